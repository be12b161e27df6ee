"""From the user's depth to the sea floor of the model, and to the tiles that have sea in them.

The coastline decides the tiling, so it is found first, on provisional tiles. It is the one thing that every
rank knows for the whole grid, at a byte for each column.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyom.fields import Points
from pyom.fields.spec import File
from pyom.grid.inputs import Inputs
from pyom.grid.mesh import Axis, Mesh, Position, crop
from pyom.grid.settings import GridSettings
from pyom.halo.tiles import Mask
from pyom.kernel import Array

_KEY = "grid.depth"
_TIDY_MINIMUM_DEPTH = 20.0
_STAND_IN_DEPTH = 1000.0

Match = Callable[[Points, Array], Array]  # from the depth as given to that which meets a parent's


@dataclass(frozen=True)
class Relief:
    """`diagonal` says whether cells that share only a corner are connected."""

    settings: GridSettings
    inputs: Inputs
    at: Position
    diagonal: bool
    match: Match | None = None

    @property
    def tidy(self) -> bool:
        return isinstance(self.settings.depth, File) if self.settings.tidy is None else self.settings.tidy

    def coastline(self, mesh: Mesh) -> Mask:
        """Where there is sea, over the whole grid. Collective."""
        tile = mesh.tile
        own = self._under_water(mesh)
        sea = np.zeros(tile.tiling.shape, bool)
        for rows, columns, part in self.inputs.team.gather_all((tile.rows, tile.columns, own)):
            sea[rows.start : rows.stop, columns.start : columns.stop] = part
        if not sea.any():
            self.inputs.refuse(_KEY, "there is no ocean. Depth is positive down, and zero or less is land")
        if self.inputs.refused(_KEY):
            self.inputs.sea_is_known = False
            sea[np.ix_(mesh.y.inside(self.at.north), mesh.x.inside(self.at.east))] = True
        elif self.tidy:
            ocean = _largest_sea(sea, (mesh.y, mesh.x), self.diagonal)
            pits = "" if self.settings.drying else ", and one-cell pits"
            self.inputs.note(f"{_KEY}: filled {sea.sum() - ocean.sum()} cells of lakes{pits}")
            return ocean
        return sea

    def wet(self, mesh: Mesh, sea: Mask, halo: int) -> Mask:
        """The coastline on a tile."""
        j, i = mesh.tile.indices(halo)
        return np.asarray(mesh.points(self.at, halo).wet & sea[np.ix_(j % sea.shape[0], i % sea.shape[1])])

    def depth(self, mesh: Mesh, sea: Mask, halo: int) -> Array:
        """On a tile; zero on land."""
        wet = self.wet(mesh, sea, halo + 1)
        if not self.inputs.sea_is_known:
            return crop(np.where(wet, _STAND_IN_DEPTH, 0.0), mesh.tile, halo)
        depth = np.where(wet, self._read(mesh, halo + 1), 0.0)
        if self.settings.drying:  # where pits are ponds, and no sea is too shallow
            return crop(depth, mesh.tile, halo)
        if self.tidy:
            shifts = [(0, 1), (0, -1), (1, 0), (-1, 0)] + self.diagonal * [(1, 1), (1, -1), (-1, 1), (-1, -1)]
            rim = np.max([np.roll(depth, shift, (0, 1)) for shift in shifts], axis=0)
            depth = np.where(rim > 0, np.minimum(depth, rim), depth)
        minimum = self.settings.minimum_depth
        minimum = self.tidy * _TIDY_MINIMUM_DEPTH if minimum is None else minimum
        return crop(np.where(wet, np.maximum(depth, minimum), 0.0), mesh.tile, halo)

    def draft(self, mesh: Mesh, halo: int) -> Array:
        """Of ice shelves, m."""
        if self.settings.ice_draft is None:
            return np.zeros(mesh.tile.shape(halo))
        return self.inputs.coefficient(self.settings.ice_draft, "grid.ice_draft", "length", mesh.points(self.at, halo))

    def _under_water(self, mesh: Mesh) -> Mask:
        depth, drying = self._read(mesh, 0), self.settings.drying
        if drying is None:
            return depth > self.draft(mesh, 0)
        gaps = (depth == 0) & isinstance(self.settings.depth, File)
        return np.asarray((depth > drying.shore) & mesh.points(self.at, 0).wet & ~gaps)

    def _read(self, mesh: Mesh, halo: int) -> Array:
        points = mesh.points(self.at, halo)
        depth = self.inputs.fixed(self.settings.depth, _KEY, "depth", points)
        return self.match(points, depth) if self.match else depth


def _largest_sea(sea: Mask, yx: tuple[Axis, Axis], diagonal: bool) -> Mask:
    from scipy import ndimage, sparse

    # A periodic direction gets a copy of its first row or column, and the two are then joined.
    padded = np.pad(sea, [(0, int(axis.periodic)) for axis in yx], mode="wrap")
    labels, count = ndimage.label(padded, ndimage.generate_binary_structure(2, 1 + diagonal))
    seams = [labels.take([0, -1], n).swapaxes(0, n) for n, axis in enumerate(yx) if axis.periodic]
    if seams:
        first, copy = np.concatenate(seams, axis=1)
        joins = sparse.coo_array((np.ones(first.size), (first, copy)), shape=(count + 1, count + 1))
        labels = sparse.csgraph.connected_components(joins, directed=False)[1][labels]
    labels = labels[: sea.shape[0], : sea.shape[1]]
    return np.asarray(labels == np.bincount(labels[sea]).argmax())
