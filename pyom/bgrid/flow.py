"""The velocity of the B grid, and what its terms share."""

from typing import NamedTuple

import numpy as np

from pyom.bgrid.grid import BGrid
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.initial import Initial
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stretch
from pyom.frame.variables import VARIABLES, Variable
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import CORNER
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import SeaLevel, stretch_by


class Lengths(NamedTuple):
    """Reciprocals of the [j, i] size of velocity cells."""

    per_dx: Array
    per_dy: Array


class Flow:
    """Tendencies are of thickness times velocity, m2/s2: the flux form of MRI.COM equations 7.1 and 7.2."""

    def __init__(self, context: Context, sea: SeaLevel, initial: Initial) -> None:
        assert isinstance(context.grid, BGrid)
        self.context, self.grid, self.sea = context, context.grid, sea
        grid, state = self.grid, context.state
        self.thickness = grid.thickness
        self.lengths = Lengths(1 / grid.mesh.dx(CORNER), 1 / grid.mesh.dy(CORNER))
        self.per_depth = quotient(1.0, grid.depth())
        self.wet_levels = np.count_nonzero(self.thickness, axis=0)

        self.u = state.levels(VARIABLES["u"], initial.velocity("u"))
        self.v = state.levels(VARIABLES["v"], initial.velocity("v"))
        self.before, self.now = Vector(self.u.before, self.v.before), Vector(self.u.now, self.v.now)
        self.rubbed = self.before  # what lateral viscosity acts on
        self.tendency = Vector(context.window(), context.window())
        self.stretch = Stretch.at_rest(self.per_depth.shape)

        x, y = state.levels(VARIABLES["transport_x"]), state.levels(VARIABLES["transport_y"])
        self.transport_before, self.transport = Vector(x.before, y.before), Vector(x.now, y.now)
        twist = Variable("twist", "m", "mean twist of sea level", "u", time_levels=1, exchanged=True, output=False)
        self.twist = state.allocate(twist)[0]  # of the same sub-steps as the transport
        for name, field in (("u", self.u), ("v", self.v), ("transport_x", x), ("transport_y", y)):
            context.offer(name, field.now.view)
        self.take_velocity()

    def take_velocity(self) -> None:
        self.twist.fill(0.0)
        for transport, velocity in zip(self.transport, self.now, strict=True):
            transport[...] = column_sum(self.thickness * velocity) * self.present_stretch()

    def present_stretch(self) -> Array:
        ssh = self.sea.ssh.now + shifted(self.sea.ssh.now, east=1)
        return np.asarray(1 + 0.25 * (ssh + shifted(ssh, north=1)) * self.per_depth)

    def follow_sea_level(self) -> None:
        """Stretch the velocity cells by the mean sea level of their four corners."""
        _stretch_corners(self.sea.ssh, self.sea.after, self.per_depth, self.stretch)


@inline
def corner_sum(field: Array, j: int, i: int) -> float:
    """Over the four tracer points of velocity cell (j, i)."""
    return float((field[j, i] + field[j, i + 1]) + (field[j + 1, i] + field[j + 1, i + 1]))


@inline
def differences(sw: float, se: float, nw: float, ne: float) -> tuple[float, float]:
    """Eastward and northward, across a square with these values at its corners."""
    rising, falling = ne - sw, se - nw
    return 0.5 * (rising + falling), 0.5 * (rising - falling)


@inline
def across(field: Array, j: int, i: int) -> tuple[float, float]:
    """The differences of a tracer-point field across velocity cell (j, i)."""
    return differences(field[j, i], field[j, i + 1], field[j + 1, i], field[j + 1, i + 1])


@inline
def twist_of(field: Array, j: int, i: int) -> float:
    """What no plane through the four tracer points of velocity cell (j, i) can fit. It exerts no force."""
    return float((field[j, i] + field[j + 1, i + 1]) - (field[j, i + 1] + field[j + 1, i]))


@inline
def wet(thickness: float) -> float:
    return 1.0 if thickness > 0.0 else 0.0


@kernel
def _stretch_corners(ssh: Levels, after: Array, per_depth: Array, stretch: Stretch) -> None:
    for j in range(after.shape[0] - 1):
        for i in range(after.shape[1] - 1):
            old, middle = 0.25 * corner_sum(ssh.before, j, i), 0.25 * corner_sum(ssh.now, j, i)
            stretch_by(old, middle, 0.25 * corner_sum(after, j, i), per_depth[j, i], stretch, j, i)


@kernel
def integrate(field: Vector, total: Vector, patch: Patch) -> None:
    """Add the sum over the levels."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                total.x[j, i] += field.x[k, j, i]
                total.y[j, i] += field.y[k, j, i]
