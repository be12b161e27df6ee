"""The stress of the wind on the top cell (MRI.COM equation 6.48), and of the floor on the lowest (7.3.6)."""

import math

import numpy as np

from pyom.bgrid.flow import Flow
from pyom.forcing.stress import Stress
from pyom.frame.bands import Band, Patch, columns, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.mesh import CORNER
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.physics.drag import BottomDrag, Friction


def wind_stress(flow: Flow, stress: Stress) -> Term | None:
    def blow(band: Band, stage: Stage) -> None:
        _blow(stress.x, stress.y, flow.tendency, band.cells)

    return blow if stress.active else None


class Drag(Term):
    def __init__(self, flow: Flow, friction: Friction) -> None:
        self._flow, self._friction = flow, friction
        self._lowest, self._rate = np.maximum(flow.wet_levels - 1, 0), flow.context.plane()

    def __call__(self, band: Band, stage: Stage) -> None:
        flow = self._flow
        cells = self._lowest, flow.thickness, flow.stretch.before
        _drag(flow.before, self._friction, *cells, 1 / stage.span, self._rate, flow.tendency, band.cells)

    def spare(self, tide: Vector, force: Vector, patch: Patch) -> None:
        """Take the drag on the linear tide out of the depth-integrated force (equation 6.79). It has its own."""
        _spare(tide, self._friction, self._rate, force, patch)


def bottom_drag(flow: Flow, law: BottomDrag) -> Drag | None:
    friction = law.build(flow.context, CORNER)
    return None if friction is None else Drag(flow, friction)


@kernel
def _spare(tide: Vector, friction: Friction, rate: Array, force: Vector, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            u, v = tide.x[j, i], tide.y[j, i]
            force.x[j, i] += rate[j, i] * (friction.along[j, i] * u - friction.across[j, i] * v)
            force.y[j, i] += rate[j, i] * (friction.across[j, i] * u + friction.along[j, i] * v)


@kernel
def _blow(stress_x: Array, stress_y: Array, tendency: Vector, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            tendency.x[0, j, i] += stress_x[j, i]
            tendency.y[0, j, i] += stress_y[j, i]


@kernel
def _drag(
    before: Vector,
    friction: Friction,
    lowest: Indices,
    h: Array,
    stretch: Array,
    per_span: float,
    rates: Array,
    tendency: Vector,
    patch: Patch,
) -> None:
    """The drag is explicit, so it is capped at what would stop a thin cell within the step."""
    for j in rows(patch):
        for i in columns(patch):
            k = lowest[j, i]
            u, v = before.x[k, j, i], before.y[k, j, i]
            speed = math.sqrt(u * u + v * v + friction.background)
            rate = friction.linear[j, i] + friction.quadratic[j, i] * speed
            rates[j, i] = rate = min(rate, h[k, j, i] * stretch[j, i] * per_span)
            tendency.x[k, j, i] -= rate * (friction.along[j, i] * u - friction.across[j, i] * v)
            tendency.y[k, j, i] -= rate * (friction.across[j, i] * u + friction.along[j, i] * v)
