"""The stress of the wind on the top cell, and of the floor and of ice shelves (NEMO, "Vertical diffusion term")."""

import math
from typing import NamedTuple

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
            _blow(part, flow.sea.exposure, *c.step, c.area, c.width, c.stretch.after, c.tendency, band.cells)

    return blow if stress.active else None


class Contact(NamedTuple):
    """Where one component rubs on the floor, or on ice. Arrays are [j, i]."""

    component: int
    friction: Friction
    touching: Array  # 1 or 0
    level: Indices
    side: int  # of that cell: 1 is its bottom, and 0 its top
    rate: Array  # 1/s


class Drag(Term):
    """If it is implicit, the term only finds each contact's `rate`, for the column solver."""

    def __init__(self, flow: Flow, frictions: list[Friction], implicit: bool) -> None:
        self._flow, self.implicit, self.contacts = flow, implicit, list[Contact]()
        ice = flow.grid.depths.ceiling > 0
        for n, (c, friction) in enumerate(zip(flow.components, frictions, strict=True)):
            lowest = np.maximum(c.wet.stop - 1, 0)
            self.contacts.append(Contact(n, friction, np.ones(ice.shape), lowest, 1, flow.context.plane()))
            if flow.grid.has_cavities:
                covered = np.maximum(ice, c.ahead(ice.astype(float)))
                self.contacts.append(Contact(n, friction, covered, c.wet.first, 0, flow.context.plane()))

    def __call__(self, band: Band, stage: Stage) -> None:
        flow, fastest = self._flow, math.inf if self.implicit else 1 / stage.span
        for contact in self.contacts:
            n, c = contact.component, flow.components[contact.component]
            cells = c.area, c.width, c.per_section, c.stretch.after, *c.step
            _drag(flow.before[n], flow.before[1 - n], contact, *cells, fastest, c.drag, c.tendency, band.cells)


def bottom_drag(flow: Flow, law: BottomDrag, implicit: bool) -> Drag | None:
    frictions = [friction for c in flow.components if (friction := law.build(flow.context, c.at))]
    return Drag(flow, frictions, implicit) if frictions else None


@kernel
def _blow(
    stress: Array,
    exposure: Array,
    dj: int,
    di: int,
    area: Array,
    width: Array,
    stretch: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            felt = stress[j, i] * min(exposure[j, i], exposure[j + dj, i + di])
            push = felt * width[j, i] / (area[0, j, i] * stretch[j, i])
            tendency[0, j, i] += push if area[0, j, i] > 0.0 else 0.0


@kernel
def _drag(
    along: Array,
    across: Array,
    contact: Contact,
    area: Array,
    width: Array,
    per_section: Array,
    stretch: Array,
    dj: int,
    di: int,
    fastest: float,
    on_mean: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    """Explicit drag is capped at the `fastest` rate, which would stop a thin cell within the step."""
    friction, rates, sign = contact.friction, contact.rate, 1.0 - 2.0 * contact.component
    for j in rows(patch):
        for i in columns(patch):
            k, jb, ib = contact.level[j, i], j - di, i - dj
            if area[k, j, i] == 0.0:
                rates[j, i] = 0.0
                continue
            u = along[k, j, i]
            v = 0.25 * (
                (across[k, j, i] + across[k, j + dj, i + di]) + (across[k, jb, ib] + across[k, jb + dj, ib + di])
            )
            speed = math.sqrt(u * u + v * v + friction.background)
            pull = (friction.linear[j, i] + friction.quadratic[j, i] * speed) * width[j, i] * contact.touching[j, i]
            rate = min(pull / (area[k, j, i] * stretch[j, i]), fastest)
            rates[j, i] = rate * friction.along[j, i]
            floor = 0.0 if contact.side else on_mean[j, i]  # which comes first
            on_mean[j, i] = floor + rates[j, i] * area[k, j, i] * per_section[j, i]
            tendency[k, j, i] += sign * rate * friction.across[j, i] * v - (
                0.0 if math.isinf(fastest) else rates[j, i] * u
            )
