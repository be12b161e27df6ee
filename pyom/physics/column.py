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
from pyom.kernel import Array, kernel


class Columns:
    """The solver for cells of one shape. Fill `coupling`, `factorise`, then `advance` each field."""

    def __init__(self, context: Context, size: Array, stretch: Stretch) -> None:
        self.coupling = context.window(extra_levels=1)
        self._size, self._stretch = size, stretch
        self._pivot, self._row = context.window(), context.row()

    def factorise(self, patch: Patch) -> None:
        _factorise(self._size, self._stretch.after, self.coupling, self._row, self._pivot, patch)

    def advance(self, before: Array, tendency: Array, span: float, patch: Patch) -> None:
        """Overwrite the tendency with the field after the span."""
        growth = self._stretch.growth
        _advance(before, self._size, growth, self.coupling, self._pivot, span, self._row, tendency, patch)


@kernel
def _factorise(size: Array, stretch: Array, coupling: Array, above: Array, pivot: Array, patch: Patch) -> None:
    for j in rows(patch):
        above[:] = 0.0
        for k in levels(patch):
            for i in columns(patch):
                top, bottom = coupling[k, j, i], coupling[k + 1, j, i]
                diagonal = size[k, j, i] * stretch[j, i] + top * (1.0 - top * above[i]) + bottom
                above[i] = 1.0 / diagonal if size[k, j, i] > 0.0 else 0.0
                pivot[k, j, i] = above[i]


@kernel
def _advance(
    before: Array,
    size: Array,
    growth: Array,
    coupling: Array,
    pivot: Array,
    span: float,
    change: Array,
    field: Array,
    patch: Patch,
) -> None:
    last = patch.levels - 1
    for j in rows(patch):
        change[:] = 0.0
        for k in levels(patch):
            up, down = max(k - 1, 0), min(k + 1, last)
            has_up, has_down = 1.0 * (k > 0), 1.0 * (k < last)
            for i in columns(patch):
                here = before[k, j, i]
                gain = (
                    span * field[k, j, i]
                    - size[k, j, i] * growth[j, i] * here
                    + coupling[k, j, i] * (has_up * before[up, j, i] - here + change[i])
                    + coupling[k + 1, j, i] * (has_down * before[down, j, i] - here)
                )
                change[i] = gain * pivot[k, j, i]
                field[k, j, i] = change[i]
        change[:] = 0.0
        for k in range(last, -1, -1):
            for i in columns(patch):
                change[i] = field[k, j, i] + coupling[k + 1, j, i] * pivot[k, j, i] * change[i]
                field[k, j, i] = before[k, j, i] + change[i]
