"""Where and when the model wants a field."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pyom.kernel import Array

if TYPE_CHECKING:
    import cftime

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Points:
    """One rank's points, halos included. Lengths are in metres, or in degrees if `spherical`."""

    x: Array  # [j, i]; need not be monotonic, since periodic halos wrap
    y: Array
    dx: Array  # [j, i] cell widths
    dy: Array
    spherical: bool
    z: Array | None  # heights in metres that broadcast to [k, j, i], or None for a 2-D field
    wet: Mask  # has the shape of the result, which is zero where this is false
    extent: tuple[float, float, float, float]  # x0, x1, y0, y1 of the whole domain

    def place(self, where: Mask) -> str:
        """The first of the marked points, in the user's coordinates."""
        index = np.unravel_index(np.argmax(where), where.shape)
        x, y = self.x[index[-2:]], self.y[index[-2:]]
        text = f"lon = {x:g}, lat = {y:g}" if self.spherical else f"x = {x:g} m, y = {y:g} m"
        if self.z is not None and where.ndim == 3:
            text += f", z = {np.broadcast_to(self.z, where.shape)[index]:g} m"
        return text


@dataclass(frozen=True)
class Period:
    """The stretch of time that a field must cover."""

    start: cftime.datetime  # carries the model's calendar
    seconds: float
