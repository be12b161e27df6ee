"""The [surface] table."""

from typing import Annotated

from pyom.fields import Field
from pyom.forcing.sunlight import WATER_TYPES
from pyom.settings.base import Positive, Settings, Switch, one_of
from pyom.settings.duration import FixedDuration


class Restoring(Settings):
    """A flux that draws the top cell, or sea level, towards a target."""

    to: Field
    """The target."""
    timescale: FixedDuration
    """In which the difference would fall by a factor e."""


class SurfaceSettings(Settings):
    """Forcing at the surface. Every field may vary in time, and those that give the same flux add up."""

    stress_x: Field | None = None
    """Along x, N/m2."""
    stress_y: Field | None = None
    """Along y, N/m2."""
    wind_x: Field | None = None
    """At 10 m, along x, m/s."""
    wind_y: Field | None = None
    """At 10 m, along y, m/s."""
    wind_drag: Positive | None = None
    """The drag coefficient of the wind. By default that of Large and Pond (1981)."""
    heat_flux: Field | None = None
    """Into the ocean, W/m2. The top cell takes it, so leave out what is given as `shortwave`."""
    shortwave: Field | None = None
    """Net sunlight into the ocean, W/m2. It is absorbed over depth."""
    water_type: Annotated[str, one_of(*WATER_TYPES)] = "IA"
    """Jerlov's, from clear to turbid: `I`, `IA`, `IB`, `II` or `III`. It sets how deep sunlight goes."""
    freshwater_flux: Field | None = None
    """Into the ocean, m/s. It has no salt, and the temperature of the surface."""
    pressure: Field | None = None
    """Of the air at sea level, Pa. Only its differences matter."""
    load: Field | None = None
    """The mass of floating snow and ice, kg/m2."""
    restore_temperature: Restoring | None = None
    """By a heat flux (MRI.COM equation 6.49)."""
    restore_salinity: Restoring | None = None
    """By a salt flux."""
    restore_ssh: Restoring | None = None
    """By a freshwater flux."""
    freezing: Switch = True
    """Whether water is kept from cooling below its freezing point. The heat budget counts what that takes."""
