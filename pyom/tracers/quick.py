"""QUICK (Leonard, 1979): a face takes its value from a parabola through two cells upstream and one downstream.

That value is a centred part plus a dissipative one. Leapfrog is unstable for dissipation, so the second
is taken from the older time level (Holland et al., 1998). Land counts as having no gradient.
"""

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.grid.grid import Cells
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import SeaLevel, Transports
from pyom.tracers.advection import Advection, neighbours_in_column
from pyom.tracers.tracer import Tracer

Five = tuple[float, float, float, float, float]


class Quick(Advection, name="quick"):
    """Upstream-biased parabolas (Leonard, 1979). They damp the grid scale, and overshoot a little."""

    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term:
        def advect(band: Band, stage: Stage) -> None:
            for tracer in tracers:
                _quick(tracer.levels, sea.transports, context.grid.cells, tracer.tendency, band.cells)

        return advect


@inline
def _curvatures(c: Five, gaps: tuple[float, float, float, float]) -> tuple[float, float, float]:
    """Second differences at the middle three of five cells. A face whose gap is zero is shut."""
    first = c[1] - c[0] if gaps[0] > 0.0 else 0.0
    second = c[2] - c[1] if gaps[1] > 0.0 else 0.0
    third = c[3] - c[2] if gaps[2] > 0.0 else 0.0
    fourth = c[4] - c[3] if gaps[3] > 0.0 else 0.0
    return second - first, third - second, fourth - third


@inline
def _gain(now: Five, before: Five, gaps: tuple[float, float, float, float], inflow: float, outflow: float) -> float:
    """Of the middle cell of five, from the transports through its two faces, in the order of the cells."""
    bend, old_bend = _curvatures(now, gaps), _curvatures(before, gaps)
    entering = inflow * (8.0 * (now[1] + now[2]) - (bend[0] + bend[1])) + abs(inflow) * (old_bend[1] - old_bend[0])
    leaving = outflow * (8.0 * (now[2] + now[3]) - (bend[1] + bend[2])) + abs(outflow) * (old_bend[2] - old_bend[1])
    return (entering - leaving) * 0.0625


@inline
def _across(c: Array, k: int, j: int, i: int, dj: int, di: int) -> Five:
    far, near = c[k, j - 2 * dj, i - 2 * di], c[k, j - dj, i - di]
    return far, near, c[k, j, i], c[k, j + dj, i + di], c[k, j + 2 * dj, i + 2 * di]


@inline
def _sideways(c: Levels, transport: Array, area: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    now, before = _across(c.now, k, j, i, dj, di), _across(c.before, k, j, i, dj, di)
    gaps = area[k, j - 2 * dj, i - 2 * di], area[k, j - dj, i - di], area[k, j, i], area[k, j + dj, i + di]
    return _gain(now, before, gaps, transport[k, j - dj, i - di], transport[k, j, i])


@inline
def _down(c: Array, ks: tuple[int, int, int, int, int], j: int, i: int) -> Five:
    return c[ks[0], j, i], c[ks[1], j, i], c[ks[2], j, i], c[ks[3], j, i], c[ks[4], j, i]


@kernel
def _quick(c: Levels, flow: Transports, cells: Cells, tendency: Array, patch: Patch) -> None:
    top = cells.conductance
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        ks = max(k - 2, 0), above, k, below, min(k + 2, patch.levels - 1)
        for j in rows(patch):
            for i in columns(patch):
                gaps = top[above, j, i], top[k, j, i], top[below, j, i], top[ks[4], j, i]
                sinking = -flow.up[k, j, i], -flow.up[k + 1, j, i]
                tendency[k, j, i] = (
                    _sideways(c, flow.east, cells.east_area, k, j, i, 0, 1)
                    + _sideways(c, flow.north, cells.north_area, k, j, i, 1, 0)
                    + _gain(_down(c.now, ks, j, i), _down(c.before, ks, j, i), gaps, sinking[0], sinking[1])
                )
