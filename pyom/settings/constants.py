"""The physical constants."""

from pyom.settings.base import Number, Positive, Settings


class Constants(Settings):
    """Physical constants."""

    density: Positive = 1026.0
    """The Boussinesq reference density, kg/m3."""
    gravity: Positive = 9.81
    """m/s2."""
    heat_capacity: Positive = 3991.86795711963
    """Of seawater, J/(kg K). The default is TEOS-10's, which defines conservative temperature."""
    radius: Positive = 6371e3
    """Of the planet, m."""
    rotation: Number = 7.292115e-5
    """Of the planet, rad/s."""
    air_density: Positive = 1.22
    """For the stress of a wind, kg/m3."""
