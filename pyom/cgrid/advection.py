"""Momentum advection on the C grid: the family of schemes, and the vector-invariant form.

That form is relative vorticity, which joins the Coriolis force, plus the gradient of kinetic energy and
vertical advection. The work of the last two cancels (NEMO, "Kinetic energy gradient term").
"""

from typing import ClassVar

import numpy as np

from pyom.cgrid.flow import Component, Curl, Flow, circulation_weights
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.kernel import Array, inline, kernel
from pyom.settings.base import Count, Scheme, Switch


class MomentumAdvection(Scheme):
    """How the flow carries its own momentum."""

    flux_form: ClassVar[bool] = False  # whether thickness times velocity is stepped and filtered
    metric_terms: ClassVar[int] = 0  # how many times the metric term it adds at a wall that bears no stress

    def vorticity(self, flow: Flow) -> Curl | None:
        """What it adds to the Coriolis parameter."""
        return None

    def build(self, flow: Flow) -> dict[str, Term]:
        return {}


class NoAdvection(MomentumAdvection, name="none"):
    """Linear dynamics."""


class VectorInvariant(MomentumAdvection, name="vector-invariant"):
    """Vorticity, the gradient of kinetic energy, and vertical advection."""

    metric_terms = 2

    substeps: Count = 1
    """Of vertical advection, for where that limits the time step. NEMO's option takes 5."""
    hollingsworth: Switch = False
    """Widen the stencil of kinetic energy, which cures a false instability of `een` in flow of low viscosity."""

    def vorticity(self, flow: Flow) -> Curl:
        return circulation_weights(flow)

    def build(self, flow: Flow) -> dict[str, Term]:
        context, up = flow.context, flow.sea.transports.up
        energy, (start, guess, better) = context.plane(), np.zeros((3, flow.grid.shape[0], flow.grid.shape[2]))

        def push(band: Band, stage: Stage) -> None:
            _energy_gradient(
                flow.now, flow.area if self.hollingsworth else None, flow.per_length, energy, flow.tendency, band.cells
            )

        def cells(c: Component) -> tuple[Array, Array, Array, Array, int, int]:
            return up, c.area, c.length, c.stretch.now, *c.step

        def lift(band: Band, stage: Stage) -> None:
            for c in flow.components:
                _lift(c.velocity.now, *cells(c), c.tendency, band.cells)

        def lift_in_substeps(band: Band, stage: Stage) -> None:
            for c in flow.components:
                _lift_in_substeps(
                    c.velocity.before,
                    *cells(c),
                    stage.span,
                    self.substeps,
                    start,
                    guess,
                    better,
                    c.tendency,
                    band.cells,
                )

        terms: dict[str, Term] = {"kinetic energy gradient": push}
        if flow.grid.layers.count > 1:
            terms["vertical advection"] = lift if self.substeps == 1 else lift_in_substeps
        return terms


@inline
def _widened(u: Array, area: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """The square of a velocity, a third of it from the two beside it (Hollingsworth et al., 1983). Walls mirror it."""
    here, left, right = u[k, j, i], u[k, j + di, i + dj], u[k, j - di, i - dj]
    beside = (left if area[k, j + di, i + dj] > 0.0 else here) + (right if area[k, j - di, i - dj] > 0.0 else here)
    return float((2 / 3) * here**2 + beside**2 * (1 / 12 if area[k, j, i] > 0.0 else 0.0))


@kernel
def _energy_gradient(
    now: Vector, area: Vector | None, per_length: Vector, energy: Array, tendency: Vector, patch: Patch
) -> None:
    """With the `area` of the faces, on Hollingsworth's stencil."""
    u, v = now
    for k in levels(patch):
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                if area is None:
                    x, y = u[k, j, i - 1] ** 2 + u[k, j, i] ** 2, v[k, j - 1, i] ** 2 + v[k, j, i] ** 2
                else:
                    x = _widened(u, area.x, k, j, i - 1, 0, 1) + _widened(u, area.x, k, j, i, 0, 1)
                    y = _widened(v, area.y, k, j - 1, i, 1, 0) + _widened(v, area.y, k, j, i, 1, 0)
                energy[j, i] = 0.25 * (x + y)
        for j in rows(patch):
            for i in columns(patch):
                tendency.x[k, j, i] -= (energy[j, i + 1] - energy[j, i]) * per_length.x[j, i]
                tendency.y[k, j, i] -= (energy[j + 1, i] - energy[j, i]) * per_length.y[j, i]


@inline
def _lifting(
    profile: tuple[float, float, float], up: Array, volume: float, k: int, j: int, i: int, dj: int, di: int
) -> float:
    """`profile` is the velocity above, here and below."""
    top, bottom = up[k, j, i] + up[k, j + dj, i + di], up[k + 1, j, i] + up[k + 1, j + dj, i + di]
    gain = top * (profile[1] - profile[0]) + bottom * (profile[2] - profile[1])
    return 0.25 * gain / volume if volume > 0.0 else 0.0


@kernel
def _lift(
    u: Array, up: Array, area: Array, length: Array, stretch: Array, dj: int, di: int, tendency: Array, patch: Patch
) -> None:
    for k in levels(patch):
        above, below = max(k - 1, 0), min(k + 1, patch.levels - 1)
        for j in rows(patch):
            for i in columns(patch):
                profile, volume = (
                    (u[above, j, i], u[k, j, i], u[below, j, i]),
                    area[k, j, i] * length[j, i] * stretch[j, i],
                )
                tendency[k, j, i] += _lifting(profile, up, volume, k, j, i, dj, di)


@kernel
def _lift_in_substeps(
    before: Array,
    up: Array,
    area: Array,
    length: Array,
    stretch: Array,
    dj: int,
    di: int,
    span: float,
    substeps: int,
    start: Array,
    guess: Array,
    better: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    """Cross the span from `before` in sub-steps of three stages, which are stable to a Courant number of 1.7."""
    for j in rows(patch):
        for k in levels(patch):
            for i in columns(patch):
                start[k, i] = guess[k, i] = before[k, j, i]
        for stage in range(3 * substeps):
            dt = span / (substeps * (3 - stage % 3))
            for k in levels(patch):
                above, below = max(k - 1, 0), min(k + 1, patch.levels - 1)
                for i in columns(patch):
                    profile, volume = (
                        (guess[above, i], guess[k, i], guess[below, i]),
                        area[k, j, i] * length[j, i] * stretch[j, i],
                    )
                    better[k, i] = start[k, i] + dt * _lifting(profile, up, volume, k, j, i, dj, di)
            for k in levels(patch):
                for i in columns(patch):
                    guess[k, i] = better[k, i]
                    start[k, i] = better[k, i] if stage % 3 == 2 else start[k, i]
        for k in levels(patch):
            for i in columns(patch):
                tendency[k, j, i] += (start[k, i] - before[k, j, i]) / span
