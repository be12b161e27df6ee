"""Vertical viscosity (MRI.COM section 7.3.5), implicit, and with it the provisional velocity."""

from pyom.bgrid.flow import Flow
from pyom.frame.bands import Band, Patch, columns, rows
from pyom.frame.context import Term
from pyom.frame.stepping import Stage
from pyom.kernel import Array, kernel
from pyom.physics.column import Columns


def implicit_step(flow: Flow, viscosity: Array) -> Term:
    """The last term: it turns the tendencies into new velocities."""
    solver = Columns(flow.context, flow.thickness, flow.stretch)
    before, tendency = tuple(flow.before), tuple(flow.tendency)

    def solve(band: Band, stage: Stage) -> None:
        _couple(viscosity, flow.thickness, flow.stretch.after, stage.span, solver.coupling, band.cells)
        solver.advance(before, tendency, stage.span, band.cells)

    return solve


@kernel
def _couple(nu: Array, h: Array, stretch: Array, span: float, coupling: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            coupling[0, j, i] = coupling[patch.levels, j, i] = 0.0
    for k in range(1, patch.levels):
        for j in rows(patch):
            for i in columns(patch):
                corners = (nu[k, j, i] + nu[k, j, i + 1]) + (nu[k, j + 1, i] + nu[k, j + 1, i + 1])
                distance = 0.5 * (h[k - 1, j, i] + h[k, j, i]) * stretch[j, i]
                coupling[k, j, i] = 0.25 * span * corners / distance if h[k, j, i] > 0.0 else 0.0
