"""Bringing values at some of a model's points to whichever ranks want them."""

import numpy as np

from pyom.grid.grid import OWN
from pyom.halo.route import Route
from pyom.halo.tiles import Indices
from pyom.kernel import Array
from pyom.model import Model


class Tap:
    """For the points (j, i) of the whole grid. Those beyond its walls, or in tiles of land, give zero. Collective."""

    def __init__(self, model: Model, j: Indices, i: Indices) -> None:
        tile = model.grid.tile
        (ny, nx), (rows, columns) = tile.tiling.shape, tile.indices(0)
        wanted = np.where((j >= 0) & (j < ny) & (i >= 0) & (i < nx), j * nx + i, -1)
        self.route = Route(model.team, np.add.outer(rows * nx, columns).ravel(), wanted)
        self.j, self.i = np.divmod(self.route.sent, len(columns))  # what this rank gives, without its halo

    def __call__(self, array: Array) -> Array:
        """From [..., j, i] on the tile to [..., n]."""
        return self.route(array[OWN][..., self.j, self.i])
