"""POM's pressure gradient: the Jacobian of density and depth, summed down each face (Blumberg and Mellor, 1987).

A level stratification exerts no force, but on sloping levels its truncation error does, so one is subtracted first.
As in POM, that is done at the depth that each cell has at rest.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

from pyom.cgrid.flow import Flow, Wet, is_wet
from pyom.cgrid.pressure import PressureGradient, Stretched, centre_now, surface_now
from pyom.cgrid.reference_density import Reference, initial_reference, no_reference
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.core import Vector
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Seawater
from pyom.settings.base import one_of


class Level(NamedTuple):
    """[j, i] along one level."""

    anomaly: Array  # less the reference
    depth: Array


class Pom(PressureGradient, name="pom"):
    """POM's density Jacobian, of the departure from a level reference density. For any levels."""

    reference: Annotated[str, one_of("initial", "none")] = "initial"
    """What is subtracted: the horizontal mean of the `initial` stratification, or `none`."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        context, grid = flow.context, flow.grid
        reference = initial_reference(context, seawater) if self.reference == "initial" else no_reference(context)
        geometry = Stretched.of(flow), Wet.of(grid.cells.volume > 0)
        work = *(Level(context.plane(), context.plane()) for _ in range(2)), Vector(context.plane(), context.plane())

        def push(anomaly: Array, patch: Patch) -> None:
            gravity = context.constants.gravity
            _sum_jacobians(anomaly, reference, *geometry, gravity, flow.per_length, *work, flow.tendency, patch)

        return push


@inline
def _overhead(reference: Reference, ssh: Array, j: int, i: int) -> float:
    """The weight that the reference would have above the top of the water."""
    return float(reference.overhead[j, i] - reference.at_ceiling[j, i] * ssh[j, i])


@inline
def _at_surface(top: Level, reference: Reference, ssh: Array, j: int, i: int, dj: int, di: int) -> float:
    """What the tilt of the water's top adds to the difference of pressure across a face."""
    mean = 0.5 * (top.anomaly[j, i] + top.anomaly[j + dj, i + di])
    missing = _overhead(reference, ssh, j + dj, i + di) - _overhead(reference, ssh, j, i)
    return float(-mean * (top.depth[j + dj, i + di] - top.depth[j, i]) - missing)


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
    reference: Reference,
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
            first = wet.first[j, i]
            upper.anomaly[j, i], upper.depth[j, i] = b[first, j, i] - reference.cells[first, j, i], surface_now(z, j, i)
    for j in rows(patch):
        for i in columns(patch):
            difference.x[j, i] = _at_surface(upper, reference, z.ssh, j, i, 0, 1)
            difference.y[j, i] = _at_surface(upper, reference, z.ssh, j, i, 1, 0)
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                departure, last = b[k, j, i] - reference.cells[k, j, i], upper.anomaly[j, i]
                lower.anomaly[j, i] = departure if is_wet(wet, k, j, i) else last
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
