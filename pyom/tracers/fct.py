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
from pyom.kernel.arithmetic import multiply_add
from pyom.physics.sea_level import SeaLevel, Transports
from pyom.tracers.advection import Advection, neighbours_in_column
from pyom.tracers.tracer import Tracer

Index = tuple[int, int, int]
Six = tuple[float, float, float, float, float, float]
Sums = tuple[float, float, float, float, float]
_TINY = 1e-200  # keeps 0 / 0 away


class Corrections(NamedTuple):
    """What the centred flux has more than the upstream one, through the east, north and top faces."""

    east: Array
    north: Array
    up: Array


class Shares(NamedTuple):
    """How much of the corrections that raise a cell, and of those that lower it, it can take."""

    raising: Array
    lowering: Array


class FluxCorrected(Advection, name="fct"):
    """Flux-corrected transport (Zalesak, 1979). It makes no new extremes."""

    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term:
        volume, flow, stretch = context.grid.cells.volume, sea.transports, sea.stretch.after
        each = [
            (
                Corrections(context.window(), context.window(), context.window(1)),
                Shares(context.window(), context.window()),
            )
            for _ in tracers
        ]

        def advect(band: Band, stage: Stage) -> None:
            for tracer, (extra, shares) in zip(tracers, each, strict=True):
                c, tendency = tracer.levels, tracer.tendency
                _find_corrections(c, flow, extra, band.corners)
                _share(c.before, flow, extra, volume, stretch, 1 / stage.span, shares, tendency, band.around)
                for inlet in sea.inlets:
                    _upstream_only(inlet.sites, shares, band.around)
                _correct(extra, shares, tendency, band.cells)

        return advect


@inline
def _correction(c: Levels, transport: float, start: Index, end: Index) -> float:
    old_start, old_end = c.before[start], c.before[end]
    return float(transport * multiply_add(0.5, c.now[start] + c.now[end], -(old_start if transport > 0.0 else old_end)))


@kernel
def _find_corrections(c: Levels, flow: Transports, extra: Corrections, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            extra.up[patch.levels, j, i] = 0.0
    for k in levels(patch):
        above = max(k - 1, 0)
        for j in rows(patch):
            for i in columns(patch):
                extra.east[k, j, i] = _correction(c, flow.east[k, j, i], (k, j, i), (k, j, i + 1))
                extra.north[k, j, i] = _correction(c, flow.north[k, j, i], (k, j, i), (k, j + 1, i))
                extra.up[k, j, i] = _correction(c, flow.up[k, j, i], (k, j, i), (above, j, i))


@inline
def _inwards(faces: Transports | Corrections, k: int, j: int, i: int) -> Six:
    """From the west, east, south, north, below and above."""
    east, north, up = faces.east, faces.north, faces.up
    return east[k, j, i - 1], -east[k, j, i], north[k, j - 1, i], -north[k, j, i], up[k + 1, j, i], -up[k, j, i]


@inline
def _beyond(c: Array, above: int, k: int, below: int, j: int, i: int) -> Six:
    """The neighbours, in the same order."""
    return c[k, j, i - 1], c[k, j, i + 1], c[k, j - 1, i], c[k, j + 1, i], c[below, j, i], c[above, j, i]


@inline
def _tally(so_far: Sums, here: float, faces: tuple[Six, Six, Six], n: int) -> Sums:
    """Add one face to: the upstream gain, the corrections in and out, and the extremes around."""
    gain, raising, lowering, highest, lowest = so_far
    inflow, correction, there = faces[0][n], faces[1][n], faces[2][n]
    step = there - here if inflow != 0.0 else 0.0  # nothing passes to or from land
    return (
        multiply_add(max(inflow, 0.0), step, gain),
        raising + max(correction, 0.0),
        lowering - min(correction, 0.0),
        max(highest, step),
        min(lowest, step),
    )


@kernel
def _share(
    c: Array,
    flow: Transports,
    extra: Corrections,
    volume: Array,
    stretch: Array,
    per_span: float,
    shares: Shares,
    tendency: Array,
    patch: Patch,
) -> None:
    """It also sets the tendency to the upstream one."""
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        for j in rows(patch):
            for i in columns(patch):
                here, into = c[k, j, i], _inwards(flow, k, j, i)
                faces = into, _inwards(extra, k, j, i), _beyond(c, above, k, below, j, i)
                sums = _tally(_tally((0.0, _TINY, _TINY, 0.0, 0.0), here, faces, 0), here, faces, 1)
                sums = _tally(_tally(sums, here, faces, 2), here, faces, 3)
                gain, raising, lowering, highest, lowest = _tally(_tally(sums, here, faces, 4), here, faces, 5)
                capacity = volume[k, j, i] * stretch[j, i] * per_span
                shares.raising[k, j, i] = min(max(capacity * highest - gain, 0.0), raising) / raising
                shares.lowering[k, j, i] = min(max(gain - capacity * lowest, 0.0), lowering) / lowering
                net = ((into[0] + into[1]) + (into[2] + into[3])) + (into[4] + into[5])
                tendency[k, j, i] = multiply_add(net, here, gain)


@kernel
def _upstream_only(sites: Sites, shares: Shares, patch: Patch) -> None:
    """The bounds know nothing of water that comes in from the side, so its cells take no corrections."""
    for n in in_rows(sites, patch):
        for k in levels(patch):
            shares.raising[k, sites.j[n], sites.i[n]] = shares.lowering[k, sites.j[n], sites.i[n]] = 0.0


@inline
def _limited(own: tuple[float, float], faces: tuple[Six, Six, Six], n: int) -> float:
    """A correction, cut to what both of its cells can take."""
    correction, can_rise, can_fall = faces[0][n], faces[1][n], faces[2][n]
    into, out_of = min(own[0], can_fall), min(own[1], can_rise)
    return correction * (into if correction > 0.0 else out_of)


@kernel
def _correct(extra: Corrections, shares: Shares, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        for j in rows(patch):
            for i in columns(patch):
                own = shares.raising[k, j, i], shares.lowering[k, j, i]
                faces = (
                    _inwards(extra, k, j, i),
                    _beyond(shares.raising, above, k, below, j, i),
                    _beyond(shares.lowering, above, k, below, j, i),
                )
                tendency[k, j, i] += (
                    (_limited(own, faces, 0) + _limited(own, faces, 1))
                    + (_limited(own, faces, 2) + _limited(own, faces, 3))
                    + (_limited(own, faces, 4) + _limited(own, faces, 5))
                )
