"""The vertical coordinate: the thickness of each cell at rest.

As sea level moves, every cell of a column stretches by the same factor, 1 + ssh / depth.
"""

from abc import ABC, abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
import pydantic
from pydantic import BeforeValidator

from pyom.halo.tiles import Indices
from pyom.kernel import Array, inline
from pyom.settings.base import Choice, Fraction, NonNegative, Scheme, Settings

_MOST_LEVELS = 10_000
# A remainder under this fraction of the depth is rounding, and not a cell.
_SLIVER = 1e-12
_THINNEST_CAVITY = 1e-3  # of the depth of its floor


class Depths(NamedTuple):
    """Where the levels lie at rest, in metres down: see `top_of`. The other arrays are [j, i]."""

    top: Array  # [k], and one more
    scale: Array
    offset: Array
    ceiling: Array  # of the water
    floor: Array


@inline
def top_of(z: Depths, k: int, j: int, i: int) -> float:
    """Levels are cut off by the floor and the ceiling, so those outside the water have no thickness."""
    return float(min(max(z.offset[j, i] + z.top[k] * z.scale[j, i], z.ceiling[j, i]), z.floor[j, i]))


@inline
def centre_of(z: Depths, k: int, j: int, i: int) -> float:
    return 0.5 * (top_of(z, k, j, i) + top_of(z, k + 1, j, i))


def tops(z: Depths, k: int | slice = slice(None)) -> Array:
    """`top_of` for NumPy: of one level, or of all and the bottom of the last."""
    depth = np.multiply.outer(z.top[k], z.scale)
    depth += z.offset
    return np.asarray(np.clip(depth, z.ceiling, z.floor, out=depth))


def centres(z: Depths, k: int) -> Array:
    return 0.5 * (tops(z, k) + tops(z, k + 1))


class Layers(ABC):
    """The levels of a grid. `top` and `centre` are in metres, or fractions of the depth if they follow it."""

    follow_terrain: ClassVar[bool]

    def __init__(self, thickness: Array) -> None:
        self.count = len(thickness)
        self.top = np.concatenate([[0.0], np.cumsum(thickness)])
        self.centre = 0.5 * (self.top[:-1] + self.top[1:])

    @abstractmethod
    def fit(self, depth: Array) -> Array:
        """The nearest depth that the levels can take."""

    @abstractmethod
    def fit_ceiling(self, draft: Array, floor: Array) -> Array:
        """The nearest draft of ice that they can take, over a floor that has been fitted."""

    @abstractmethod
    def depths(self, floor: Array, ceiling: Array) -> Depths: ...

    def thickness(self, floor: Array) -> Array:
        """[k, j, i] at rest, m; zero in the ground."""
        return np.diff(tops(self.depths(floor, np.zeros_like(floor))), axis=0)


class FlatLayers(Layers):
    follow_terrain = False

    def __init__(self, thickness: Array, minimum_fraction: float) -> None:
        super().__init__(thickness)
        self._thinnest = minimum_fraction * thickness if self.count > 1 else np.zeros(1)

    def _level(self, depth: Array) -> Indices:
        return np.asarray(np.clip(np.searchsorted(self.top, depth * (1 - _SLIVER)) - 1, 0, self.count - 1))

    def fit(self, depth: Array) -> Array:
        depth = np.minimum(depth, self.top[-1])
        k = self._level(depth)
        top, bottom, thinnest = self.top[k], self.top[k + 1], self._thinnest[k]
        dropped = (k > 0) & (depth - top < thinnest / 2)
        fitted = np.where(dropped, top, np.maximum(depth, top + thinnest))
        return np.where(depth > 0, np.where(fitted > bottom * (1 - _SLIVER), bottom, fitted), 0.0)

    def fit_ceiling(self, draft: Array, floor: Array) -> Array:
        bottom, thinnest = self.top[self._level(draft) + 1], self._thinnest[self._level(draft)]
        fitted = np.where(bottom - draft <= thinnest / 2, bottom, np.minimum(draft, bottom - thinnest))
        lowest = floor - np.maximum(self._thinnest[self._level(floor)], _THINNEST_CAVITY * floor)
        return np.where(draft > 0, np.maximum(np.minimum(fitted, lowest), 0.0), 0.0)

    def depths(self, floor: Array, ceiling: Array) -> Depths:
        return Depths(self.top, np.ones_like(floor), np.zeros_like(floor), ceiling, floor)


class SlopingLayers(Layers):
    follow_terrain = True

    def __init__(self, thickness: Array) -> None:
        super().__init__(thickness / thickness.sum())
        self.top[-1] = 1.0

    def fit(self, depth: Array) -> Array:
        return depth

    def fit_ceiling(self, draft: Array, floor: Array) -> Array:
        return np.minimum(draft, floor * (1 - _THINNEST_CAVITY))

    def depths(self, floor: Array, ceiling: Array) -> Depths:
        return Depths(self.top, floor - ceiling, ceiling, ceiling, floor)


class Coordinate(Scheme):
    """The shape of the levels."""

    @abstractmethod
    def build(self, thickness: Array) -> Layers: ...


class ZStar(Coordinate, name="z*"):
    """Flat levels that stretch with sea level (Adcroft and Campin, 2004), with partial cells at the floor."""

    minimum_fraction: Fraction = 0.1
    """The thinnest partial cell, as a fraction of its level; depth is rounded to suit. 1 gives full cells."""

    def build(self, thickness: Array) -> Layers:
        return FlatLayers(thickness, self.minimum_fraction)


class Sigma(Coordinate, name="sigma"):
    """Levels that follow the floor. A list of `levels` gives their proportions. For the C grid."""

    surface: NonNegative = 0.0
    """How strongly levels are refined towards the surface, by a hyperbolic cosine; up to 10."""
    bottom: NonNegative = 0.0
    """And towards the floor, by an exponential; up to 4."""

    @pydantic.model_validator(mode="after")
    def _moderate(self) -> Self:
        if self.surface > 10 or self.bottom > 4:
            raise ValueError("`surface` must be at most 10, and `bottom` at most 4")
        return self

    def build(self, thickness: Array) -> Layers:
        share = np.concatenate([[0.0], np.cumsum(thickness)]) / thickness.sum()
        if self.surface:
            share = (np.cosh(self.surface * share) - 1) / (np.cosh(self.surface) - 1)
        if self.bottom:
            share = np.expm1(-self.bottom * share) / np.expm1(-self.bottom)
        return SlopingLayers(np.diff(share))


def _levels(value: Any) -> Any:
    if type(value) is int and 0 < value <= _MOST_LEVELS:
        return value
    listed = value.tolist() if isinstance(value, np.ndarray) else value
    fits = isinstance(listed, list | tuple) and 0 < len(listed) <= _MOST_LEVELS
    if fits and all(isinstance(h, int | float) and not isinstance(h, bool) and 0 < h < 1e9 for h in listed):
        return listed
    raise ValueError(f"give a count from 1 to {_MOST_LEVELS}, or a list of positive thicknesses in metres")


class VerticalSettings(Settings):
    """The levels."""

    levels: Annotated[int | tuple[float, ...], BeforeValidator(_levels)]
    """A count of equal levels, or their thicknesses from the top, m. One level is the depth-averaged model."""
    coordinate: Choice[Coordinate]
    """The shape of the levels."""

    @property
    def count(self) -> int:
        return self.levels if isinstance(self.levels, int) else len(self.levels)

    def build(self, deepest: float) -> Layers:
        equal = np.full(self.count, deepest / self.count)
        return self.coordinate.build(equal if isinstance(self.levels, int) else np.array(self.levels))
