"""Values at named places: bilinear between the wet points around each, or else from the nearest wet point."""

from collections.abc import Mapping

import numpy as np

from pyom.grid.grid import Grid
from pyom.grid.mesh import Axis, Position
from pyom.halo.team import Team
from pyom.halo.tiles import HALO, Indices, Mask
from pyom.kernel import Array

REACH = 2  # how many points on each side a station looks for water


class Stations:
    """For one position on the grid. All calls are collective. `outside` and `dry` name the stations that are lost."""

    def __init__(self, team: Team, grid: Grid, at: Position, places: Mapping[str, tuple[float, float]]) -> None:
        self._team, self._tile, mesh = team, grid.tile, grid.mesh
        x, y = np.array(list(places.values())).T
        x = mesh.x.start + (x - mesh.x.start) % 360 if mesh.spherical else x
        (j, dj), (i, di) = _around(mesh.y, at.north, y), _around(mesh.x, at.east, x)
        j, i = (np.reshape(each, (len(x), -1)) for each in np.broadcast_arrays(j[:, :, None], i[:, None, :]))
        wet = self._collect(np.asarray(grid.wet(at).any(axis=0), float), j, i) > 0

        hats = np.maximum(1 - np.abs(dj), 0)[:, :, None] * np.maximum(1 - np.abs(di), 0)[:, None, :]
        weights = hats.reshape(wet.shape) * wet
        di *= (mesh.x.spacing * (np.cos(np.radians(y)) if mesh.spherical else np.ones_like(y)))[:, None]
        distance = (mesh.y.spacing * dj[:, :, None]) ** 2 + di[:, None, :] ** 2
        nearest = np.argmin(np.where(wet, distance.reshape(wet.shape), np.inf), axis=1)
        ashore = ~weights.any(axis=1) & wet.any(axis=1)
        weights[ashore, nearest[ashore]] = 1.0
        heaviest = np.argsort(-weights, axis=1, kind="stable")[:, :4]
        self._j, self._i, self._weights = (np.take_along_axis(each, heaviest, 1) for each in (j, i, weights))

        inside = _covers(mesh.x, x) & _covers(mesh.y, y)
        self.outside = [name for name, found in zip(places, inside, strict=True) if not found]
        self.dry = [name for name, lost in zip(places, inside & ~wet.any(axis=1), strict=True) if lost]

    def sample(self, values: Array) -> Array:
        """From [..., j, i] with NaN on land, to [..., station] on every rank."""
        around = self._collect(values, self._j, self._i)
        weights = np.where(np.isnan(around), 0.0, self._weights)
        total = weights.sum(axis=-1)
        return np.asarray(np.where(weights > 0, weights * around, 0.0).sum(axis=-1) / np.where(total, total, np.nan))

    def _collect(self, values: Array, j: Indices, i: Indices) -> Array:
        """One rank at most owns each point, so adding the bits as integers passes them on exactly."""
        rows, columns = self._tile.rows, self._tile.columns
        mine = (rows.start <= j) & (j < rows.stop) & (columns.start <= i) & (i < columns.stop)
        found = np.zeros((*values.shape[:-2], *j.shape))
        found[..., mine] = values[..., j[mine] - rows.start + HALO, i[mine] - columns.start + HALO]
        self._team.add_up(found.view(np.int64))
        return found


def _around(axis: Axis, staggered: bool, places: Array) -> tuple[Indices, Array]:
    """[station, point]: the indices nearby, and how many spacings away they are."""
    index = axis.index(staggered, places).clip(-(2**30), 2**30)[:, None]
    near = np.floor(index).astype(np.int64) + np.arange(1 - REACH, REACH + 1)
    return near % axis.size if axis.periodic else near, near - index


def _covers(axis: Axis, places: Array) -> Mask:
    return (axis.start <= places) & (places <= axis.stop)
