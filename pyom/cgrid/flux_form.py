"""Momentum advection in flux form (NEMO, "Coriolis and advection: flux form").

The mean transport of two tracer cells carries the mean of two velocities, less a share of the curvature
upstream. The curvature is dissipative, so it comes from the older time level. The vertical is always
centred. The metric term joins the Coriolis parameter.
"""

from typing import ClassVar

from pyom.cgrid.advection import MomentumAdvection
from pyom.cgrid.flow import Curl, Flow
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.grid.grid import shifted
from pyom.grid.mesh import CORNER
from pyom.halo.tiles import Indices
from pyom.kernel import Array, inline, kernel


class FluxForm(MomentumAdvection):
    flux_form = True
    metric_terms = 1
    curvature: ClassVar[float]

    def vorticity(self, flow: Flow) -> Curl:
        (u, v), twice_area = flow.components, 2 * flow.grid.mesh.area(CORNER)
        of_v = (shifted(v.length, east=1) - v.length) / twice_area
        of_u = (u.length - shifted(u.length, north=1)) / twice_area
        return Curl(of_v, of_u, of_v, of_u)

    def build(self, flow: Flow) -> dict[str, Term]:
        east, north, up, outflow = flow.sea.transports

        def advect(band: Band, stage: Stage) -> None:
            for c, along, across in zip(flow.components, (east, north), (north, east), strict=True):
                cells = c.area, c.length, c.stretch.after, *c.step
                _centred(c.velocity.now, along, across, up, outflow, c.wet.first, *cells, c.tendency, band.cells)
                if self.curvature:
                    _upstream(c.velocity, along, across, self.curvature, *cells, c.tendency, band.cells)

        return {"momentum advection": advect}


class Cen2(FluxForm, name="cen2"):
    """Flux form, centred. It conserves momentum and kinetic energy, and needs viscosity."""

    curvature = 0.0


class Ubs(FluxForm, name="ubs"):
    """Flux form, third order and upstream-biased (Shchepetkin and McWilliams, 2005). It needs no viscosity."""

    curvature = 1 / 6


class Quick(FluxForm, name="quick"):
    """Flux form, with the parabolas of Leonard (1979): a little less damping than `ubs`."""

    curvature = 1 / 8


@inline
def _transports(
    along: Array, across: Array, k: int, j: int, i: int, dj: int, di: int
) -> tuple[float, float, float, float]:
    """Through the sides of a velocity cell: behind and ahead along it, then behind and ahead across it."""
    here, jb, ib = along[k, j, i], j - di, i - dj
    return (
        0.5 * (along[k, j - dj, i - di] + here),
        0.5 * (here + along[k, j + dj, i + di]),
        0.5 * (across[k, jb, ib] + across[k, jb + dj, ib + di]),
        0.5 * (across[k, j, i] + across[k, j + dj, i + di]),
    )


@kernel
def _centred(
    u: Array,
    along: Array,
    across: Array,
    up: Array,
    outflow: Array,
    first: Indices,
    area: Array,
    length: Array,
    stretch: Array,
    dj: int,
    di: int,
    tendency: Array,
    patch: Patch,
) -> None:
    for k in levels(patch):
        above, below = max(k - 1, 0), min(k + 1, patch.levels - 1)
        for j in rows(patch):
            for i in columns(patch):
                sides, here = _transports(along, across, k, j, i, dj, di), u[k, j, i]
                top, bottom = up[k, j, i] + up[k, j + dj, i + di], up[k + 1, j, i] + up[k + 1, j + dj, i + di]
                spilt = outflow[j, i] + outflow[j + dj, i + di] if k == first[j, i] else 0.0
                gain = (
                    (sides[0] * (u[k, j - dj, i - di] + here) - sides[1] * (here + u[k, j + dj, i + di]))
                    + (sides[2] * (u[k, j - di, i - dj] + here) - sides[3] * (here + u[k, j + di, i + dj]))
                    + (0.5 * (bottom * (u[below, j, i] + here) - top * (here + u[above, j, i])) - spilt * here)
                )
                volume = area[k, j, i] * length[j, i] * stretch[j, i]
                tendency[k, j, i] += 0.5 * gain / volume if volume > 0.0 else 0.0


@inline
def _bend(u: Array, area: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """The second difference along (dj, di); none where it would reach into land."""
    in_water = min(area[k, j - dj, i - di], area[k, j, i], area[k, j + dj, i + di]) > 0.0
    return (u[k, j - dj, i - di] + u[k, j + dj, i + di]) - 2.0 * u[k, j, i] if in_water else 0.0


@inline
def _bent_gain(u: Array, area: Array, behind: float, ahead: float, k: int, j: int, i: int, dj: int, di: int) -> float:
    last, own = _bend(u, area, k, j - dj, i - di, dj, di), _bend(u, area, k, j, i, dj, di)
    following = _bend(u, area, k, j + dj, i + di, dj, di)
    return ahead * (own if ahead > 0.0 else following) - behind * (last if behind > 0.0 else own)


@kernel
def _upstream(
    u: Levels,
    along: Array,
    across: Array,
    share: float,
    area: Array,
    length: Array,
    stretch: Array,
    dj: int,
    di: int,
    tendency: Array,
    patch: Patch,
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                sides = _transports(along, across, k, j, i, dj, di)
                gain = _bent_gain(u.before, area, sides[0], sides[1], k, j, i, dj, di)
                gain += _bent_gain(u.before, area, sides[2], sides[3], k, j, i, di, dj)
                volume = area[k, j, i] * length[j, i] * stretch[j, i]
                tendency[k, j, i] += share * gain / volume if volume > 0.0 else 0.0
