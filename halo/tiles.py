"""Cutting a 2-D index space into one rectangle for each rank."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError

HALO = 2

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# What the ends of a row and of a column add to a tile's cost, in cells. Long rows vectorise better.
_ROW_ENDS, _COLUMN_ENDS = 8, 2
_THIN = 8  # a thinner tile cannot fill a wide halo, so its exchanges come more often
# Layouts with more tiles than this for each rank are not tried, however little of the space is active.
_MOST_TILES_PER_RANK = 4


@dataclass(frozen=True)
class Cuts:
    """One direction of the index space, cut into parts that differ by at most one cell."""

    size: int
    parts: int
    periodic: bool

    @cached_property
    def edges(self) -> Indices:
        return np.arange(self.parts + 1) * self.size // self.parts

    def span(self, part: int) -> range:
        return range(self.edges[part], self.edges[part + 1])

    def indices(self, part: int, halo: int) -> Indices:
        """Global indices of a part and its halo: wrapped if periodic, and otherwise out of range."""
        indices = np.arange(self.edges[part] - halo, self.edges[part + 1] + halo)
        return indices % self.size if self.periodic else indices

    def owners(self, indices: Indices) -> Indices:
        """The part that holds each index; -1 or `parts` beyond a closed edge."""
        return np.searchsorted(self.edges, indices, side="right") - 1


@dataclass(frozen=True)
class Tiling:
    """The tiles, as (row, column), in rank order; and those left without a rank because nothing is in them."""

    y: Cuts
    x: Cuts
    tiles: tuple[tuple[int, int], ...]
    idle: tuple[tuple[int, int], ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    def __str__(self) -> str:
        tall, wide = (int(np.diff(cuts.edges).max()) for cuts in (self.y, self.x))
        idle = f"; {len(self.idle)} empty ones get no rank" if self.idle else ""
        return f"{self.x.parts} x {self.y.parts} tiles of up to {wide} x {tall} points{idle}"


@dataclass(frozen=True)
class Tile:
    """One rank's rectangle."""

    tiling: Tiling
    rank: int

    @property
    def rows(self) -> range:
        return self.tiling.y.span(self.tiling.tiles[self.rank][0])

    @property
    def columns(self) -> range:
        return self.tiling.x.span(self.tiling.tiles[self.rank][1])

    @property
    def adopted(self) -> list[tuple[range, range]]:
        """Rows and columns of the idle tiles that this rank stands in for, when files are written."""
        mine = self.tiling.idle[self.rank :: len(self.tiling.tiles)]
        return [(self.tiling.y.span(row), self.tiling.x.span(column)) for row, column in mine]

    def shape(self, halo: int = HALO) -> tuple[int, int]:
        return len(self.rows) + 2 * halo, len(self.columns) + 2 * halo

    def indices(self, halo: int = HALO) -> tuple[Indices, Indices]:
        row, column = self.tiling.tiles[self.rank]
        return self.tiling.y.indices(row, halo), self.tiling.x.indices(column, halo)


def split(active: Mask, periodic: tuple[bool, bool], ranks: int, layout: tuple[int, int] | None = None) -> Tiling:
    """The tiling with the cheapest tiles, in which every active point has a rank.

    `periodic` and `layout`, which forces the number of tiles, are in (y, x) order.
    """
    ny, nx = active.shape
    for rows, columns in [layout] if layout else _layouts(ny, nx, ranks, int(active.sum())):
        if not _fits(ny, rows) or not _fits(nx, columns):
            continue
        y, x = Cuts(ny, rows, periodic[0]), Cuts(nx, columns, periodic[1])
        busy = np.logical_or.reduceat(np.logical_or.reduceat(active, y.edges[:-1], 0), x.edges[:-1], 1)
        if busy.sum() <= ranks <= busy.size:
            ranked = np.argsort(~busy.ravel(), kind="stable")
            kept, idle = (tuple(divmod(int(n), columns) for n in np.sort(part)) for part in np.split(ranked, [ranks]))
            return Tiling(y, x, kept, idle)
    if layout:
        raise InputError(
            f"parallel.tiles: {layout[1]} x {layout[0]} tiles of {nx} x {ny} points do not suit {ranks} ranks. "
            f"Each tile must be {HALO} points wide for its halo, and each that is not empty needs a rank. "
            "Leave the key out to have the tiles chosen."
        )
    fewer = max(rows * min(ranks // rows, max(nx // HALO, 1)) for rows in range(1, max(ny // HALO, 1) + 1))
    raise InputError(
        f"{ranks} ranks cannot share a grid of {nx} x {ny} points: a tile would be too small for its halo "
        f"of {HALO} cells. Use {fewer} ranks or a finer grid."
    )


def _fits(size: int, parts: int) -> bool:
    return parts == 1 or size // parts >= HALO


def _layouts(ny: int, nx: int, ranks: int, active: int) -> Iterator[tuple[int, int]]:
    """Numbers of tile rows and columns that might serve, the cheapest first."""
    most = ranks * _MOST_TILES_PER_RANK if ranks > 1 else 1
    costed = []
    for rows in range(1, min(most, ny) + 1):
        for columns in range(-(-ranks // rows), min(most // rows, nx) + 1):
            tall, wide = -(-ny // rows), -(-nx // columns)
            if tall * wide * ranks >= active:
                thinnest = min(ny // rows if rows > 1 else _THIN, nx // columns if columns > 1 else _THIN, _THIN)
                cost = (tall + _COLUMN_ENDS) * (wide + _ROW_ENDS) * _THIN / max(thinnest, 1)
                costed.append((cost, rows * columns, rows, columns))
    return ((rows, columns) for *_, rows, columns in sorted(costed))
