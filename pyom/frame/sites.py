"""A few of a tile's columns, such as those along an open boundary, as a list."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyom.fields import Points
from pyom.frame.bands import Patch
from pyom.halo.tiles import HALO, Indices, Mask
from pyom.kernel import Array, inline


class Sites(NamedTuple):
    """In order from south to north. Values at sites are [n] or [k, n], with a spare last column."""

    j: Indices
    i: Indices
    starts: Indices  # the first site in each row, and one more

    @staticmethod
    def of(marked: Mask, halo: int = 0) -> "Sites":
        """The marked columns of a tile, and of so much of its halo."""
        edge = HALO - halo
        j, i = np.nonzero(marked[edge : len(marked) - edge, edge : marked.shape[1] - edge])
        return Sites(j + edge, i + edge, np.searchsorted(j + edge, np.arange(len(marked) + 1)))

    def pick(self, array: Array) -> Array:
        """From a [..., j, i] array. The spare column keeps a tile without sites from having empty arrays."""
        return np.ascontiguousarray(array[..., np.append(self.j, HALO), np.append(self.i, HALO)])

    def points(self, whole: Points) -> Points:
        """For binding a field, as one row of points."""
        x, y, dx, dy = (self.pick(plane)[None] for plane in (whole.x, whole.y, whole.dx, whole.dy))
        z = None if whole.z is None else self.pick(np.broadcast_to(whole.z, whole.wet.shape))[:, None]
        wet = self.pick(whole.wet.astype(float))[..., None, :] > 0
        wet[..., -1] = False
        return replace(whole, x=x, y=y, dx=dx, dy=dy, z=z, wet=wet)


@inline
def in_rows(sites: Sites, patch: Patch) -> range:
    """The sites in the rows of a patch."""
    return range(sites.starts[patch.south], sites.starts[patch.north])


@inline
def in_columns(i: int, patch: Patch) -> bool:
    return patch.west <= i < patch.east
