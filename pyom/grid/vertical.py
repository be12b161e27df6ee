"""The vertical coordinate: the thickness of each cell at rest.

As sea level moves, every cell of a column stretches by the same factor, 1 + ssh / depth.
"""

from abc import ABC, abstractmethod
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from pyom.kernel import Array
from pyom.settings.base import Choice, Fraction, Scheme, Settings

_MOST_LEVELS = 10_000
# A remainder under this fraction of the depth is rounding, and not a cell.
_SLIVER = 1e-12


class Depths(NamedTuple):
    """Level k at rest runs from `top[k]` to `top[k + 1]`, times `scale[j, i]`, in metres down."""

    top: Array
    centre: Array
    scale: Array


class Layers(ABC):
    """The levels of a grid."""

    def __init__(self, thickness: Array) -> None:
        self.count = len(thickness)
        self.top = np.concatenate([[0.0], np.cumsum(thickness)])
        self.centre = 0.5 * (self.top[:-1] + self.top[1:])

    @abstractmethod
    def fit(self, depth: Array) -> Array:
        """The nearest depth that the levels can take."""

    @abstractmethod
    def thickness(self, depth: Array) -> Array:
        """[k, j, i] at rest, m; zero in the ground."""

    @abstractmethod
    def depths(self, depth: Array) -> Depths: ...


class FlatLayers(Layers):
    def __init__(self, thickness: Array, minimum_fraction: float) -> None:
        super().__init__(thickness)
        self._thinnest = minimum_fraction * thickness if self.count > 1 else np.zeros(1)

    def fit(self, depth: Array) -> Array:
        depth = np.minimum(depth, self.top[-1])
        k = np.clip(np.searchsorted(self.top, depth * (1 - _SLIVER)) - 1, 0, self.count - 1)
        top, thinnest = self.top[k], self._thinnest[k]
        dropped = (k > 0) & (depth - top < thinnest / 2)
        fitted = np.where(dropped, top, np.clip(depth, top + thinnest, self.top[k + 1]))
        return np.where(depth > 0, fitted, 0.0)

    def thickness(self, depth: Array) -> Array:
        top, bottom = self.top[:-1, None, None], self.top[1:, None, None]
        thickness = np.clip(depth, top, bottom)
        thickness -= top
        return thickness

    def depths(self, depth: Array) -> Depths:
        return Depths(self.top, self.centre, np.ones_like(depth))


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
