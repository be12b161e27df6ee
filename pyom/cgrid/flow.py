"""The velocity of the C grid, and what its terms share.

What holds for u holds for v with the directions swapped, so stencils are written once. For the point (j, i)
of a component, (dj, di) is one step along it and (di, dj) one step across. It lies between the tracer cells
(j, i) and (j + dj, i + di), and between the corners (j, i) and (j - di, i - dj).
"""

from typing import Literal, NamedTuple

import numpy as np

from pyom.cgrid.grid import CGrid
from pyom.cgrid.thin_water import ThinWater
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.initial import Initial
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stretch
from pyom.frame.variables import VARIABLES, Variable
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.wet import Wet
from pyom.kernel import Array, inline, kernel
from pyom.kernel.planes import copy, fill
from pyom.physics.sea_level import SeaLevel, stretch_by


class Component:
    """One component of velocity, and the faces that it crosses."""

    def __init__(self, context: Context, name: Literal["u", "v"], initial: Initial) -> None:
        grid, mesh, state = context.grid, context.grid.mesh, context.state
        self.at = grid.place(name)
        self.step = int(self.at.north), int(self.at.east)
        self.area = grid.cells.east_area if self.at.east else grid.cells.north_area
        self.length, self.width = (mesh.dx(self.at), mesh.dy(self.at))[:: 1 if self.at.east else -1]
        self.per_length = 1 / self.length
        self.section = column_sum(self.area)
        self.per_section = quotient(1.0, self.section)
        self.per_depth = self.width * self.per_section * grid.stretches
        self.wet = Wet.of(self.area > 0)

        self.velocity = state.levels(VARIABLES[name], initial.velocity(name))
        mean = Variable(f"{name}_mean", "m s-1", f"depth mean of {name}", name, time_levels=2, exchanged=True)
        self.mean = state.levels(mean)
        self.tendency = context.whole_array()  # m/s2, and then the provisional velocity
        self.provisional, self.mean_after = context.plane(), context.plane()  # depth means
        self.drag = np.zeros_like(self.length)  # the rate at which the floor slows the depth mean, 1/s
        self.stretch = Stretch.at_rest(self.length.shape)
        self.thin = ThinWater(context, grid.drying, self.step) if grid.drying else None
        # What the levels' own velocities carry, for each unit of area at rest.
        self.carrying = context.plane() if self.thin else self.stretch.now
        context.offer(name, self.velocity.now.view)
        context.offer(mean, self.mean.now.view)

    def ahead(self, array: Array) -> Array:
        """For set-up: the next point along the component."""
        return shifted(array, *self.step)

    def faces(self, band: Band) -> Patch:
        return band.east_faces if self.at.east else band.north_faces


class Flow:
    """Terms add accelerations, m/s2, and need not mask them."""

    def __init__(self, context: Context, sea: SeaLevel, initial: Initial) -> None:
        assert isinstance(context.grid, CGrid)
        self.context, self.grid, self.sea = context, context.grid, sea
        self.components = u, v = Component(context, "u", initial), Component(context, "v", initial)
        self.before = Vector(u.velocity.before, v.velocity.before)
        self.rubbed = self.before  # what lateral viscosity acts on
        self.now = Vector(u.velocity.now, v.velocity.now)
        self.tendency, self.area = Vector(u.tendency, v.tendency), Vector(u.area, v.area)
        self.per_length = Vector(u.per_length, v.per_length)
        self._columns, self._extra = (Vector(context.plane(), context.plane()) for _ in range(2))
        # Temperature and salinity as the momentum equations see them.
        self.water: tuple[Array, Array]
        # What a rotated viscosity adds to the implicit coupling between levels, for each second.
        self.steep: Vector | None = None
        self.take_velocity()

    def take_velocity(self) -> None:
        for c in self.components:
            c.mean.now[...] = column_sum(c.area * c.velocity.now) * c.per_section

    def follow_sea_level(self) -> None:
        """Stretch the faces by the mean sea level on their two sides."""
        for c in self.components:
            _stretch_faces(self.sea.ssh, self.sea.after, c.per_depth, *c.step, c.stretch)

    def through_columns(self) -> Vector:
        """The transport of the present velocity through whole faces, m3/s; `through_cells` follows suit."""
        self.follow_sea_level()
        for component, total, extra in zip(self.components, self._columns, self._extra, strict=True):
            _through_columns(component.mean.now, component.stretch.now, component.section, total)
            fill(extra, 0.0)
            if component.thin:
                component.thin.update(self.sea.ssh)
                copy(component.stretch.now, component.carrying, 1.0)
        return self._columns

    def carry(self, transports: Vector) -> None:
        """Make `through_cells` add up to these transports instead, by a flow that is the same at every depth."""
        for c, wanted, own, extra in zip(self.components, transports, self._columns, self._extra, strict=True):
            if c.thin:
                c.thin.lessen(c.stretch.now, c.carrying, own)
            _make_up(wanted, own, c.per_section, extra)

    def through_cells(self, band: Band) -> None:
        for component, extra, out in zip(self.components, self._extra, self.sea.transports[:2], strict=True):
            fields = component.velocity.now, component.area, component.carrying
            _through_cells(*fields, extra, out, component.faces(band))


