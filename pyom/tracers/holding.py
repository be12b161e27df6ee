"""POM's diagnostic run, in which temperature and salinity keep their first values and only the flow adjusts.

Cells still stretch with sea level, so the ocean's heat and salt change. The budgets count that change as input.
"""

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.stepping import Stage
from pyom.grid.grid import Cells
from pyom.kernel import Array, kernel
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.tracer import Tracer


def hold(tracer: Tracer, sea: SeaLevel, cells: Cells, band: Band, stage: Stage) -> None:
    """In place of the tracer's step: leave its present values in its `tendency`, and count what that takes."""
    start = sea.after if stage.trial else sea.ssh.now if stage.leapfrog else sea.ssh.before
    _hold(tracer.levels.now, cells, start, sea.after, tracer.tendency, tracer.carried.received, band.cells)


@kernel
def _hold(c: Array, cells: Cells, start: Array, end: Array, after: Array, received: Array, patch: Patch) -> None:
    for j in rows(patch):
        for k in levels(patch):
            for i in columns(patch):
                after[k, j, i] = c[k, j, i]
                received[j, i] += (end[j, i] - start[j, i]) * cells.per_depth[j, i] * cells.volume[k, j, i] * c[k, j, i]
