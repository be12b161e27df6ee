"""The horizontal mean of density as a function of depth, with the same bits on any tiling.

What is averaged is the vertical gradient, which is then integrated. The mean of density itself would jump at
every depth where some columns meet the floor, and a jump is what sloping levels handle worst.
"""

import numpy as np

from pyom.frame.context import Context
from pyom.grid.grid import quotient
from pyom.halo.sums import exact_sums
from pyom.halo.tiles import Indices, Mask
from pyom.kernel import Array

_DEPTHS = 256
_AT_ONCE = 16  # of them share a reduction


def profile_depths(context: Context) -> Array:
    """From the surface to the deepest floor, closer together near the surface. Collective."""
    deepest = max(context.team.gather_all(float(context.grid.depths.floor.max())))
    return np.asarray(max(deepest, 1.0) * (np.arange(_DEPTHS) / (_DEPTHS - 1)) ** 2)


def mean_profile(context: Context, anomaly: Array, centres: Array, depths: Array) -> Array:
    """The mean anomaly at the `profile_depths`, less that at the surface. Collective."""
    cells = context.grid.cells
    if len(anomaly) == 1:
        return np.zeros_like(depths)
    columns, sums = _Gradients(anomaly, centres, cells.volume > 0), []
    for some in depths.reshape(-1, _AT_ONCE):
        sums += exact_sums(context.team, [cells.area * plane for depth in some for plane in columns.at(depth)])
    total, weight = np.reshape(sums, (-1, 2)).T
    known = weight > 0
    if not known.any():
        return np.zeros_like(depths)
    return running_integral(np.interp(depths, depths[known], total[known] / weight[known]), depths)


def running_integral(values: Array, depths: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(0.5 * (values[:-1] + values[1:]) * np.diff(depths))])


class _Gradients:
    """The vertical gradient in each column: a monotone cubic through its values halfway between centres."""

    # Beyond the first and last of those a column can only guess, so it counts where no other knows.
    _GUESS = 1e-9

    def __init__(self, anomaly: Array, centres: Array, wet: Mask) -> None:
        both = wet[:-1] & wet[1:]
        self._values = quotient(np.diff(anomaly, axis=0) * both, np.diff(centres, axis=0))
        self._depths = 0.5 * (centres[:-1] + centres[1:])
        self._first = np.argmax(both, axis=0)
        self._last = np.maximum(self._first + both.sum(axis=0) - 1, 0)
        self._floor = np.where(both.any(axis=0), _pick(centres, self._last + 1), -np.inf)
        self._ceiling = _pick(centres, self._first)

    def at(self, depth: float) -> tuple[Array, Array]:
        """The gradient times its weight, and that weight."""
        upper = np.clip((self._depths <= depth).sum(axis=0) - 1, self._first, self._last)
        four = [np.clip(upper + n, self._first, self._last) for n in range(-1, 3)]
        z, g = (np.array([_pick(array, k) for k in four]) for array in (self._depths, self._values))
        before, middle, after = quotient(np.diff(g, axis=0), np.diff(z, axis=0))
        first, last = (quotient(2 * np.maximum(side * middle, 0), side + middle) for side in (before, after))
        at_top, at_floor = upper == self._first, upper + 1 >= self._last
        first, last = (
            np.where(at_top, np.where(at_floor, middle, 2 * middle - last), first),
            np.where(at_floor, np.where(at_top, middle, 2 * middle - first), last),
        )
        share = np.clip(quotient(depth - z[1], z[2] - z[1]), 0.0, 1.0)
        slope = middle + (1 - share) * ((first - middle) * (1 - share) - (last - middle) * share)
        knows = (z[1] <= depth) & (depth <= z[2])
        weight = np.where(knows, 1.0, self._GUESS) * ((self._ceiling <= depth) & (depth <= self._floor))
        return weight * (g[1] + slope * share * (z[2] - z[1])), weight


def _pick(array: Array, level: Indices) -> Array:
    return np.asarray(np.take_along_axis(array, level[None], axis=0)[0])
