"""Water that enters or leaves columns from the side: at a river's mouth, or along an open boundary.

A river is shared among the levels by their size. At an open boundary each level gets what its own flow takes
away, so that nothing passes between the levels there.
"""

import numpy as np

from pyom.frame.bands import Patch, levels
from pyom.frame.context import Context
from pyom.frame.sites import Sites, in_rows
from pyom.halo.tiles import Mask
from pyom.kernel import Array, kernel


class Inlet:
    """`by_level` is the [k, n] inflow at the `sites`, m3/s, once the band's continuity is closed."""

    def __init__(self, context: Context, marked: Mask, follows_flow: bool) -> None:
        self.sites, self._follows_flow = Sites.of(marked, halo=1), follows_flow
        volume = self.sites.pick(context.grid.cells.volume)
        total = np.cumsum(volume, axis=0)[-1]
        self._share = volume / np.where(total > 0, total, 1.0)
        self.by_level = np.zeros_like(volume)

    def close(self, inflow: Array, up: Array, outflow: Array, patch: Patch) -> None:
        """Mend the transports between levels and through the surface, which were found without the inlet."""
        _close(self.sites, self._share, self._follows_flow, inflow, up, outflow, self.by_level, patch)


@kernel
def _close(
    sites: Sites,
    share: Array,
    follows_flow: bool,
    inflow: Array,
    up: Array,
    outflow: Array,
    by_level: Array,
    patch: Patch,
) -> None:
    for n in in_rows(sites, patch):
        j, i = sites.j[n], sites.i[n]
        for k in levels(patch):
            by_level[k, n] = inflow[j, i] * share[k, n]
            if follows_flow and share[k, n] > 0.0:
                through_top = up[k, j, i] if k > 0 else outflow[j, i]
                by_level[k, n] += (up[k + 1, j, i] - through_top) + outflow[j, i] * share[k, n]
        entered = 0.0
        for k in range(patch.levels - 1, 0, -1):
            entered += by_level[k, n]
            up[k, j, i] += entered
        outflow[j, i] += inflow[j, i]
