"""Advection and lateral diffusion of the two turbulent fields, which lie at the tops of tracer cells.

The volume around an interface is half of the cell above and half of the one below, and so are its transports.
The step is upstream and forward, and each new value is a weighted mean of old ones, so none can turn negative.
Where more than that volume would come in within a step, the weights are scaled back to fill it once.
"""

from typing import NamedTuple

from pyom.frame.bands import Patch, columns, rows
from pyom.kernel import Array, inline, kernel
from pyom.physics.faces import Faces
from pyom.physics.sea_level import Transports


class Turbulence(NamedTuple):
    """[k, j, i]. Both are zero where there is no water below the interface, and `q2` is positive elsewhere."""

    q2: Array  # twice the turbulent kinetic energy, m2/s2
    q2l: Array  # that times the length scale, m3/s2


@inline
def _inflow(transport: Array, sign: float, area: Array, diffusion: float, k: int, j: int, i: int) -> float:
    """Twice what comes in through a side, m3/s."""
    carried = max(sign * (transport[k - 1, j, i] + transport[k, j, i]), 0.0)
    return float(carried + diffusion * (area[k - 1, j, i] + area[k, j, i]))


@inline
def _add(
    sums: tuple[float, float, float], inflow: float, old: Turbulence, k: int, j: int, i: int, q2: float, q2l: float
) -> tuple[float, float, float]:
    """Count what comes from the neighbour (k, j, i), unless that is land or lies beyond an open boundary."""
    weight = inflow if old.q2[k, j, i] > 0.0 else 0.0
    return sums[0] + weight, sums[1] + weight * (old.q2[k, j, i] - q2), sums[2] + weight * (old.q2l[k, j, i] - q2l)


@kernel
def carry(
    old: Turbulence,
    flow: Transports,
    faces: Faces,
    volume: Array,
    stretch: Array,
    dt: float,
    new_q2: Array,
    new_q2l: Array,
    patch: Patch,
) -> None:
    """Fill every interface but the first."""
    for j in rows(patch):
        for k in range(1, patch.levels):
            below = min(k + 1, patch.levels - 1)
            for i in columns(patch):
                q2, q2l, spread = old.q2[k, j, i], old.q2l[k, j, i], stretch[j, i]
                west = _inflow(flow.east, 1.0, faces.east_area, spread * faces.east[j, i - 1], k, j, i - 1)
                east = _inflow(flow.east, -1.0, faces.east_area, spread * faces.east[j, i], k, j, i)
                south = _inflow(flow.north, 1.0, faces.north_area, spread * faces.north[j - 1, i], k, j - 1, i)
                north = _inflow(flow.north, -1.0, faces.north_area, spread * faces.north[j, i], k, j, i)
                sinking = max(-(flow.up[k - 1, j, i] + flow.up[k, j, i]), 0.0)
                rising = max(flow.up[k, j, i] + flow.up[k + 1, j, i], 0.0)

                sums = _add((0.0, 0.0, 0.0), west, old, k, j, i - 1, q2, q2l)
                sums = _add(sums, east, old, k, j, i + 1, q2, q2l)
                sums = _add(sums, south, old, k, j - 1, i, q2, q2l)
                sums = _add(sums, north, old, k, j + 1, i, q2, q2l)
                sums = _add(sums, sinking, old, k - 1, j, i, q2, q2l)
                sums = _add(sums, rising, old, below, j, i, q2, q2l)
                size = (volume[k - 1, j, i] + volume[k, j, i]) * stretch[j, i]
                share = dt / max(size, dt * sums[0], 1e-30)
                new_q2[k, j, i], new_q2l[k, j, i] = q2 + share * sums[1], q2l + share * sums[2]
