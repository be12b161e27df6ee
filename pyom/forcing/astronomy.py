"""The eight main tidal constituents and their arguments (Schwiderski, 1980; MRI.COM Table 6.1).

The equilibrium tide of one is amplitude * L * Re(phasor * exp(i * species * longitude)), where L is
sin(2 latitude) for species 1 and cos(latitude)**2 for species 2.
Nodal corrections keep the first harmonic of the 18.6-year cycle.
"""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import cftime
from pydantic import BeforeValidator

from pyom.settings.base import choose

_DAY, _CENTURY = 86400.0, 36525 * 86400.0
# Mean longitudes of the moon, the sun, the lunar perigee and the lunar node, in degrees, as polynomials in
# Julian centuries since noon on 31 December 1899.
_MOON = (270.434358, 481267.88314137, -0.001133, 1.9e-6)
_SUN = (279.69668, 36000.768930485, 3.03e-4, 0.0)
_PERIGEE = (334.329653, 4069.0340329575, -0.010325, -1.2e-5)
_NODE = (259.1568, -1934.1420, 0.0, 0.0)
# Ephemeris time is ahead of universal time by so many days at that noon, and gains at this rate.
_AHEAD, _GAIN = 0.000528 - 27392.5 * 3.56e-8, 3.56e-8


@dataclass(frozen=True)
class Constituent:
    """One line of the tidal spectrum."""

    amplitude: float  # of the equilibrium tide, m
    species: int  # 1 is diurnal, and 2 semidiurnal
    multiples: tuple[int, int, int]  # of the longitudes of the moon, the sun and the perigee, in its argument
    offset: float  # of its argument, degrees
    nodal: tuple[float, float, float]  # (a, b, c): the factor is a + b cos(node), and the angle c sin(node) degrees

    @property
    def frequency(self) -> float:
        """Radians a second."""
        drift = sum(n * body[1] for n, body in zip(self.multiples, (_MOON, _SUN, _PERIGEE), strict=True))
        return math.radians(360 * self.species / _DAY + drift * (1 + _GAIN) / _CENTURY)


_SOLAR, _LUNAR_DIURNAL, _LUNAR_SEMIDIURNAL = (1.0, 0.0, 0.0), (1.009, 0.187, 10.8), (1.0, -0.037, -2.1)

CONSTITUENTS = {
    "K1": Constituent(0.141565, 1, (0, 1, 0), 90.0, (1.006, 0.115, -8.9)),
    "O1": Constituent(0.100514, 1, (-2, 1, 0), -90.0, _LUNAR_DIURNAL),
    "P1": Constituent(0.046843, 1, (0, -1, 0), -90.0, _SOLAR),
    "Q1": Constituent(0.019256, 1, (-3, 1, 1), -90.0, _LUNAR_DIURNAL),
    "M2": Constituent(0.242334, 2, (-2, 2, 0), 0.0, _LUNAR_SEMIDIURNAL),
    "S2": Constituent(0.112841, 2, (0, 0, 0), 0.0, _SOLAR),
    "N2": Constituent(0.046398, 2, (-3, 2, 1), 0.0, _LUNAR_SEMIDIURNAL),
    "K2": Constituent(0.030704, 2, (0, 2, 0), 0.0, (1.024, 0.286, -17.7)),
}

ConstituentName = Annotated[str, BeforeValidator(lambda name: choose(name, CONSTITUENTS, "constituent"))]


def phasor(name: str, clock_start: cftime.datetime, t: float) -> complex:
    """f exp(i (omega t + chi + u)) at Greenwich, `t` seconds after the start. It is smooth in `t`.

    In a calendar that is not a real one, the sky starts as on the Gregorian date of the same name (30 February
    runs on into March), and then keeps real time. So no tide jumps, but later dates drift from the real ones.
    """
    constituent, (days, seconds) = CONSTITUENTS[name], _since_1900(clock_start)
    seconds += t
    centuries = ((days + 0.5 + seconds / _DAY) * (1 + _GAIN) + _AHEAD) / 36525
    *bodies, node = (
        (a + centuries * (b + centuries * (c + centuries * d))) % 360 for a, b, c, d in (_MOON, _SUN, _PERIGEE, _NODE)
    )
    argument = 360 * constituent.species * (seconds % _DAY) / _DAY + constituent.offset
    argument += sum(n * longitude for n, longitude in zip(constituent.multiples, bodies, strict=True))
    mean, swing, angle = constituent.nodal
    node = math.radians(node)
    return cmath.rect(mean + swing * math.cos(node), math.radians(argument + angle * math.sin(node)))


def _since_1900(date: cftime.datetime) -> tuple[int, float]:
    """Whole days since 1 January 1900, and the seconds beyond them."""
    real = date.calendar in ("standard", "julian")
    day = date.toordinal() if real else _first_of_month(date.year, date.month) + date.day - 1
    seconds = 3600.0 * date.hour + 60.0 * date.minute + date.second + 1e-6 * date.microsecond
    return day - _first_of_month(1900, 1), seconds


@lru_cache
def _first_of_month(year: int, month: int) -> int:
    """Its Julian day number, in the Gregorian calendar."""
    return int(cftime.datetime(year, month, 1, calendar="proleptic_gregorian").toordinal())
