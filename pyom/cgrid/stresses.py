"""The stress of the wind on the top cell, and of the floor on the lowest (NEMO, "Vertical diffusion term")."""

import math

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.forcing.stress import Stress
from pyom.frame.bands import Band, Patch, columns, rows
from pyom.frame.context import Term
from pyom.frame.stepping import Stage
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.physics.drag import BottomDrag, Friction


def wind_stress(flow: Flow, stress: Stress) -> Term | None:
    def blow(band: Band, stage: Stage) -> None:
        for c, part in zip(flow.components, (stress.x, stress.y), strict=True):
            _blow(part, c.area, c.width, c.stretch.after, c.tendency, band.cells)

    return blow if stress.active else None


class Drag(Term):
    """If it is implicit, the term only finds `rates`, in 1/s of the `lowest` cell, for the column solver."""

    def __init__(self, flow: Flow, frictions: list[Friction], implicit: bool) -> None:
        self._flow, self._frictions, self.implicit = flow, frictions, implicit
        self.lowest = [np.maximum(c.wet.stop - 1, 0) for c in flow.components]
        self.rates = [flow.context.plane() for _ in flow.components]

    def __call__(self, band: Band, stage: Stage) -> None:
        for n, (c, sign) in enumerate(zip(self._flow.components, (1.0, -1.0), strict=True)):
            along, across = self._flow.before[n], self._flow.before[1 - n]
            cells = self.lowest[n], c.area, c.width, c.per_section, c.stretch.after, *c.step
            fastest = math.inf if self.implicit else 1 / stage.span
            _drag(
                along, across, sign, self._frictions[n], *cells, fastest, self.rates[n], c.drag, c.tendency, band.cells
            )


def bottom_drag(flow: Flow, law: BottomDrag, implicit: bool) -> Drag | None:
    frictions = [friction for c in flow.components if (friction := law.build(flow.context, c.at))]
    return Drag(flow, frictions, implicit) if frictions else None


@kernel
def _blow(stress: Array, area: Array, width: Array, stretch: Array, tendency: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            push = stress[j, i] * width[j, i] / (area[0, j, i] * stretch[j, i])
            tendency[0, j, i] += push if area[0, j, i] > 0.0 else 0.0


@kernel
def _drag(
    along: Array,
    across: Array,
    sign: float,
    friction: Friction,
    lowest: Indices,
    area: Array,
    width: Array,
    per_section: Array,
    stretch: Array,
    dj: int,
    di: int,
    fastest: float,
    rates: Array,
    on_mean: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    """Explicit drag is capped at the `fastest` rate, which would stop a thin cell within the step."""
    for j in rows(patch):
        for i in columns(patch):
            k, jb, ib = lowest[j, i], j - di, i - dj
            if area[k, j, i] == 0.0:
                rates[j, i] = 0.0
                continue
            u = along[k, j, i]
            v = 0.25 * (
                (across[k, j, i] + across[k, j + dj, i + di]) + (across[k, jb, ib] + across[k, jb + dj, ib + di])
            )
            speed = math.sqrt(u * u + v * v + friction.background)
            pull = (friction.linear[j, i] + friction.quadratic[j, i] * speed) * width[j, i]
            rate = min(pull / (area[k, j, i] * stretch[j, i]), fastest)
            rates[j, i] = rate * friction.along[j, i]
            on_mean[j, i] = rates[j, i] * area[k, j, i] * per_section[j, i]
            tendency[k, j, i] += sign * rate * friction.across[j, i] * v - (
                0.0 if math.isinf(fastest) else rates[j, i] * u
            )
