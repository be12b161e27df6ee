"""Vertical viscosity (NEMO, "Vertical diffusion term"), and with it the provisional velocity."""

from abc import abstractmethod

import numpy as np

from pyom.cgrid.flow import Component, Flow
from pyom.cgrid.stresses import Drag
from pyom.frame.bands import Band, Patch, columns, levels, rows, view
from pyom.frame.context import Term
from pyom.frame.stepping import Stage, Stretch
from pyom.grid.grid import quotient
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.physics.column import Columns
from pyom.settings.base import Count, Scheme

KEY = "momentum.vertical_viscosity"


class VerticalViscosity(Scheme):
    """How friction between levels is stepped. It is the last term, and turns tendencies into velocities."""

    @abstractmethod
    def build(self, flow: Flow, viscosity: Array, drag: Drag | None, flux_form: bool) -> Term: ...


class Implicit(VerticalViscosity, name="implicit"):
    """Backward in time, and stable for any coefficient."""

    def build(self, flow: Flow, viscosity: Array, drag: Drag | None, flux_form: bool) -> Term:
        solvers = [Columns(flow.context, c.area, _stepped(c, flux_form)) for c in flow.components]

        def solve(band: Band, stage: Stage) -> None:
            for n, (c, solver) in enumerate(zip(flow.components, solvers, strict=True)):
                _prepare(flow, n, viscosity, drag, stage.span, solver.coupling, band.cells)
                solver.advance((c.velocity.before,), (c.tendency,), stage.span, band.cells)

        return solve


class Explicit(VerticalViscosity, name="explicit"):
    """Forward in time, in sub-steps."""

    substeps: Count = 3
    """In each leapfrog step."""

    def build(self, flow: Flow, viscosity: Array, drag: Drag | None, flux_form: bool) -> Term:
        context, grid = flow.context, flow.grid
        if flow.steep:
            context.inputs.refuse(KEY, '"explicit" cannot work with a rotated viscosity. Choose "implicit"')
        coupling, (u, change) = context.window(1), np.zeros((2, grid.shape[0], grid.shape[2]))
        stretches = [_stepped(c, flux_form) for c in flow.components]

        def rate() -> Array:
            nu = view(viscosity, Patch(grid.shape[0], 0, grid.shape[1], 0, grid.shape[2]))
            through = nu * grid.cells.conductance
            through[:-1] += through[1:].copy()
            return np.asarray(2 * quotient(through, grid.cells.volume).max(axis=0) / self.substeps)

        context.limit("explicit vertical viscosity", f"raise {KEY}.substeps", rate)

        def solve(band: Band, stage: Stage) -> None:
            for n, (c, stretch) in enumerate(zip(flow.components, stretches, strict=True)):
                _prepare(flow, n, viscosity, drag, stage.span, coupling, band.cells)
                cells = c.area, stretch, coupling
                _substeps(c.velocity.before, *cells, stage.span, self.substeps, u, change, c.tendency, band.cells)

        return solve


def _stepped(c: Component, flux_form: bool) -> Stretch:
    """In vector form it is velocity that is stepped, so a cell's growth does not thin it."""
    return c.stretch if flux_form else c.stretch._replace(growth=np.zeros_like(c.length))


def _prepare(
    flow: Flow, n: int, viscosity: Array, drag: Drag | None, span: float, coupling: Array, patch: Patch
) -> None:
    c = flow.components[n]
    _couple(viscosity, c.area, c.width, c.stretch.after, *c.step, span, coupling, c.tendency, patch)
    if flow.steep:
        _add_coupling(flow.steep[n], span, coupling, patch)
    for contact in drag.contacts if drag and drag.implicit else ():
        if contact.component == n:
            _couple_to_wall(contact.rate, contact.level, contact.side, c.area, c.stretch.after, span, coupling, patch)


@kernel
def _couple(
    nu: Array,
    area: Array,
    width: Array,
    stretch: Array,
    dj: int,
    di: int,
    span: float,
    coupling: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    """Also turn accelerations into tendencies of area times velocity."""
    for j in rows(patch):
        for i in columns(patch):
            coupling[0, j, i] = coupling[patch.levels, j, i] = 0.0
            tendency[0, j, i] *= area[0, j, i] * stretch[j, i]
    for k in range(1, patch.levels):
        for j in rows(patch):
            for i in columns(patch):
                upper, lower = area[k - 1, j, i], area[k, j, i]
                exchange = (
                    span * (nu[k, j, i] + nu[k, j + dj, i + di]) * width[j, i] ** 2 / ((upper + lower) * stretch[j, i])
                )
                coupling[k, j, i] = exchange if min(upper, lower) > 0.0 else 0.0
                tendency[k, j, i] *= lower * stretch[j, i]


@kernel
def _add_coupling(extra: Array, span: float, coupling: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                coupling[k, j, i] += span * extra[k, j, i]


@kernel
def _couple_to_wall(
    rate: Array, level: Indices, side: int, area: Array, stretch: Array, span: float, coupling: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            k = level[j, i]
            coupling[k + side, j, i] += span * rate[j, i] * area[k, j, i] * stretch[j, i]


@kernel
def _substeps(
    before: Array,
    size: Array,
    stretch: Stretch,
    coupling: Array,
    span: float,
    substeps: int,
    u: Array,
    change: Array,
    field: Array,
    patch: Patch,
) -> None:
    """Overwrite the tendency with the velocity, after sub-steps that each take a share of both."""
    last = patch.levels - 1
    for j in rows(patch):
        for k in levels(patch):
            for i in columns(patch):
                u[k, i] = before[k, j, i]
        for _ in range(substeps):
            for k in levels(patch):
                above, below, has_below = max(k - 1, 0), min(k + 1, last), 1.0 * (k < last)
                for i in columns(patch):
                    gain = span * field[k, j, i] - size[k, j, i] * stretch.growth[j, i] * before[k, j, i]
                    gain += coupling[k, j, i] * (u[above, i] - u[k, i])
                    gain += coupling[k + 1, j, i] * (has_below * u[below, i] - u[k, i])
                    change[k, i] = (
                        gain / (substeps * size[k, j, i] * stretch.after[j, i]) if size[k, j, i] > 0.0 else 0.0
                    )
            for k in levels(patch):
                for i in columns(patch):
                    u[k, i] += change[k, i]
        for k in levels(patch):
            for i in columns(patch):
                field[k, j, i] = u[k, i]
