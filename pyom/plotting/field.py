"""One record of a variable, with the places of its cells: what can be sliced, and set against another run's."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Line:
    """Evenly spaced points along x or y, in a domain that runs from `start` to `stop`."""

    name: str  # x, y, lon or lat
    points: Array
    start: float
    stop: float
    periodic: bool
    spacing: float

    @property
    def edges(self) -> Array:
        """Of the cells, which a wall may cut in half."""
        edges = np.append(self.points, self.points[-1] + self.spacing) - 0.5 * self.spacing
        return edges if self.periodic else edges.clip(self.start, self.stop)

    def wrapped(self, places: Array) -> Array:
        period = self.stop - self.start if self.periodic else 360.0 if self.name == "lon" else None
        inside = (self.start <= places) & (places <= self.stop)
        return np.where(inside, places, self.start + (places - self.start) % period) if period else places

    def around(self, places: Array) -> tuple[Indices, Indices, Array]:
        """The points on either side of each place, and the weight of the second; NaN outside the domain."""
        places, count = self.wrapped(places), len(self.points)
        index = np.round((places - self.points[0]) / self.spacing, 9)
        index = index if self.periodic else index.clip(0, count - 1)
        slack = 1e-6 * self.spacing
        inside = (self.start - slack <= places) & (places <= self.stop + slack)
        return (
            np.floor(index).astype(int) % count,
            np.ceil(index).astype(int) % count,
            np.where(inside, index % 1, np.nan),
        )

    def nearest(self, places: Array) -> Indices:
        first, second, weight = self.around(places)
        return np.where(weight > 0.5, second, first)


@dataclass(frozen=True)
class Field:
    """`values` are [k, j, i], with NaN on land. A variable without levels has one, and no heights."""

    values: Array
    y: Line
    x: Line
    heights: Array | None = None  # [k, j, i] of the values, m
    bounds: Array | None = None  # [k + 1, j, i] heights of the tops of the cells, and of the floor

    @property
    def surface(self) -> Array:
        """The uppermost wet level."""
        return np.take_along_axis(self.values, np.argmax(~np.isnan(self.values), axis=0)[None], 0)[0]  # type: ignore[no-any-return]

    def at_height(self, height: Array | float) -> Array:
        """Linear between levels, and constant from the outermost to the top and the floor."""
        assert self.heights is not None
        assert self.bounds is not None
        wet, count = ~np.isnan(self.values), len(self.values)
        first, last = np.argmax(wet, axis=0), count - 1 - np.argmax(wet[::-1], axis=0)

        def pick(array: Array, k: Indices) -> Array:
            return np.asarray(np.take_along_axis(array, k[None], 0)[0])

        above = np.count_nonzero(self.heights >= height, axis=0) - 1
        upper, lower = np.clip(above, first, last), np.clip(above + 1, first, last)
        gap = pick(self.heights, upper) - pick(self.heights, lower)
        weight = np.divide(pick(self.heights, upper) - height, gap, out=np.zeros_like(gap), where=gap > 0)
        found = pick(self.values, upper) + weight * (pick(self.values, lower) - pick(self.values, upper))
        return np.where((pick(self.bounds, last + 1) <= height) & (height <= pick(self.bounds, first)), found, np.nan)

    def moved(self, y: Line, x: Line) -> Self:
        """To other points, bilinearly over those that are wet."""

        def move(array: Any) -> Any:
            return None if array is None else interpolated(array, (self.y, self.x), (y, x))

        return replace(self, values=move(self.values), y=y, x=x, heights=move(self.heights), bounds=move(self.bounds))

    def minus(self, other: "Field") -> Self:
        """At this field's points, whatever the other's grid and levels."""
        other = other.moved(self.y, self.x)
        if self.heights is None or len(self.values) == len(other.values) == 1 or self._shares_levels(other):
            return replace(self, values=self.values - other.values)
        assert self.bounds is not None
        assert other.bounds is not None
        # A cell that the other's water only partly fills is set against the nearest of that water.
        top, floor = other.bounds[0], other.bounds[-1]
        heights = np.where(self.bounds[:-1] > floor, np.clip(self.heights, floor, top), np.nan)
        return replace(self, values=self.values - np.array([other.at_height(z) for z in heights]))

    def _shares_levels(self, other: "Field") -> bool:
        return np.array_equal(np.asarray(self.heights), np.asarray(other.heights), equal_nan=True)


def neighbours(array: Array, old: tuple[Line, Line], new: tuple[Line, Line]) -> list[tuple[Array, Array]]:
    """For each new point, the four values of a [..., j, i] array around it, with their weights."""
    (south, north, up), (west, east, right) = (line.around(to.points) for line, to in zip(old, new, strict=True))
    return [
        (array[..., j[:, None], i], np.outer(along_y, along_x))
        for j, along_y in ((south, 1 - up), (north, up))
        for i, along_x in ((west, 1 - right), (east, right))
    ]


def interpolated(array: Array, old: tuple[Line, Line], new: tuple[Line, Line]) -> Array:
    if all(np.array_equal(line.points, to.points) for line, to in zip(old, new, strict=True)):
        return array
    around = neighbours(array, old, new)
    total = np.asarray(sum(np.where(np.isnan(values), 0.0, values) * weight for values, weight in around))
    share = np.asarray(sum(~np.isnan(values) * weight for values, weight in around))
    return np.asarray(total / np.where(share > 0, share, np.nan))
