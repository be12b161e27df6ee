"""The step of a field in flux form, with implicit exchange between levels: for tracers and momentum alike.

    size_after * after - size_before * before = span * tendency + exchange(after)

`size` is a cell's volume or thickness. `coupling[k]` is the exchange through the top of level k for each
unit of difference, over the whole span; there is one more than there are levels. Land and the world
outside hold zero, so a coupling to either is an implicit drag. The tridiagonal system is solved for the
change, so that rounding is relative to the change and water at rest stays exactly as it is.
"""

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.stepping import Stretch
from pyom.kernel import Array, Fields, kernel


class Columns:
    """The solver for cells of one shape. Fill `coupling`, and then `advance` one or two fields at a time."""

    def __init__(self, context: Context, size: Array, stretch: Stretch) -> None:
        self.coupling = context.window(extra_levels=1)
        self._cells = size, stretch.after, stretch.growth, self.coupling
        self._work = context.row(context.grid.shape[0]), context.row(), (context.row(), context.row())

    def advance(self, before: Fields, tendency: Fields, span: float, patch: Patch) -> None:
        """Overwrite each tendency with its field after the span."""
        _advance(before, *self._cells, span, *self._work, tendency, patch)


@kernel
def _advance(
    before: Fields,
    size: Array,
    stretch: Array,
    growth: Array,
    coupling: Array,
    span: float,
    tie: Array,
    slack: Array,
    passed: Fields,
    field: Fields,
    patch: Patch,
) -> None:
    """Going down leaves change[k] = field[k] + tie[k] * change[k + 1].

    `slack` is what the level above adds to the diagonal, and `passed` what it adds to each right side.
    """
    last = patch.levels - 1
    for j in rows(patch):
        for i in columns(patch):
            slack[i] = coupling[0, j, i]
            for n in range(len(field)):
                passed[n][i] = -coupling[0, j, i] * before[n][0, j, i]
        for k in levels(patch):
            down, has_down = min(k + 1, last), 1.0 * (k < last)
            for i in columns(patch):
                below, grown = coupling[k + 1, j, i], size[k, j, i] * growth[j, i]
                diagonal = size[k, j, i] * stretch[j, i] + slack[i] + below
                pivot = 1.0 / diagonal if size[k, j, i] > 0.0 else 0.0
                tie[k, i] = below * pivot
                slack[i] = below * (1.0 - tie[k, i])
                for n in range(len(field)):
                    here = before[n][k, j, i]
                    rising = below * (has_down * before[n][down, j, i] - here)
                    change = (span * field[n][k, j, i] - grown * here + (passed[n][i] + rising)) * pivot
                    field[n][k, j, i], passed[n][i] = change, below * change - rising
        for n in range(len(field)):
            passed[n][:] = 0.0
        for k in range(last, -1, -1):
            for i in columns(patch):
                for n in range(len(field)):
                    passed[n][i] = field[n][k, j, i] + tie[k, i] * passed[n][i]
                    field[n][k, j, i] = before[n][k, j, i] + passed[n][i]