@kernel
def _stretch_faces(ssh: Levels, after: Array, per_depth: Array, dj: int, di: int, stretch: Stretch) -> None:
    for j in range(after.shape[0] - dj):
        for i in range(after.shape[1] - di):
            jj, ii = j + dj, i + di
            old, middle = 0.5 * (ssh.before[j, i] + ssh.before[jj, ii]), 0.5 * (ssh.now[j, i] + ssh.now[jj, ii])
            stretch_by(old, middle, 0.5 * (after[j, i] + after[jj, ii]), per_depth[j, i], stretch, j, i)


@kernel
def _through_columns(mean: Array, stretch: Array, section: Array, total: Array) -> None:
    for j in range(total.shape[0]):
        for i in range(total.shape[1]):
            total[j, i] = mean[j, i] * stretch[j, i] * section[j, i]


@kernel
def _make_up(wanted: Array, own: Array, per_section: Array, extra: Array) -> None:
    for j in range(extra.shape[0]):
        for i in range(extra.shape[1]):
            extra[j, i] = (wanted[j, i] - own[j, i]) * per_section[j, i]


@kernel
def _through_cells(velocity: Array, area: Array, stretch: Array, extra: Array, out: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                out[k, j, i] = area[k, j, i] * (stretch[j, i] * velocity[k, j, i] + extra[j, i])


@kernel
def slope_force(height: Array, gravity: float, per_length: Vector, adds: bool, tendency: Vector, patch: Patch) -> None:
    """Of a [j, i] height of water, at every level. It `adds` to the tendencies, or else replaces them."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                x = gravity * (height[j, i] - height[j, i + 1]) * per_length.x[j, i]
                y = gravity * (height[j, i] - height[j + 1, i]) * per_length.y[j, i]
                tendency.x[k, j, i] = tendency.x[k, j, i] + x if adds else x
                tendency.y[k, j, i] = tendency.y[k, j, i] + y if adds else y


class Curl(NamedTuple):
    """At corners: the [j, i] weights of the four velocities around, anticlockwise from the east."""

    east: Array
    north: Array
    west: Array
    south: Array


def circulation_weights(flow: Flow) -> Curl:
    """Those that give relative vorticity."""
    (u, v), area = flow.components, flow.grid.mesh.area(flow.grid.place("corner"))
    return Curl(shifted(v.length, east=1) / area, -shifted(u.length, north=1) / area, -v.length / area, u.length / area)


@inline
def curl(velocity: Vector, weights: Curl, k: int, j: int, i: int) -> float:
    u, v = velocity
    along_y = weights.east[j, i] * v[k, j, i + 1] + weights.west[j, i] * v[k, j, i]
    return float(along_y + (weights.north[j, i] * u[k, j + 1, i] + weights.south[j, i] * u[k, j, i]))
