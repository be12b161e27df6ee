"""The [terms.NAME] tables: a user's own terms in the equation of a tracer, or of u or v.

What a term adds to a tracer is counted as input, so its budget still closes to round-off.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from pyom.fields.objects import Function
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.recipes import Recipe, StateField, middle, older_state
from pyom.frame.stepping import Stage
from pyom.frame.trends import Side
from pyom.grid.mesh import TRACER
from pyom.kernel import Array, kernel
from pyom.physics.sea_level import SeaLevel
from pyom.settings.base import Settings, nearest
from pyom.tracers.tracer import Tracer
from pyom.tracers.water import Water

_COMPONENTS = ("u", "v")


def _term_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise ValueError("a term's name is a letter followed by letters, digits and underscores")
    return name


TermName = Annotated[str, AfterValidator(_term_name)]


class TermSettings(Settings):
    """A term of your own."""

    variable: str
    """Whose equation it is in: `u`, `v`, `temperature`, `salinity` or a passive tracer."""
    rate: StateField
    """What it adds to that variable each second. A Python function may also take the state, by name."""


class Rate:
    """One term's [k, j, i] `values`, brought up to date before each step."""

    def __init__(self, context: Context, name: str, settings: TermSettings, water: Water) -> None:
        grid, key = context.grid, f"terms.{name}.rate"
        at = grid.place(settings.variable) if settings.variable in _COMPONENTS else TRACER
        points = grid.points(at, "centre")
        self.values = np.zeros(grid.shape)
        self._compute: Callable[[float], Array]
        if isinstance(settings.rate, Function):
            names = [*_COMPONENTS, *(tracer.variable.name for tracer in water.tracers)]
            supplies = (_cell_sizes(context) if at == TRACER else {}) | older_state(context, names, at)
            recipe = Recipe(context, settings.rate, key, at, points, supplies)
            self._compute = lambda time: recipe.checked(recipe(time), time)
        else:
            self._compute = context.inputs.bind(settings.rate, key, "any", points).at
        context.lagged.append(self._update)

    def _update(self, stage: Stage) -> None:
        np.copyto(self.values, self._compute(middle(stage)))


class OwnTerms:
    """Those of tracers join the water at once. A core asks for the others."""

    def __init__(self, context: Context, settings: Mapping[str, TermSettings], sea: SeaLevel, water: Water) -> None:
        self._pushes: dict[str, tuple[int, Rate]] = {}
        tracers = {tracer.variable.name: tracer for tracer in water.stepped}
        for name, term in sorted(settings.items()):  # the order of a sum changes its last bit
            key = f"terms.{name}.variable"
            if term.variable in _COMPONENTS:
                self._pushes[f"term {name}"] = _COMPONENTS.index(term.variable), Rate(context, name, term, water)
            elif term.variable in tracers:
                rate = Rate(context, name, term, water)
                water.terms.append((f"term {name}", _source(context, sea, tracers[term.variable], rate)))
            elif term.variable in (tracer.variable.name for tracer in water.held):
                context.inputs.refuse(key, f"tracers.held keeps {term.variable} as it is. Leave one of the two out.")
            else:
                advice = nearest(term.variable, [*_COMPONENTS, *tracers])
                context.inputs.refuse(key, f'a term cannot act on "{term.variable}". {advice}')

    def on_momentum(self, sides: Sequence[Side], per_size: bool) -> dict[str, Term]:
        """`per_size` says that tendencies are of size times velocity."""

        def push(side: Side, rate: Rate, band: Band, stage: Stage) -> None:
            _push(rate.values, side.size, side.stretch.before, per_size, side.tendency, band.cells)

        return {name: partial(push, sides[n], rate) for name, (n, rate) in self._pushes.items()}


def _cell_sizes(context: Context) -> dict[str, Callable[[], Array]]:
    cells, ssh = context.grid.cells, context.state.arrays["ssh"][0]
    return {
        "volume": lambda: cells.volume * (1.0 + ssh * cells.per_depth),
        "east_area": cells.east_area.view,
        "north_area": cells.north_area.view,
    }


def _source(context: Context, sea: SeaLevel, tracer: Tracer, rate: Rate) -> Term:
    volume, gain = context.grid.cells.volume, context.tally(tracer.variable.name).gain

    def add(band: Band, stage: Stage) -> None:
        _add_source(rate.values, volume, sea.stretch.before, stage.span, tracer.tendency, gain, band.cells)

    return add


@kernel
def _add_source(
    rate: Array, volume: Array, stretch: Array, span: float, tendency: Array, gain: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for k in levels(patch):
            for i in columns(patch):
                content = rate[k, j, i] * volume[k, j, i] * stretch[j, i]
                tendency[k, j, i] += content
                gain[j, i] += span * content


@kernel
def _push(rate: Array, size: Array, stretch: Array, per_size: bool, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                tendency[k, j, i] += rate[k, j, i] * (size[k, j, i] * stretch[j, i] if per_size else 1.0)
