"""From a parent's points and times to a child's. No weight depends on how either grid is tiled."""

import numpy as np

from pyom.grid.grid import column_sum, quotient
from pyom.halo.tiles import Indices, Mask
from pyom.kernel import Array, kernel


class History:
    """A field at some points and times, and the polynomial through the nearest `order` of them."""

    def __init__(self, size: int, order: int) -> None:
        self._order, self._out = order, np.zeros((1, size))
        self.hold(np.zeros(1), np.zeros((1, size)))

    def hold(self, times: Array, values: Array) -> None:
        self._times, self._values, self._time = times, np.ascontiguousarray(values), np.nan

    def at(self, time: float) -> Array:
        """As [1, n], until the next call."""
        if time != self._time:
            self._time = time
            _in_time(self._times, self._values, self._order, time, self._out[0])
        return self._out


class Stencil:
    """Bilinear weights over the parent's water. Where it has none at a level, the nearest level with some stands in.

    `slots` and `weights` are [4, n]; the parent is wet there from level `first` up to `stop`. At a `coast` its
    zero is a true value, and keeps its weight.
    """

    def __init__(
        self, slots: Indices, weights: Array, first: Array, stop: Array, levels: int, coast: Mask | bool = False
    ) -> None:
        useful = (weights > 0) & (stop > first)
        self.reached = useful.any(axis=0)  # whether the parent has any water there
        highest = np.where(useful, first, levels).min(axis=0)
        lowest = np.where(useful, stop - 1, 0).max(axis=0)
        self._level = np.clip(np.arange(levels)[:, None], highest, lowest).astype(np.int64)
        counted = ((first[:, None] <= self._level) & (self._level < stop[:, None])) * 1.0
        total = column_sum(np.maximum(counted, np.broadcast_to(coast, first.shape)[:, None]) * weights[:, None])
        self._weights = quotient(counted * weights[:, None], total[None])
        self._slots, self._out = np.ascontiguousarray(slots), np.zeros(self._level.shape)

    def __call__(self, values: Array) -> Array:
        """From [k, slot] to [k, n], until the next call."""
        _in_space(self._slots, self._level, self._weights, values, self._out)
        return self._out


@kernel
def _in_time(times: Array, values: Array, order: int, time: float, out: Array) -> None:
    """Lagrange's polynomial. It runs on past either end for one interval, and then holds still."""
    last, count = times.size - 1, min(order, times.size)
    if last > 0:
        time = min(max(time, 2.0 * times[0] - times[1]), 2.0 * times[last] - times[last - 1])
    after, high = 0, last
    while after < high:
        middle = (after + high) // 2
        after, high = (middle + 1, high) if times[middle] <= time else (after, middle)
    first = min(max(after - count // 2, 0), times.size - count)
    for n in range(out.size):
        out[n] = 0.0
    for m in range(first, first + count):
        weight = 1.0
        for other in range(first, first + count):
            if other != m:
                weight *= (time - times[other]) / (times[m] - times[other])
        for n in range(out.size):
            out[n] += weight * values[m, n]


@kernel
def _in_space(slots: Indices, level: Indices, weights: Array, values: Array, out: Array) -> None:
    for k in range(out.shape[0]):
        for n in range(out.shape[1]):
            source = level[k, n]
            south = weights[0, k, n] * values[source, slots[0, n]] + weights[1, k, n] * values[source, slots[1, n]]
            north = weights[2, k, n] * values[source, slots[2, n]] + weights[3, k, n] * values[source, slots[3, n]]
            out[k, n] = south + north
