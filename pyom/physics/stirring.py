"""What the flow gives a turbulence closure at tracer points: its shear, and its stress on the water's boundaries.

Each is a mean of squares over the wet velocity points around. A component lies dj rows north and di columns east
of the tracer point by half a cell, so those points are (j, i), (j - dj, i), (j, i - di) and (j - dj, i - di).
They are four on the B grid, and two counted twice on the C grid.

The shear is weighted by the viscosity at those points, so that turbulence gains what the flow lost there (Burchard,
2002). With a column's own viscosity, still and turbulent columns could alternate, and momentum would not notice.
"""

import math
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Patch, columns, rows
from pyom.frame.context import Context
from pyom.frame.state import Vector
from pyom.grid.grid import quotient, shifted
from pyom.grid.mesh import Position
from pyom.grid.wet import Wet, within
from pyom.halo.tiles import Indices
from pyom.kernel import Array, inline, kernel
from pyom.physics.core import Core
from pyom.physics.drag import Friction

_LEAST_VISCOSITY = 1e-30  # keeps 0 / 0 away on land


class Component(NamedTuple):
    velocity: Array
    span: Wet
    dj: int
    di: int
    share: Array  # [j, i] at tracer points: one over the number of wet points around


class Stirring:
    """`shear` is a window of squared differences of velocity across interfaces; the stresses are over density."""

    def __init__(self, context: Context, core: Core, wind: Vector, exposure: Array) -> None:
        grid = context.grid
        self._wind, self._exposure = wind, exposure
        self._u, self._v = _component(context, core.u.now, grid.u), _component(context, core.v.now, grid.v)
        self._friction = core.drag_law.build(context, grid.u), core.drag_law.build(context, grid.v)
        self._covered = np.where(grid.depths.ceiling > 0, 1.0, 0.0)
        self._any_covered = bool(self._covered.any())
        self._open = np.ones_like(exposure)
        self._lowest = [np.maximum(c.span.stop - 1, 0) for c in (self._u, self._v)]
        self._work, self._count = (Vector(context.plane(), context.plane()) for _ in range(2))
        self.shear, self.top_stress, self.bottom_stress = context.window(), context.plane(), context.plane()

    def find(self, viscosity: Array, patch: Patch) -> None:
        """`viscosity` is that under which the shear came about."""
        u, v, (along_x, along_y) = self._u, self._v, self._friction
        _shear(u, v, viscosity, self._work, self._count, self.shear, patch)
        _wind(u, v, self._wind, self._exposure, self.top_stress, self.bottom_stress, patch)
        if along_x and along_y:
            lowest_u, lowest_v = self._lowest
            _add_drag(u, v, lowest_u, lowest_v, along_x, along_y, self._open, self.bottom_stress, patch)
            if self._any_covered:
                _add_drag(u, v, u.span.first, v.span.first, along_x, along_y, self._covered, self.top_stress, patch)


def _component(context: Context, velocity: Array, at: Position) -> Component:
    span, dj, di = Wet.of(context.grid.wet(at)), int(at.north), int(at.east)
    count = np.where(span.stop > span.first, 1.0, 0.0)
    count += shifted(count, north=-dj)
    count += shifted(count, east=-di)
    return Component(velocity, span, dj, di, quotient(1.0, count))


@inline
def _dissipate(c: Component, viscosity: Array, k: int, work: Array, count: Array, patch: Patch) -> None:
    """At the velocity points around a patch: viscosity times the squared jump, and whether the interface counts."""
    for j in range(patch.south - c.dj, patch.north):
        for i in range(patch.west - c.di, patch.east):
            row = viscosity[k, j, i] + viscosity[k, j, i + c.di]
            north = viscosity[k, j + c.dj, i] + viscosity[k, j + c.dj, i + c.di]
            jump = c.velocity[k - 1, j, i] - c.velocity[k, j, i]
            count[j, i] = 1.0 if within(c.span, k, j, i) else 0.0
            work[j, i] = count[j, i] * 0.25 * (row + north) * jump * jump


@inline
def _total(field: Array, c: Component, j: int, i: int) -> float:
    return float((field[j, i] + field[j, i - c.di]) + (field[j - c.dj, i] + field[j - c.dj, i - c.di]))


@kernel
def _shear(
    u: Component, v: Component, viscosity: Array, work: Vector, count: Vector, shear: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            shear[0, j, i] = 0.0
    for k in range(1, patch.levels):
        _dissipate(u, viscosity, k, work.x, count.x, patch)
        _dissipate(v, viscosity, k, work.y, count.y, patch)
        for j in rows(patch):
            for i in columns(patch):
                count_x, count_y = max(_total(count.x, u, j, i), 1.0), max(_total(count.y, v, j, i), 1.0)
                lost = _total(work.x, u, j, i) * count_y + _total(work.y, v, j, i) * count_x
                shear[k, j, i] = lost / (count_x * count_y * max(viscosity[k, j, i], _LEAST_VISCOSITY))


@inline
def _if_wet(field: Array, span: Wet, j: int, i: int) -> float:
    value = field[j, i]
    return float(value) if span.stop[j, i] > span.first[j, i] else 0.0


@inline
def _mean(field: Array, c: Component, j: int, i: int) -> float:
    row = _if_wet(field, c.span, j, i) + _if_wet(field, c.span, j, i - c.di)
    south = _if_wet(field, c.span, j - c.dj, i) + _if_wet(field, c.span, j - c.dj, i - c.di)
    return float(c.share[j, i] * (row + south))


@kernel
def _wind(u: Component, v: Component, wind: Vector, exposure: Array, top: Array, bottom: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            x, y = _mean(wind.x, u, j, i), _mean(wind.y, v, j, i)
            top[j, i], bottom[j, i] = exposure[j, i] * math.sqrt(x * x + y * y), 0.0


@inline
def _square(c: Component, level: Indices, j: int, i: int) -> float:
    velocity = c.velocity[level[j, i], j, i]
    return float(velocity * velocity)


@inline
def _mean_square(c: Component, level: Indices, j: int, i: int) -> float:
    row = _square(c, level, j, i) + _square(c, level, j, i - c.di)
    south = _square(c, level, j - c.dj, i) + _square(c, level, j - c.dj, i - c.di)
    return float(c.share[j, i] * (row + south))


@kernel
def _add_drag(
    u: Component,
    v: Component,
    level_u: Indices,
    level_v: Indices,
    along_x: Friction,
    along_y: Friction,
    where: Array,
    stress: Array,
    patch: Patch,
) -> None:
    """Add the magnitude of the drag law's stress, for the velocity at one level of each column."""
    for j in rows(patch):
        for i in columns(patch):
            x, y = _mean_square(u, level_u, j, i), _mean_square(v, level_v, j, i)
            speed = math.sqrt(x + y + along_x.background)
            rate_x = _mean(along_x.linear, u, j, i) + _mean(along_x.quadratic, u, j, i) * speed
            rate_y = _mean(along_y.linear, v, j, i) + _mean(along_y.quadratic, v, j, i) * speed
            stress[j, i] += where[j, i] * math.sqrt(rate_x * rate_x * x + rate_y * rate_y * y)
