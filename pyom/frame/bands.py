"""The sweep of a tile from south to north, in bands of a few rows.

All the terms run on one band while it is in cache, and then on the next. What they pass to one another
lives in windows, which hold only the latest rows. A term whose neighbours need its result works ahead of
the band, and new values replace old ones two rows behind it, where no stencil will look again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyom.halo.tiles import HALO
from pyom.kernel import Array, inline, kernel

# Bands have about this many cells: few enough for the cache, and enough that little is computed twice at their edges.
CELLS_IN_BAND = 40_000


class Patch(NamedTuple):
    """The points that a kernel computes, as half-open ranges of indices into a tile with its halo."""

    levels: int
    south: int
    north: int
    west: int
    east: int


@inline
def levels(patch: Patch) -> range:
    return range(patch.levels)


@inline
def rows(patch: Patch) -> range:
    return range(patch.south, patch.north)


@inline
def columns(patch: Patch) -> range:
    return range(patch.west, patch.east)


@dataclass(frozen=True)
class Band:
    """Patches of one band. Those that reach beyond it leave out the rows that the last band did."""

    cells: Patch  # the band itself
    around: Patch  # and one cell more on every side
    east_faces: Patch  # all the east and west faces of `around`
    north_faces: Patch  # all its north and south faces
    corners: Patch  # all its corners
    behind: Patch  # the rows whose old values are no longer needed


def band(shape: tuple[int, int, int], south: int = HALO, north: int | None = None) -> Band:
    """Some rows of a tile of this shape; by default, all."""
    nz, ny, nx = shape
    stop = ny - HALO if north is None else north
    first, last = south == HALO, stop == ny - HALO

    def reaching(to_south: int, to_west: int) -> Patch:
        return Patch(nz, south - to_south if first else south + 1, stop + 1, HALO - to_west, nx - HALO + 1)

    return Band(
        cells=Patch(nz, south, stop, HALO, nx - HALO),
        around=reaching(1, 1),
        east_faces=reaching(1, 2),
        north_faces=reaching(2, 1),
        corners=reaching(2, 2),
        behind=Patch(nz, max(south - HALO, HALO), stop if last else max(stop - HALO, HALO), HALO, nx - HALO),
    )


def bands(shape: tuple[int, int, int]) -> list[Band]:
    nz, ny, nx = shape
    inner = ny - 2 * HALO
    count = -(-inner // max(CELLS_IN_BAND // (nz * nx), 2))
    edges = [HALO + n * inner // count for n in range(count + 1)]
    return [band(shape, edges[n], edges[n + 1]) for n in range(count)]


def window(shape: tuple[int, int, int], height: int, value: float = 0.0) -> Array:
    """Memory that kernels index as [k, j, i] over a whole tile, but that keeps only `height` rows.

    Row j of one level is stored where row j - height of the next level was. The array returned has
    `height` rows and is followed by room for the rest, so it slides north with no copying and no
    arithmetic in the kernels. Outside a kernel, read it through `view`.
    """
    nz, ny, nx = shape
    memory = np.full((nz * height + ny - height) * nx, value)
    return memory[: nz * height * nx].reshape(nz, height, nx)


def view(array: Array, patch: Patch) -> Array:
    """A patch of a window, or of a whole [k, j, i] array, for NumPy."""
    shape = (patch.levels, patch.north, array.shape[2])
    whole = np.lib.stride_tricks.as_strided(array, shape, array.strides)
    return whole[:, patch.south :, patch.west : patch.east]


@kernel
def clear(field: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                field[k, j, i] = 0.0
