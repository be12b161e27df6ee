"""Weights that take values along one axis of a file to the model's points.

A point's weights depend only on the point and the whole axis, and are added in a fixed order. That is why
no library's regridder is used: its rounding would depend on the window that a rank has read.
"""

from typing import NamedTuple

import numpy as np

from pyom.fields.points import Indices, Mask
from pyom.io.axes import Axis
from pyom.kernel import Array


class Stencil(NamedTuple):
    indices: Indices  # [term, point]; a term of no weight repeats an index that has some
    weight: Array  # [term, point]


def pick(index: Indices) -> Stencil:
    """One value for each point, as it is."""
    return Stencil(index[None], np.ones((1, index.size)))


def linear(axis: Axis, at: Array) -> Stencil:
    """Linear interpolation; constant beyond the ends. A point on a node takes that node's value exactly."""
    values = _unrolled(axis)
    if values.size == 1:
        return pick(np.zeros(at.size, np.intp))
    at = np.clip(nearest_turn(axis, at), values[0], values[-1])
    low = np.clip(np.searchsorted(values, at, side="right") - 1, 0, values.size - 2)
    high = low + 1
    weight = (at - values[low]) / (values[high] - values[low])
    on_low, on_high = at - values[low] <= axis.error, values[high] - at <= axis.error
    low, high = np.where(on_high & ~on_low, high, low), np.where(on_low, low, high)
    weight = np.where(low == high, 0.0, weight)
    return Stencil(np.stack([low, high]) % axis.values.size, np.stack([1.0 - weight, weight]))


def mean(axis: Axis, at: Array, width: Array, latitude: bool) -> Stencil:
    """The mean over cells of this width where the axis is finer than they are, and linear elsewhere."""
    interpolated, values = linear(axis, at), _unrolled(axis)
    if values.size == 1:
        return interpolated
    edges = _edges(values)
    at = np.clip(nearest_turn(axis, at), edges[0], edges[-1])

    def cell(position: Array) -> Indices:
        return np.clip(np.searchsorted(edges, position, side="right") - 1, 0, values.size - 1)

    west, east = at - 0.5 * width, at + 0.5 * width
    first, last = cell(west), cell(east)
    terms = first + np.arange(max(2, int((last - first).max(initial=0)) + 1))[:, None]
    index = np.minimum(terms, last)
    overlap = np.minimum(edges[index + 1], east) - np.maximum(edges[index], west)
    weight = np.where(terms <= last, np.maximum(overlap, 0.0), 0.0)
    if latitude:
        bounds = np.clip(edges, -90.0, 90.0)
        weight *= np.cos(np.radians(0.5 * (bounds[1:] + bounds[:-1])))[index]
    total = np.zeros(at.size)
    for term in weight:
        total += term
    finer = (width > 1.01 * np.diff(edges)[cell(at)]) & (total > 0)
    weight /= np.where(finer, total, 1.0)
    index %= axis.values.size
    index[:, ~finer], weight[:, ~finer] = interpolated.indices[0, ~finer], 0.0
    index[:2, ~finer], weight[:2, ~finer] = interpolated.indices[:, ~finer], interpolated.weight[:, ~finer]
    return Stencil(index, weight)


def apply(values: Array, rows: Stencil, columns: Stencil) -> Array:
    """Values on [z, y, x] taken to [z, point]."""
    total = np.zeros((values.shape[0], rows.indices.shape[1]))
    for j, row_weight in zip(*rows, strict=True):
        row = np.zeros_like(total)
        for i, weight in zip(*columns, strict=True):
            row += weight * values[:, j, i]
        total += row_weight * row
    return total


def covers(axis: Axis, at: Array, latitude: bool) -> Mask:
    """Whether each point lies within the axis's cells. An axis that comes close to a pole reaches it."""
    if axis.cyclic:
        return np.ones(at.shape, bool)
    edges = _edges(axis.values) if axis.values.size > 1 else np.repeat(axis.values, 2)
    first, last = edges[1] - edges[0], edges[-1] - edges[-2]
    low, high = edges[0] - 0.01 * first - axis.error, edges[-1] + 0.01 * last + axis.error
    if latitude:
        low, high = -90.0 if low - first <= -90.0 else low, 90.0 if high + last >= 90.0 else high
    at = nearest_turn(axis, at)
    return np.asarray((at >= low) & (at <= high))


def nearest_turn(axis: Axis, at: Array) -> Array:
    """Longitudes moved by whole turns to lie nearest the axis."""
    middle = 0.5 * (axis.values[0] + axis.values[-1])
    return np.asarray(at - 360.0 * np.round((at - middle) / 360.0)) if axis.longitude else at


def _unrolled(axis: Axis) -> Array:
    """A cyclic axis three times over, so that no stencil has to wrap."""
    return np.concatenate([axis.values + turn for turn in (-360.0, 0.0, 360.0)]) if axis.cyclic else axis.values


def _edges(values: Array) -> Array:
    middles = 0.5 * (values[1:] + values[:-1])
    return np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
