"""The stress of the air on the sea, given as such or from the wind."""

import math

import numpy as np

from pyom.fields import Bound
from pyom.forcing.settings import SurfaceSettings
from pyom.frame.context import Context
from pyom.kernel import Array, inline, kernel
from pyom.physics.surface_flux import add_product


class Stress:
    """Stress over the reference density, m2/s2: `x` at the points of u, and `y` at those of v."""

    def __init__(self, context: Context, settings: SurfaceSettings) -> None:
        grid = context.grid
        self._context, self._drag = context, settings.wind_drag or math.nan
        self.x, self.y = np.zeros(grid.shape[1:]), np.zeros(grid.shape[1:])
        self._unit = np.full(grid.shape[1:], 1 / context.constants.density)
        self._stresses: list[tuple[Bound, Array]] = []
        self._winds: list[tuple[Bound, Bound, Array]] = []

        winds = {}
        for at in {grid.u: None, grid.v: None} if (settings.wind_x, settings.wind_y) != (None, None) else ():
            for name, field in (("x", settings.wind_x), ("y", settings.wind_y)):
                given = 0.0 if field is None else field
                winds[at, name] = context.inputs.bind(given, f"surface.wind_{name}", "velocity", grid.points(at))
        for along, across, at, field, out in (
            ("x", "y", grid.u, settings.stress_x, self.x),
            ("y", "x", grid.v, settings.stress_y, self.y),
        ):
            if field is not None:
                bound = context.inputs.bind(field, f"surface.stress_{along}", "stress", grid.points(at))
                self._stresses.append((bound, out))
            if winds:
                self._winds.append((winds[at, along], winds[at, across], out))
        self.active = bool(self._stresses or winds)
        self._varies = any(bound.varies for bound in [*winds.values(), *(pair[0] for pair in self._stresses)])
        self._current = False

    def update(self, time: float) -> None:
        if self._current:
            return
        self.x.fill(0.0)
        self.y.fill(0.0)
        for stress, out in self._stresses:
            add_product(1.0, stress.at(time), self._unit, out)
        constants = self._context.constants
        for along, across, out in self._winds:
            _add_wind(along.at(time), across.at(time), self._drag, constants.air_density / constants.density, out)
        self._current = not self._varies


@inline
def large_and_pond(speed: float) -> float:
    """The drag coefficient at 10 m (Large and Pond, 1981), held constant beyond their 25 m/s."""
    return 1.2e-3 if speed < 11.0 else 0.49e-3 + 0.065e-3 * min(speed, 25.0)


@kernel
def _add_wind(along: Array, across: Array, drag: float, density_ratio: float, out: Array) -> None:
    """A drag of NaN asks for Large and Pond's."""
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            speed = math.sqrt(along[j, i] ** 2 + across[j, i] ** 2)
            coefficient = large_and_pond(speed) if math.isnan(drag) else drag
            out[j, i] += density_ratio * coefficient * speed * along[j, i]
