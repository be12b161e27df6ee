"""Colours, units and labels."""

import re

import numpy as np

from pyom.plotting.field import Array, Line

LAND = "0.72"
DIVERGING = "balance"
# The first pattern that matches a variable's name gives its map of cmocean's.
_COLOURS = {
    r"temperature": "thermal",
    r"salinity": "haline",
    r"density": "dense",
    r"speed": "speed",
    r".*_phase": "phase",
    r".*_amplitude": "amp",
    r"(barotropic_)?vorticity|curl_.*": "curl",
    r"ssh|[uvw]|omega|divergence|streamfunction|overturning.*|[uv]_.*|flux_.|transport_.*|power_.*": DIVERGING,
}
CENTRED = (DIVERGING, "curl")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def colours_of(name: str) -> str:
    return next((colours for pattern, colours in _COLOURS.items() if re.fullmatch(pattern, name)), "matter")


def units_of(units: str, largest: float) -> tuple[float, str]:
    """The factor that a picture's numbers take, and their units then."""
    if units == "m3 s-1" and largest >= 1e5:
        return 1e-6, "Sv"
    if units in ("degC", "degree", "1"):
        return 1.0, {"degC": "\N{DEGREE SIGN}C", "degree": "degrees", "1": ""}[units]
    return 1.0, re.sub(r"(?<=[A-Za-z])-?\d+", lambda power: power[0].translate(_RAISED), units)


def axis_of(line: Line) -> tuple[float, str]:
    if line.name in ("lon", "lat"):
        return 1.0, {"lon": "longitude, \N{DEGREE SIGN}E", "lat": "latitude, \N{DEGREE SIGN}N"}[line.name]
    return (1e-3, f"{line.name}, km") if line.stop - line.start >= 5e3 else (1.0, f"{line.name}, m")


def time_axis(seconds: Array, start: str) -> tuple[Array, str]:
    units = {"seconds": 1, "hours": 3600, "days": 86400}
    size, unit = max(((size, unit) for unit, size in units.items() if seconds[-1] >= 3 * size), default=(1, "seconds"))
    return np.asarray(seconds / size), f"{unit} since {start}"
