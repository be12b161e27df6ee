"""The level stratification that POM takes out of density before it forms the pressure gradient.

It is the horizontal mean of the density that a run starts with. What is averaged is the vertical gradient, which
is then integrated: the mean of density itself would jump at every depth where some columns meet the floor, and
a jump is what sloping levels handle worst.
"""

import zlib
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Patch
from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.grid.grid import Vertical, quotient
from pyom.grid.vertical import tops
from pyom.halo.sums import exact_sums
from pyom.halo.tiles import Indices, Mask
from pyom.kernel import Array
from pyom.physics.seawater import Seawater

_DEPTHS = 192  # at which the mean is taken, closer together near the surface
_AT_ONCE = 16  # of them share a reduction


class Reference(NamedTuple):
    """A profile of the density anomaly, on a tile at rest."""

    cells: Array  # [k, j, i]
    at_ceiling: Array  # [j, i]
    overhead: Array  # [j, i]: its integral down to the ceiling, m


def no_reference(context: Context) -> Reference:
    return Reference(context.whole_array(), np.zeros(context.grid.shape[1:]), np.zeros(context.grid.shape[1:]))


def initial_reference(context: Context, seawater: Seawater) -> Reference:
    """Filled in when the model starts, unless a checkpoint has brought one made with this equation of state."""

    def kept(name: str, units: str, vertical: Vertical = None) -> Array:
        what = f"the pressure gradient's reference density: {name}"
        variable = Variable(f"reference_{name}", units, what, vertical=vertical, time_levels=1, output=False)
        return np.asarray(context.state.allocate(variable)[0])

    reference = Reference(kept("anomaly", "1", "centre"), kept("at_ceiling", "1"), kept("overhead", "m"))
    made_for, stamp = kept("stamp", "1"), 1.0 + zlib.crc32(np.array(seawater.parameters, "<f8").tobytes())

    def fill() -> None:
        if any(context.team.gather_all(bool((made_for == stamp).any()))):
            return
        grid, anomaly = context.grid, reference.cells
        temperature, salinity = (context.state.arrays[name][-1] for name in ("temperature", "salinity"))
        seawater.anomaly(temperature, salinity, anomaly, Patch(grid.shape[0], 0, grid.shape[1], 0, grid.shape[2]))
        edges, wet, sea = tops(grid.depths), grid.cells.volume > 0, grid.cells.area > 0
        centres = 0.5 * (edges[:-1] + edges[1:])
        depths, profile = mean_profile(context, anomaly, centres)
        ceiling = grid.depths.ceiling
        anomaly[...] = np.where(wet, np.interp(centres, depths, profile), 0.0)
        reference.at_ceiling[...] = np.where(sea, np.interp(ceiling, depths, profile), 0.0)
        reference.overhead[...] = np.where(sea, np.interp(ceiling, depths, _integral(profile, depths)), 0.0)
        made_for[...] = stamp * sea

    context.at_start.append(fill)
    return reference


def mean_profile(context: Context, anomaly: Array, centres: Array) -> tuple[Array, Array]:
    """Depths, and the mean anomaly there less that at the surface. The same bits on any tiling. Collective."""
    grid, team = context.grid, context.team
    deepest = max(team.gather_all(float(grid.depths.floor.max())))
    depths = max(deepest, 1.0) * (np.arange(_DEPTHS) / (_DEPTHS - 1)) ** 2
    if grid.shape[0] == 1:
        return depths, np.zeros_like(depths)
    columns, sums = _Gradients(anomaly, centres, grid.cells.volume > 0), []
    for some in depths.reshape(-1, _AT_ONCE):
        sums += exact_sums(team, [grid.cells.area * plane for depth in some for plane in columns.at(depth)])
    total, area = np.reshape(sums, (-1, 2)).T
    known = area > 0
    gradient = np.interp(depths, depths[known], total[known] / area[known]) if known.any() else 0 * depths
    return depths, _integral(gradient, depths)


class _Gradients:
    """The vertical gradient in each column, known halfway between the centres of its cells."""

    def __init__(self, anomaly: Array, centres: Array, wet: Mask) -> None:
        both = wet[:-1] & wet[1:]
        self._values = quotient(np.diff(anomaly, axis=0) * both, np.diff(centres, axis=0))
        self._depths = 0.5 * (centres[:-1] + centres[1:])
        self._first = np.argmax(both, axis=0)
        self._last = np.maximum(self._first + both.sum(axis=0) - 1, 0)
        self._reach = _pick(centres, self._first), np.where(both.any(axis=0), _pick(centres, self._last + 1), -np.inf)

    def at(self, depth: float) -> tuple[Array, Array]:
        """The gradient, and 1 where the column has cells above and below that depth; elsewhere both are zero."""
        upper = np.clip((self._depths <= depth).sum(axis=0) - 1, self._first, self._last)
        lower = np.minimum(upper + 1, self._last)
        above, below = _pick(self._depths, upper), _pick(self._depths, lower)
        share = np.clip(quotient(depth - above, below - above), 0.0, 1.0)
        inside = 1.0 * ((self._reach[0] <= depth) & (depth <= self._reach[1]))
        return inside * ((1 - share) * _pick(self._values, upper) + share * _pick(self._values, lower)), inside


def _pick(array: Array, level: Indices) -> Array:
    return np.asarray(np.take_along_axis(array, level[None], axis=0)[0])


def _integral(values: Array, depths: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(0.5 * (values[:-1] + values[1:]) * np.diff(depths))])
