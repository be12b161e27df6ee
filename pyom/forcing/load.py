"""The weight of the air, and of floating snow and ice, on the sea surface."""

import numpy as np

from pyom.forcing.settings import SurfaceSettings
from pyom.frame.context import Context
from pyom.physics.surface_flux import add_product


class Load:
    """`height` is the [j, i] depth of water that weighs as much, m. At rest, sea level sinks by it."""

    def __init__(self, context: Context, settings: SurfaceSettings) -> None:
        points, constants = context.grid.points(), context.constants
        self.height, self._wet = np.zeros(points.wet.shape), points.wet.astype(float)
        self._parts = [
            (context.inputs.bind(field, f"surface.{name}", quantity, points), 1 / weight)
            for field, name, quantity, weight in (
                (settings.pressure, "pressure", "pressure", constants.density * constants.gravity),
                (settings.load, "load", "any", constants.density),
            )
            if field is not None
        ]
        self.fixed = context.grid.lift()  # where the state's sea level is not the true one, the rest acts as a load
        self.active = bool(self._parts) or context.grid.dries or context.grid.has_cavities

    def update(self, time: float) -> None:
        if self.active:
            np.copyto(self.height, self.fixed)
            for bound, factor in self._parts:
                add_product(factor, bound.at(time), self._wet, self.height)
