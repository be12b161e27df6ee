"""POM's pressure gradient: the Jacobian of density and depth, summed down each face (Blumberg and Mellor, 1987).

It differs from the traditional scheme in the order of its sums, and in subtracting a reference density by default.
"""

from collections.abc import Callable
from typing import NamedTuple

from pyom.cgrid.flow import Flow
from pyom.cgrid.pressure import SlopingGradient, Stretched, centre_now, surface_now
from pyom.cgrid.reference_density import Profile
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.state import Vector
from pyom.grid.wet import Wet, is_wet
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Seawater


class Level(NamedTuple):
    """[j, i] along one level."""

    anomaly: Array
    depth: Array


class Pom(SlopingGradient, name="pom"):
    """POM's density Jacobian, of the departure from a level reference density. For any levels."""

    reference: Profile = "initial"
    """A level density to subtract first: the mean of the `initial` one, a formula of z in kg/m3, or `none`."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        context, grid = flow.context, flow.grid
        z, wet = Stretched.of(flow), Wet.of(grid.cells.volume > 0)
        upper, lower = (Level(context.plane(), context.plane()) for _ in range(2))
        difference = Vector(context.plane(), context.plane())

        def push(anomaly: Array, patch: Patch) -> None:
            gravity = context.constants.gravity
            _sum_jacobians(anomaly, z, wet, gravity, flow.per_length, upper, lower, difference, flow.tendency, patch)

        return push


@inline
def _at_surface(top: Level, j: int, i: int, dj: int, di: int) -> float:
    """What the tilt of the water's top adds to the difference of pressure across a face."""
    return float(
        0.5 * (top.anomaly[j, i] + top.anomaly[j + dj, i + di]) * (top.depth[j, i] - top.depth[j + dj, i + di])
    )


@inline
def _jacobian(upper: Level, lower: Level, j: int, i: int, dj: int, di: int) -> float:
    """Of anomaly and depth, times the area between four centres: the cross product of the two diagonals."""
    jn, ii = j + dj, i + di
    falling = (lower.anomaly[jn, ii] - upper.anomaly[j, i]) * (lower.depth[j, i] - upper.depth[jn, ii])
    rising = (upper.anomaly[jn, ii] - lower.anomaly[j, i]) * (lower.depth[jn, ii] - upper.depth[j, i])
    return float(0.5 * (falling + rising))


@kernel
def _sum_jacobians(
    b: Array,
    z: Stretched,
    wet: Wet,
    gravity: float,
    per_length: Vector,
    upper: Level,
    lower: Level,
    difference: Vector,
    tendency: Vector,
    patch: Patch,
) -> None:
    for j in range(patch.south, patch.north + 1):
        for i in range(patch.west, patch.east + 1):
            upper.anomaly[j, i], upper.depth[j, i] = b[wet.first[j, i], j, i], surface_now(z, j, i)
    for j in rows(patch):
        for i in columns(patch):
            difference.x[j, i] = _at_surface(upper, j, i, 0, 1)
            difference.y[j, i] = _at_surface(upper, j, i, 1, 0)
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                here, last = b[k, j, i], upper.anomaly[j, i]
                lower.anomaly[j, i] = here if is_wet(wet, k, j, i) else last
                lower.depth[j, i] = centre_now(z, k, j, i)
        for j in rows(patch):
            for i in columns(patch):
                difference.x[j, i] += _jacobian(upper, lower, j, i, 0, 1)
                difference.y[j, i] += _jacobian(upper, lower, j, i, 1, 0)
                tendency.x[k, j, i] -= gravity * difference.x[j, i] * per_length.x[j, i]
                tendency.y[k, j, i] -= gravity * difference.y[j, i] * per_length.y[j, i]
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                upper.anomaly[j, i], upper.depth[j, i] = lower.anomaly[j, i], lower.depth[j, i]
