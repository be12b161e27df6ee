"""The cubic density Jacobian of Shchepetkin and McWilliams (2003).

Between two neighbouring centres, along a level or down a column, anomaly and depth are both cubics of the grid
index, with the harmonic means of their differences as slopes, so that neither overshoots. The force is the exact
integral of depth d(anomaly) down one column, along the level, and up the other. Its error is of third order at the
ends of the water and of fourth within, and zero for a density that is linear in depth.
"""

from collections.abc import Callable

from pyom.cgrid.flow import Flow
from pyom.cgrid.pressure import SlopingGradient, Stretched, centre_now, surface_now
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.grid.wet import Wet, is_wet
from pyom.halo.tiles import HALO
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Seawater

Four = tuple[float, float, float, float]


class DensityJacobian(SlopingGradient, name="density-jacobian"):
    """The cubic scheme of Shchepetkin and McWilliams (2003): accurate on steep slopes with no reference."""

    def stencil(self, band: Band) -> Patch:
        return _wider(band.cells)

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        context, z, wet = flow.context, Stretched.of(flow), Wet.of(flow.grid.cells.volume > 0)
        depth, potential = context.window(), context.window()

        def push(anomaly: Array, patch: Patch) -> None:
            place_centres(z, depth, _wider(patch))
            _down_columns(anomaly, depth, z, wet, potential, _wider(patch))
            for c in flow.components:
                fields = anomaly, depth, potential
                _across_faces(*fields, wet, *c.step, context.constants.gravity, c.per_length, c.tendency, patch)

        return push


def _wider(cells: Patch) -> Patch:
    """One more cell to the south and west, and two to the north and east; less the rows of the last band."""
    south = cells.south - 1 if cells.south == HALO else cells.south + 2
    return Patch(cells.levels, south, cells.north + 2, cells.west - 1, cells.east + 2)


@kernel
def place_centres(z: Stretched, depth: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                depth[k, j, i] = centre_now(z, k, j, i)


@inline
def end_slopes(before: float, middle: float, after: float, has_before: bool, has_after: bool) -> tuple[float, float]:
    """Of a monotone cubic on the middle one of three intervals, given the mean slope on each.

    Where the water ends it is a parabola. The usual end, with no curvature, would be an order less accurate.
    """
    first = 2.0 * before * middle / (before + middle) if before * middle > 0.0 else 0.0
    last = 2.0 * middle * after / (middle + after) if middle * after > 0.0 else 0.0
    free_first = 2.0 * middle - last if has_after else middle
    free_last = 2.0 * middle - first if has_before else middle
    return first if has_before else free_first, last if has_after else free_last


@inline
def _integral(b: Four, z: Four, has_before: bool, has_after: bool) -> float:
    """Of z db, from the second to the third of four points in line."""
    db, dz = b[2] - b[1], z[2] - z[1]
    b0, b1 = end_slopes(b[1] - b[0], db, b[3] - b[2], has_before, has_after)
    z0, z1 = end_slopes(z[1] - z[0], dz, z[3] - z[2], has_before, has_after)
    bent = (b1 - b0) * (dz - (z0 + z1) * (1 / 12)) - (z1 - z0) * (db - (b0 + b1) * (1 / 12))
    return 0.5 * (z[1] + z[2]) * db + 0.1 * bent


@kernel
def _down_columns(b: Array, depth: Array, z: Stretched, wet: Wet, potential: Array, patch: Patch) -> None:
    """Montgomery's potential. Above the first centre, the anomaly goes on in a straight line."""
    for j in rows(patch):
        for k in levels(patch):
            k0, k1, k3 = max(k - 2, 0), max(k - 1, 0), min(k + 1, patch.levels - 1)
            for i in columns(patch):
                anomalies = b[k0, j, i], b[k1, j, i], b[k, j, i], b[k3, j, i]
                depths = depth[k0, j, i], depth[k1, j, i], depth[k, j, i], depth[k3, j, i]
                has_before, has_after = is_wet(wet, k - 2, j, i), is_wet(wet, k + 1, j, i)
                potential[k, j, i] = -_integral(anomalies, depths, has_before, has_after)
            for i in columns(patch):
                rise, apart = b[k3, j, i] - b[k, j, i], depth[k3, j, i] - depth[k, j, i]
                slope = rise / apart if is_wet(wet, k + 1, j, i) & (apart > 0.0) else 0.0
                top = surface_now(z, j, i)
                at_top = -b[k, j, i] * top - 0.5 * slope * (depth[k, j, i] - top) ** 2
                below_last = potential[k1, j, i] + potential[k, j, i]
                potential[k, j, i] = below_last if k > wet.first[j, i] else at_top


@inline
def _in_line(c: Array, k: int, j: int, i: int, dj: int, di: int) -> Four:
    return c[k, j - dj, i - di], c[k, j, i], c[k, j + dj, i + di], c[k, j + 2 * dj, i + 2 * di]


@kernel
def _across_faces(
    b: Array,
    depth: Array,
    potential: Array,
    wet: Wet,
    dj: int,
    di: int,
    gravity: float,
    per_length: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                has_before, has_after = is_wet(wet, k, j - dj, i - di), is_wet(wet, k, j + 2 * dj, i + 2 * di)
                along = _integral(_in_line(b, k, j, i, dj, di), _in_line(depth, k, j, i, dj, di), has_before, has_after)
                difference = (potential[k, j + dj, i + di] - potential[k, j, i]) + along
                tendency[k, j, i] -= gravity * difference * per_length[j, i]
