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
        self.active = bool(self._parts)

    def update(self, time: float) -> None:
        if self.active:
            self.height.fill(0.0)
            for bound, factor in self._parts:
                add_product(factor, bound.at(time), self._wet, self.height)
