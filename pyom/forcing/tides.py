"""What drives and slows the linear tide on either grid (MRI.COM section 6.5; Sakamoto et al., 2013).

    dU/dt + f x U = -g H grad(loading * ssh - earth_tide * equilibrium) - friction

The tide has a solver of its own, so that its loading and friction leave the circulation alone. The model's
fields are the sum of the two. What is not linear, such as the tide's advection, falls to the circulation.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
import pydantic

from pyom.fields import Field
from pyom.forcing.astronomy import CONSTITUENTS, ConstituentName, phasor
from pyom.forcing.boundaries.signal import rising
from pyom.forcing.wave_drag import NoWaveDrag, WaveDrag
from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import Position
from pyom.kernel import Array, inline, kernel
from pyom.settings.base import Choice, Coefficient, NonNegative, Number, Settings
from pyom.settings.duration import FixedDuration, spoken

TIDE_SSH = Variable("tide_ssh", "m", "the linear tide's part of sea level")
TIDE_U = Variable("tide_u", "m s-1", "the linear tide's velocity along x", "u")
TIDE_V = Variable("tide_v", "m s-1", "the linear tide's velocity along y", "v")

_FEWEST_STEPS = 8  # to a period


class TideSettings(Settings):
    """The astronomical tide. The table's presence switches it on."""

    constituents: tuple[ConstituentName, ...] = tuple(CONSTITUENTS)
    """Those of the equilibrium tide, which needs `lon` and `lat`. Their phases follow from `time.start`."""
    equilibrium: Field | None = None
    """An equilibrium tide of your own, m, which adds to theirs."""
    amplitude: NonNegative = 1.0
    """A factor on the equilibrium tide."""
    ramp: FixedDuration | None = None
    """It rises smoothly from zero over this time."""
    earth_tide: Annotated[Number, pydantic.Field(gt=0, le=1.5)] = 0.7
    """1 + k - h, in Love's numbers: what the yielding of the solid Earth leaves of the equilibrium tide."""
    loading: Annotated[Number, pydantic.Field(ge=0.5, le=1)] = 0.88
    """What self-attraction and loading leave of the tide's own pressure gradient."""
    drag: Coefficient = 2.5e-3
    """The quadratic drag of the floor on the tide."""
    drag_angle: Annotated[Number, pydantic.Field(ge=0, le=30)] = 0.0
    """That drag is turned by so many degrees, anticlockwise where the Coriolis parameter is positive."""
    wave_drag: Choice[WaveDrag] = NoWaveDrag()
    """The drag of internal waves. A global tide is far too strong without it."""
    viscosity: Coefficient | None = None
    """m2/s. By default 0.02 m/s times the grid length."""

    @pydantic.field_validator("constituents")
    @classmethod
    def _once_each(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))


class Friction(NamedTuple):
    """[j, i] rates in the column at rest."""

    waves: Array  # 1/s
    along: Array  # of the floor's drag, for each m/s
    across: Array  # its part that is turned anticlockwise


class Tides:
    def __init__(self, context: Context, settings: TideSettings) -> None:
        self._context, self.settings = context, settings
        points = context.grid.points()
        if settings.constituents and not points.spherical:
            context.inputs.refuse(
                "tides.constituents", "need a grid in `lon` and `lat`. Set constituents = [], and give `equilibrium`"
            )
        if context.grid.dries:
            context.inputs.refuse(
                "tides", "the linear tide cannot work on ground that dries. Give the tide at the open boundaries alone"
            )
        for name in settings.constituents:
            if context.dt > (longest := 2 * math.pi / CONSTITUENTS[name].frequency / _FEWEST_STEPS):
                cure = f"Shorten it to {spoken(60 * (longest // 60))} or less"
                context.inputs.refuse(
                    "time.step", f"{spoken(context.dt)} is too long to follow the {name} tide. {cure}"
                )
        lon, lat = np.radians(points.x), np.radians(points.y)
        shapes = {1: np.sin(2 * lat), 2: np.cos(lat) ** 2}
        self._patterns = np.array([shapes[n] * wave(n * lon) for n in shapes for wave in (np.cos, np.sin)])
        given = 0.0 if settings.equilibrium is None else settings.equilibrium
        self._given = context.inputs.bind(given, "tides.equilibrium", "length", points)

    def height(self, lead: float = 0.0) -> Array:
        """The equilibrium tide as the earth tide leaves it, kept up at `lead` seconds after the middle of each step."""
        height = self._context.plane()
        self._context.forcing.append(lambda time: self._update(time + lead, height))
        return height

    def friction(self, at: Position) -> Friction:
        context, grid, angle = self._context, self._context.grid, math.radians(self.settings.drag_angle)
        per_depth = quotient(1.0, column_sum(grid.thickness_at(at)))
        drag = context.inputs.coefficient(self.settings.drag, "tides.drag", "any", grid.points(at)) * per_depth
        if grid.has_cavities:  # the ice rubs as the floor does
            ceiling = grid.depths.ceiling
            drag *= 1 + (ceiling + shifted(ceiling, north=int(at.north), east=int(at.east)) > 0)
        turn = angle * np.sign(grid.mesh.coriolis(at))
        waves = self.settings.wave_drag.piston(context, at) * per_depth
        return Friction(waves, drag * np.cos(turn), drag * np.sin(turn))

    def _update(self, time: float, height: Array) -> None:
        settings = self.settings
        species = {1: 0j, 2: 0j}
        for name in settings.constituents:
            constituent = CONSTITUENTS[name]
            species[constituent.species] += constituent.amplitude * phasor(name, self._context.clock.start, time)
        weights = species[1].real, -species[1].imag, species[2].real, -species[2].imag
        factor = (
            settings.earth_tide * settings.amplitude * rising(time, settings.ramp.amount if settings.ramp else None)
        )
        _combine(self._patterns, weights, self._given.at(time), factor, height)


@inline
def kept_by(friction: Friction, speed: float, dt: float, j: int, i: int) -> float:
    """What an implicit sub-step leaves of the tide's velocity. The speed is that of all the flow (equation 6.83).

    For a column that is stretched, divide `dt` by its stretch.
    """
    return float(1.0 / (1.0 + dt * (friction.waves[j, i] + friction.along[j, i] * speed)))


@kernel
def _combine(patterns: Array, w: tuple[float, float, float, float], given: Array, factor: float, out: Array) -> None:
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            diurnal = w[0] * patterns[0, j, i] + w[1] * patterns[1, j, i]
            out[j, i] = factor * (diurnal + (w[2] * patterns[2, j, i] + w[3] * patterns[3, j, i]) + given[j, i])
