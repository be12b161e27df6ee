"""What water from outside does to a tracer: where it flows in, and where a sponge draws the tracer towards it.

Water leaves with its cell's own value and enters with that outside, which is upstream advection (Blumberg and
Mellor, 1987). A sponge acts after the rest of the step, so it makes no new extreme. The budgets count both.
"""

from typing import Any

import numpy as np

from pyom.fields import Field, Points
from pyom.fields.seawater import TYPICAL_SALINITY, absolute_salinity, conservative_temperature
from pyom.frame.bands import Band, Patch, levels
from pyom.frame.context import Context, Term
from pyom.frame.sites import Sites, in_columns, in_rows
from pyom.frame.stepping import Stage
from pyom.kernel import Array, kernel
from pyom.physics.inlet import Inlet
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.tracer import Tracer
from pyom.tracers.water import Water

Target = Array  # a tracer's [k, n] values outside, which are brought up to date in place


def given_outside(context: Context, field: Field, key: str, name: str, points: Points) -> Target:
    """A tracer's field at some sites, in the model's own kind, and kept up to date."""
    conversions: dict[str, Any] = {
        "temperature": lambda values, kind: conservative_temperature(values, kind, TYPICAL_SALINITY, points),
        "salinity": lambda values, kind: absolute_salinity(values, kind, points),
    }
    bound = context.inputs.bind(
        field, key, name if name in conversions else "any", points, convert=conversions.get(name)
    )
    values = np.zeros((len(points.wet), points.x.size))
    context.forcing.append(lambda time: np.copyto(values, bound.at(time)[:, 0]))
    return values


def admit(context: Context, water: Water, inlet: Inlet, targets: dict[str, Target]) -> None:
    """Let every tracer pass an inlet. One without a target comes in with its cell's own value."""
    for tracer in water.stepped:
        water.terms.append(("inflow", _passage(context, tracer, inlet, targets.get(tracer.variable.name))))


def _passage(context: Context, tracer: Tracer, inlet: Inlet, target: Target | None) -> Term:
    gain, c = context.tally(tracer.variable.name).gain, tracer.levels.before

    def carry(band: Band, stage: Stage) -> None:
        _carry(inlet.sites, inlet.by_level, c, target, stage.span, tracer.tendency, gain, band.cells)

    return carry


def relax(context: Context, sea: SeaLevel, water: Water, sites: Sites, rate: Array, targets: dict[str, Target]) -> None:
    """Draw the tracers towards their targets, at an [n] rate in 1/s."""
    swapped = rate * sites.pick(context.grid.cells.volume)
    for tracer in water.stepped:
        if (target := targets.get(tracer.variable.name)) is not None:
            water.amendments.append(_swapping(context, tracer, sites, swapped, target, sea.stretch.after))


def _swapping(context: Context, tracer: Tracer, sites: Sites, swapped: Array, target: Target, stretch: Array) -> Term:
    gain, volume = context.tally(tracer.variable.name).gain, context.grid.cells.volume

    def mix(band: Band, stage: Stage) -> None:
        _mix_in(sites, swapped, target, volume, stretch, stage.span, tracer.tendency, gain, band.cells)

    return mix


@kernel
def _carry(
    sites: Sites,
    inflow: Array,
    c: Array,
    outside: Array | None,
    span: float,
    tendency: Array,
    gain: Array,
    patch: Patch,
) -> None:
    for n in in_rows(sites, patch):
        j, i = sites.j[n], sites.i[n]
        if in_columns(i, patch):
            for k in levels(patch):
                entering = c[k, j, i] if outside is None else outside[k, n]
                flux = inflow[k, n] * (entering if inflow[k, n] > 0.0 else c[k, j, i])
                tendency[k, j, i] += flux
                gain[j, i] += span * flux


@kernel
def _mix_in(
    sites: Sites,
    inflow: Array,
    target: Array,
    volume: Array,
    stretch: Array,
    span: float,
    after: Array,
    gain: Array,
    patch: Patch,
) -> None:
    for n in in_rows(sites, patch):
        j, i = sites.j[n], sites.i[n]
        if in_columns(i, patch):
            for k in levels(patch):
                size = volume[k, j, i] * stretch[j, i]
                if size > 0.0 and inflow[k, n] > 0.0:
                    change = min(span * inflow[k, n] / size, 1.0) * (target[k, n] - after[k, j, i])
                    after[k, j, i] += change
                    gain[j, i] += size * change
