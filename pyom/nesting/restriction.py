"""Sums over the child's cells that make up each of the parent's, in the columns that a two-way child replaces.

The rank with the child's point at the centre of a parent's cell adds up that cell, always in the same order.
"""

import numpy as np

from pyom.grid.mesh import Axis, Position
from pyom.halo.route import Route
from pyom.halo.tiles import HALO, Indices
from pyom.kernel import Array, kernel
from pyom.model import Model
from pyom.nesting.region import Reach, Region

_OFFSETS = np.arange(-HALO, HALO + 1)


class Restriction:
    """For one position. `j` and `i` are the replaced points of the parent's tile. All calls are collective."""

    def __init__(self, region: Region, refinement: int, parent: Model, child: Model, at: Position) -> None:
        faces = at.east != at.north  # which take only the child's faces that lie on them
        fine = child.grid.mesh
        y = _Along(region.y, region.sponge, refinement, fine.y, at.north, faces and at.north)
        x = _Along(region.x, region.sponge, refinement, fine.x, at.east, faces and at.east)
        self._weights = np.outer(y.weights, x.weights)

        def on_tile(model: Model, rows: Indices, columns: Indices) -> tuple[Indices, Indices, Indices]:
            tile = model.grid.tile
            a, b = np.nonzero(np.outer(np.isin(rows, tile.rows), np.isin(columns, tile.columns)))
            return a * len(columns) + b, rows[a] - tile.rows.start + HALO, columns[b] - tile.columns.start + HALO

        wanted, self.j, self.i = on_tile(parent, y.coarse, x.coarse)
        held, j, i = on_tile(child, y.centres, x.centres)
        self._route = Route(parent.team, held, wanted)
        self._centres = j[self._route.sent], i[self._route.sent]
        rows, columns = child.grid.tile.indices(0)
        self.share = np.pad(np.outer(y.share[rows], x.share[columns]), HALO)  # of each of the child's cells

    def __call__(self, weight: Array, values: Array | None = None) -> Array:
        """The sums of a [k, j, i] or [j, i] weight times some values, as [k, n] or [n]."""
        layers = weight.reshape(-1, *weight.shape[-2:])
        sums = np.zeros((len(layers), len(self._centres[0])))
        factor = np.ones((1, *layers.shape[1:])) if values is None else values.reshape(-1, *layers.shape[1:])
        _add_up(*self._centres, self._weights, layers, factor, sums)
        return self._route(sums).reshape(*weight.shape[:-2], len(self.j))

    def pick(self, array: Array) -> Array:
        """From the parent's [..., j, i] array."""
        return array[..., self.j, self.i]


class _Along:
    """One direction: the parent's points that lie clear of the sponge, and the child's points around each."""

    def __init__(self, reach: Reach, sponge: int, r: int, fine: Axis, staggered: bool, on_face: bool) -> None:
        place = reach.place(staggered, reach.window)
        inside = (place >= 0) & ((place < reach.cells) if reach.wraps else (place <= reach.cells))
        chosen = inside & (reach.depth_within(place) >= sponge + 0.5)
        middle = r * place[chosen] + fine.index(staggered, np.array(fine.start)).round(1)
        below = np.floor(middle).astype(np.int64)
        self.coarse, self.centres = reach.wrapped(reach.window[chosen]), below % fine.size
        distance = np.abs(_OFFSETS - (middle - below)[0])
        self.weights = 1.0 * (distance == 0) if on_face else np.clip(r / 2 + 0.5 - distance, 0.0, 1.0)
        around = np.add.outer(below, _OFFSETS)
        kept = fine.periodic | ((around >= 0) & (around < fine.size))
        self.share = np.zeros(fine.size)
        np.add.at(self.share, around % fine.size, self.weights * kept)


@kernel
def _add_up(j: Indices, i: Indices, weights: Array, size: Array, values: Array, sums: Array) -> None:
    """`values` may have one level, which then serves for all."""
    for k in range(sums.shape[0]):
        level = min(k, values.shape[0] - 1)
        for n in range(j.size):
            total = 0.0
            for a in range(weights.shape[0]):
                for b in range(weights.shape[1]):
                    if weights[a, b] > 0.0:
                        jj, ii = j[n] + a - HALO, i[n] + b - HALO
                        total += weights[a, b] * size[k, jj, ii] * values[level, jj, ii]
            sums[k, n] = total
