"""The [boundaries] table."""

from typing import ClassVar, Self

import pydantic

from pyom.fields import Field
from pyom.forcing.astronomy import ConstituentName
from pyom.grid.mesh import SIDES
from pyom.settings.base import Choice, Coefficient, Count, NonNegative, Scheme, Settings, Switch
from pyom.settings.duration import FixedDuration

ELEVATION, INFLOW, FLATHER, RADIATION = range(4)


class Constants(Settings):
    """One constituent along a boundary. Phases are Greenwich lags, in degrees."""

    amplitude: Coefficient = 0.0
    """Of sea level, m."""
    phase: Field = 0.0
    """Of sea level."""
    velocity_amplitude: Coefficient = 0.0
    """Of the depth-mean velocity across the boundary, along x or y, m/s."""
    velocity_phase: Field = 0.0
    """Of that velocity."""


class Sponge(Settings):
    """A strip in which velocity and the tracers are drawn towards their values outside."""

    width: Count = 8
    """In cells. The pull falls inwards as the square of a cosine."""
    timescale: FixedDuration | None = None
    """At the boundary itself. By default 10 steps."""
    depth_mean: Switch | None = None
    """Whether it acts on the depth-mean flow. By default it does, unless that is tidal or not given as `u` and `v`."""


class Boundary(Scheme):
    """How sea level and the depth-mean flow meet the outside. Every field may vary in time."""

    rule: ClassVar[int]

    ssh: Field = 0.0
    """Sea level outside, m."""
    u: Field = 0.0
    """Velocity along x outside, m/s."""
    v: Field = 0.0
    """Velocity along y outside, m/s."""
    transport: Field | None = None
    """Inwards through the whole side, m3/s, at a uniform velocity; in place of the depth mean of `u` or `v`."""
    tides: dict[ConstituentName, Constants] = {}  # noqa: RUF012
    """Tidal constants, by constituent. They add to the rest."""
    ramp: FixedDuration | None = None
    """Sea level, the flow across and the tides rise smoothly from zero over this time."""
    temperature: Field | None = None
    """Of water that flows in, degC. By default the initial field."""
    salinity: Field | None = None
    """Of water that flows in, g/kg. By default the initial field."""
    passive: dict[str, Field] = {}  # noqa: RUF012
    """Passive tracers in water that flows in. By default their initial fields."""
    internal_speed: NonNegative | None = None
    """Internal waves of this speed leave freely, m/s. By default 0.04 times the square root of the depth."""
    sponge: Sponge | None = None
    """A strip along the boundary that absorbs what the condition reflects."""

    def _unused(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) != type(self).model_fields[name].default:
                raise ValueError(f'"{self.name}" has no use for `{name}`. Leave it out, or choose "flather"')


class Elevation(Boundary, name="elevation"):
    """Sea level is prescribed. Waves from within are reflected."""

    rule = ELEVATION

    @pydantic.model_validator(mode="after")
    def _no_flow(self) -> Self:
        self._unused("transport")
        return self


class Inflow(Boundary, name="inflow"):
    """The flow across is prescribed. Waves from within are reflected."""

    rule = INFLOW

    @pydantic.model_validator(mode="after")
    def _no_level(self) -> Self:
        self._unused("ssh")
        return self


class Flather(Boundary, name="flather"):
    """The wave that comes in is that of the sea level and flow outside, and others leave (Flather, 1976)."""

    rule = FLATHER


class Radiation(Boundary, name="radiation"):
    """Sea level moves outwards at the speed of long waves (Blumberg and Kantha, 1985)."""

    rule = RADIATION

    timescale: FixedDuration | None = None
    """In which it is drawn towards the sea level outside. Without one, the mean level is free to drift."""

    @pydantic.model_validator(mode="after")
    def _felt(self) -> Self:
        self._unused("transport")
        if self.timescale is None and (self.tides or self.ssh != 0.0):
            raise ValueError('"radiation" feels `ssh` and `tides` only through a `timescale`. Give one')
        return self


class BoundarySettings(Settings):
    """The sides that are open. The others are walls."""

    west: Choice[Boundary] | None = None
    """At the lowest x."""
    east: Choice[Boundary] | None = None
    """At the highest x."""
    south: Choice[Boundary] | None = None
    """At the lowest y."""
    north: Choice[Boundary] | None = None
    """At the highest y."""

    @property
    def open(self) -> dict[str, Boundary]:
        return {side: boundary for side in SIDES if (boundary := getattr(self, side))}
