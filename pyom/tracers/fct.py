"""Flux-corrected transport (Zalesak, 1979): as much of the centred flux as makes no new extreme.

The flux is the upstream one, from the older time level, plus a share of its difference from the centred
one. The bounds are a cell's own upstream result and the older values around it, so two cells of halo are
enough. They hold while the flow takes less than a cell's volume out of it in two steps.
"""

from typing import NamedTuple

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.sites import Sites, in_rows
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.kernel import Array, inline, kernel
from pyom.physics.sea_level import SeaLevel, Transports
from pyom.tracers.advection import Advection, neighbours_in_column
from pyom.tracers.tracer import Tracer

Index = tuple[int, int, int]
_TINY = 1e-200  # keeps 0 / 0 away


class Shares(NamedTuple):
    """How much of the corrections that raise a cell, and of those that lower it, it can take."""

    raising: Array
    lowering: Array


class FluxCorrected(Advection, name="fct"):
    """Flux-corrected transport (Zalesak, 1979). It makes no new extremes."""

    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term:
        each, volume = [Shares(context.window(), context.window()) for _ in tracers], context.grid.cells.volume

        def advect(band: Band, stage: Stage) -> None:
            for tracer, shares in zip(tracers, each, strict=True):
                _share(tracer.levels, sea.transports, volume, sea.stretch.after, 1 / stage.span, shares, band.around)
                for inlet in sea.inlets:
                    _upstream_only(inlet.sites, shares, band.around)
                _advect(tracer.levels, sea.transports, shares, tracer.tendency, band.cells)

        return advect


@inline
def _faces(flow: Transports, k: int, j: int, i: int, above: int, below: int) -> tuple[tuple[float, Index], ...]:
    """For each face of a cell: the transport into it, and the cell beyond."""
    return (
        (flow.east[k, j, i - 1], (k, j, i - 1)),
        (-flow.east[k, j, i], (k, j, i + 1)),
        (flow.north[k, j - 1, i], (k, j - 1, i)),
        (-flow.north[k, j, i], (k, j + 1, i)),
        (flow.up[k + 1, j, i], (below, j, i)),
        (-flow.up[k, j, i], (above, j, i)),
    )


@inline
def _fluxes(c: Levels, inflow: float, cell: Index, beyond: Index) -> tuple[float, float]:
    """Into the cell: the upstream flux, and what the centred flux has more."""
    old, far = c.before[cell], c.before[beyond]
    upstream = far if inflow > 0.0 else old
    return inflow * upstream, inflow * (0.5 * (c.now[cell] + c.now[beyond]) - upstream)


@inline
def _tally(
    so_far: tuple[float, float, float, float, float], c: Levels, cell: Index, face: tuple[float, Index]
) -> tuple[float, float, float, float, float]:
    """Add one face to: the upstream gain, the corrections in and out, and the extremes around."""
    gain, raising, lowering, highest, lowest = so_far
    inflow, beyond = face
    correction = _fluxes(c, inflow, cell, beyond)[1]
    here, there = c.before[cell], c.before[beyond]
    step = there - here if inflow != 0.0 else 0.0  # nothing passes to or from land
    return (
        gain + max(inflow, 0.0) * step,
        raising + max(correction, 0.0),
        lowering - min(correction, 0.0),
        max(highest, step),
        min(lowest, step),
    )


@kernel
def _share(
    c: Levels, flow: Transports, volume: Array, stretch: Array, per_span: float, shares: Shares, patch: Patch
) -> None:
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        for j in rows(patch):
            for i in columns(patch):
                cell, faces = (k, j, i), _faces(flow, k, j, i, above, below)
                sums = _tally(_tally((0.0, _TINY, _TINY, 0.0, 0.0), c, cell, faces[0]), c, cell, faces[1])
                sums = _tally(_tally(sums, c, cell, faces[2]), c, cell, faces[3])
                gain, raising, lowering, highest, lowest = _tally(_tally(sums, c, cell, faces[4]), c, cell, faces[5])
                capacity = volume[k, j, i] * stretch[j, i] * per_span
                shares.raising[k, j, i] = min(max(capacity * highest - gain, 0.0), raising) / raising
                shares.lowering[k, j, i] = min(max(gain - capacity * lowest, 0.0), lowering) / lowering


@kernel
def _upstream_only(sites: Sites, shares: Shares, patch: Patch) -> None:
    """The bounds know nothing of water that comes in from the side, so its cells take no corrections."""
    for n in in_rows(sites, patch):
        for k in levels(patch):
            shares.raising[k, sites.j[n], sites.i[n]] = shares.lowering[k, sites.j[n], sites.i[n]] = 0.0


@inline
def _limited(c: Levels, shares: Shares, cell: Index, face: tuple[float, Index]) -> float:
    inflow, beyond = face
    upstream, correction = _fluxes(c, inflow, cell, beyond)
    into = min(shares.raising[cell], shares.lowering[beyond])
    out_of = min(shares.lowering[cell], shares.raising[beyond])
    return float(upstream + correction * (into if correction > 0.0 else out_of))


@kernel
def _advect(c: Levels, flow: Transports, shares: Shares, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        for j in rows(patch):
            for i in columns(patch):
                cell, faces = (k, j, i), _faces(flow, k, j, i, above, below)
                tendency[k, j, i] = (
                    (_limited(c, shares, cell, faces[0]) + _limited(c, shares, cell, faces[1]))
                    + (_limited(c, shares, cell, faces[2]) + _limited(c, shares, cell, faces[3]))
                    + (_limited(c, shares, cell, faces[4]) + _limited(c, shares, cell, faces[5]))
                )
