"""Relative vorticity: the circulation along the nearest velocity points, over the area that they enclose.

It lies half a cell along x from v, and half a cell along y from u, where the curl of the grid's own gradient
vanishes. On a coast it would depend on the slip condition, so output has it in open water only.
"""

from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Vector
from pyom.frame.variables import Variable
from pyom.grid.grid import Grid
from pyom.grid.mesh import Position
from pyom.halo.tiles import Mask
from pyom.kernel import Array, inline, kernel
from pyom.physics.core import Core


class Curl(Variable):
    """A variable that has a value only in `open_water`."""


def curl_variable(grid: Grid, name: str, units: str, words: str, vertical: Literal["centre"] | None = None) -> Curl:
    places: tuple[Literal["tracer", "corner"], ...] = ("tracer", "corner")
    return Curl(name, units, words, next(at for at in places if grid.place(at) == _position(grid)), vertical)


def _position(grid: Grid) -> Position:
    return Position(not grid.v.east, not grid.u.north)


def open_water(grid: Grid, layered: bool) -> Mask:
    """Where all the velocity points of the circuit are wet."""
    at, found = _position(grid), []
    for source in (grid.u, grid.v):
        wet = grid.wet(source) if layered else np.asarray(grid.wet(source).any(axis=0))
        found += [
            np.roll(wet, step, (-2, -1)) for step in product((0, source.north - at.north), (0, source.east - at.east))
        ]
    return np.asarray(np.all(found, axis=0))


class Circuits:
    """Offers `vorticity`, and takes the curl of other vectors."""

    def __init__(self, context: Context, core: Core) -> None:
        self._grid, self._cells, self._at = context.grid, context.whole.cells, _position(context.grid)
        variable = curl_variable(context.grid, "vorticity", "s-1", "relative vorticity", "centre")
        context.offer(variable, lambda: self.curl(Vector(core.u.now, core.v.now)))

    @cached_property
    def _metrics(self) -> tuple[Vector, Array]:
        grid = self._grid
        return Vector(grid.mesh.dx(grid.u), grid.mesh.dy(grid.v)), grid.mesh.area(self._at)

    def curl(self, field: Vector) -> Array:
        """Of [k, j, i] components at the velocity points, whose halos must be filled."""
        grid, at, result = self._grid, self._at, np.zeros(field.x.shape)
        steps = int(at.north), int(at.east), at.north - grid.v.north, at.east - grid.u.east
        _curl(field, *self._metrics, *steps, result, self._cells._replace(levels=len(result)))
        return result


@inline
def _along(field: Array, length: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    """One side of the circuit, from a point and its neighbour at (dj, di), which may be itself."""
    return float(0.5 * (field[k, j, i] * length[j, i] + field[k, j + dj, i + di] * length[j + dj, i + di]))


@kernel
def _curl(
    field: Vector, length: Vector, area: Array, north: int, east: int, dj: int, di: int, result: Array, patch: Patch
) -> None:
    (u, v), (dx, dy) = field, length
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                sides = _along(v, dy, k, j, i + east, dj, 0) - _along(v, dy, k, j, i + east - 1, dj, 0)
                ends = _along(u, dx, k, j + north, i, 0, di) - _along(u, dx, k, j + north - 1, i, 0, di)
                result[k, j, i] = (sides - ends) / area[j, i]
