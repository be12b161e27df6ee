"""Each term's share of the change of velocity over the last step, m/s2, recorded only if output needs it.

The change is (after - before) / span, from the filtered level before. The depth-uniform correction that the
free surface makes counts as `surface_pressure`. In flux form, the stretching of a cell counts as advection.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Band, Patch, clear, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage, Stretch
from pyom.frame.variables import Variable
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel

# An output variable whose name starts with one of these needs the trends.
PREFIXES = ("u_trend_", "v_trend_", "power_", "curl_")
TOTAL = "total"
_ADVECTION, _MIXING, _DRAG, _SURFACE = "momentum_advection", "vertical_viscosity", "bottom_drag", "surface_pressure"


class Side(NamedTuple):
    """One component of velocity, and its cells."""

    velocity: Levels
    tendency: Array  # to which the terms add, and which then holds the provisional velocity
    size: Array  # [k, j, i] at rest
    stretch: Stretch


class Trends:
    """`arrays[name]` are the [k, j, i] trends of u and v; `middle` is the mean of before and after.

    `per_size` says that tendencies are of size times velocity.
    """

    def __init__(
        self, context: Context, terms: Sequence[str], sides: Sequence[Side], flux_form: bool, per_size: bool
    ) -> None:
        self._context, self.sides, self._flux_form, self._per_size = context, sides, flux_form, per_size
        names = [*(term.replace(" ", "_") for term in terms), *[_ADVECTION] * flux_form, _MIXING, _SURFACE, TOTAL]
        self.names = list(dict.fromkeys(names))
        self.active = any(name.startswith(PREFIXES) for name in context.wanted)
        self.arrays = {name: self._pair(f"trend_{name}", "m s-2", f"trend from {name}") for name in self.names}
        self.middle = self._pair("trend_middle", "m s-1", "velocity in the middle of the step", output=False)

    def _pair(self, suffix: str, units: str, description: str, output: bool = True) -> list[Array]:
        pair = []
        for at in ("u", "v"):
            words = f"{at} {description.replace('_', ' ')}"
            variable = Variable(f"{at}_{suffix}", units, words, at, "centre", time_levels=1, output=output)
            pair.append(self._context.state.allocate(variable)[0] if self.active else np.zeros((0, 0, 0)))
            if output:
                self._context.offer(variable, pair[-1].view)
        return pair

    def begin(self, band: Band) -> None:
        if self.active:
            for pair in self.arrays.values():
                for array in pair:
                    clear(array, band.cells)

    def take(self, term: str, band: Band) -> None:
        """Call after each term, which gets what the tendencies have gained since the last."""
        if self.active:
            for side, trend, total in zip(
                self.sides, self.arrays[term.replace(" ", "_")], self.arrays[TOTAL], strict=True
            ):
                _take(side.tendency, side.size, side.stretch.after, self._per_size, total, trend, band.cells)

    def take_implicit(self, band: Band, stage: Stage) -> None:
        """Call when the tendencies have become the provisional velocity."""
        if not self.active:
            return
        for n, side in enumerate(self.sides):
            total, before = self.arrays[TOTAL][n], side.velocity.before
            if self._flux_form:
                _take_stretching(before, side.stretch, 1 / stage.span, total, self.arrays[_ADVECTION][n], band.cells)
            _take_rest(
                before, side.tendency, 1 / stage.span, total, self.arrays[_MIXING][n], self.middle[n], band.cells
            )

    def take_implicit_drag(self, n: int, level: Indices, rate: Array, band: Band) -> None:
        """Move a drag that the column solver made, at this [j, i] level and rate in 1/s, to its own trend."""
        if self.active:
            _take_drag(self.sides[n].tendency, level, rate, self.arrays[_MIXING][n], self.arrays[_DRAG][n], band.cells)

    def take_shift(self, shifts: Sequence[Array], stage: Stage) -> None:
        """Call with what the free surface has added to the provisional velocity of each column."""
        if self.active:
            for n, (side, shift) in enumerate(zip(self.sides, shifts, strict=True)):
                arrays = self.arrays[TOTAL][n], self.arrays[_SURFACE][n], self.middle[n]
                _take_shift(shift, side.size, 1 / stage.span, *arrays, self._context.whole.cells)


@kernel
def _take(
    tendency: Array, size: Array, stretch: Array, per_size: bool, total: Array, trend: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                weight = size[k, j, i] * stretch[j, i] if per_size else 1.0
                so_far = tendency[k, j, i] / weight if size[k, j, i] > 0.0 else 0.0
                trend[k, j, i] += so_far - total[k, j, i]
                total[k, j, i] = so_far


@kernel
def _take_stretching(
    before: Array, stretch: Stretch, per_span: float, total: Array, trend: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                thinning = -before[k, j, i] * stretch.growth[j, i] / stretch.after[j, i] * per_span
                trend[k, j, i] += thinning
                total[k, j, i] += thinning


@kernel
def _take_rest(
    before: Array, after: Array, per_span: float, total: Array, trend: Array, middle: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                change = (after[k, j, i] - before[k, j, i]) * per_span
                trend[k, j, i] += change - total[k, j, i]
                total[k, j, i] = change
                middle[k, j, i] = 0.5 * (before[k, j, i] + after[k, j, i])


@kernel
def _take_drag(after: Array, level: Indices, rate: Array, mixing: Array, drag: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            k = level[j, i]
            drag[k, j, i] -= rate[j, i] * after[k, j, i]
            mixing[k, j, i] += rate[j, i] * after[k, j, i]


@kernel
def _take_shift(
    shift: Array, size: Array, per_span: float, total: Array, trend: Array, middle: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                change = shift[j, i] if size[k, j, i] > 0.0 else 0.0
                trend[k, j, i] += change * per_span
                total[k, j, i] += change * per_span
                middle[k, j, i] += 0.5 * change
