"""Advection of tracers in flux form: the family of schemes, and second-order centred differences."""

from abc import abstractmethod

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.stepping import Stage
from pyom.kernel import Array, Fields, inline, kernel
from pyom.physics.sea_level import SeaLevel, Transports
from pyom.settings.base import Scheme
from pyom.tracers.tracer import Tracer, in_pairs


class Advection(Scheme):
    """How the flow carries tracers. It is the first term, so it sets the tendency where the others add."""

    @abstractmethod
    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term: ...


class Centred(Advection, name="centred"):
    """Second-order centred differences. They conserve variance, and make ripples at fronts."""

    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term:
        pairs = in_pairs(tracers, lambda tracer: tracer.levels.now)

        def advect(band: Band, stage: Stage) -> None:
            for now, tendency in pairs:
                _centred(now, sea.transports, tendency, band.cells)

        return advect


class NoAdvection(Advection, name="none"):
    """Each cell keeps its concentration as it stretches, so budgets do not close."""

    def build(self, context: Context, sea: SeaLevel, tracers: list[Tracer]) -> Term:
        volume, growth = context.grid.cells.volume, sea.stretch.growth

        def stay(band: Band, stage: Stage) -> None:
            for tracer in tracers:
                _stay(tracer.levels.before, volume, growth, 1 / stage.span, tracer.tendency, band.cells)

        return stay


@inline
def neighbours_in_column(k: int, patch: Patch) -> tuple[int, int]:
    """The levels above and below. At the surface and the floor, where nothing passes, k stands in."""
    return max(k - 1, 0), min(k + 1, patch.levels - 1)


@inline
def _centred_gain(c: Array, flow: Transports, above: int, k: int, below: int, j: int, i: int) -> float:
    here = c[k, j, i]
    return 0.5 * float(
        flow.east[k, j, i - 1] * (c[k, j, i - 1] + here)
        - flow.east[k, j, i] * (here + c[k, j, i + 1])
        + flow.north[k, j - 1, i] * (c[k, j - 1, i] + here)
        - flow.north[k, j, i] * (here + c[k, j + 1, i])
        + flow.up[k + 1, j, i] * (c[below, j, i] + here)
        - flow.up[k, j, i] * (here + c[above, j, i])
    )


@kernel
def _centred(c: Fields, flow: Transports, tendency: Fields, patch: Patch) -> None:
    for k in levels(patch):
        above, below = neighbours_in_column(k, patch)
        for j in rows(patch):
            for i in columns(patch):
                for n in range(len(c)):
                    tendency[n][k, j, i] = _centred_gain(c[n], flow, above, k, below, j, i)


@kernel
def _stay(c: Array, volume: Array, growth: Array, per_span: float, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                tendency[k, j, i] = c[k, j, i] * volume[k, j, i] * growth[j, i] * per_span
