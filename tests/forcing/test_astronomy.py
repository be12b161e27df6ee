import cmath

import cftime
import numpy as np
import pytest

from pyom.forcing.astronomy import CONSTITUENTS, phasor

NEW_YEAR = cftime.datetime(2021, 1, 1, calendar="proleptic_gregorian")
NODE = np.radians(259.1568 - 1934.1420 * 1.21)
# The argument at NEW_YEAR, worked separately from Schwiderski's formulas; the period in hours; and the nodal terms.
LINES = {
    "M2": (305.99, 12.4206012, 1.0, -0.037, -2.1),
    "S2": (0.0, 12.0, 1.0, 0.0, 0.0),
    "N2": (35.98, 12.6583482, 1.0, -0.037, -2.1),
    "K2": (201.75, 11.9672348, 1.024, 0.286, -17.7),
    "K1": (10.88, 23.9344697, 1.006, 0.115, -8.9),
    "O1": (295.11, 25.8193417, 1.009, 0.187, 10.8),
    "P1": (349.12, 24.0658902, 1.0, 0.0, 0.0),
    "Q1": (25.11, 26.8683567, 1.009, 0.187, 10.8),
}


@pytest.mark.parametrize("name", CONSTITUENTS)
def test_each_constituent_has_its_argument_period_and_nodal_terms(name):
    argument, hours, mean, swing, angle = LINES[name]
    assert 2 * np.pi / CONSTITUENTS[name].frequency / 3600 == pytest.approx(hours, rel=1e-7)
    for t in (0.0, 5000.0, 40000.0):
        turned = np.radians(argument + angle * np.sin(NODE) + 360 * t / 3600 / hours)
        assert abs(phasor(name, NEW_YEAR, t) - cmath.rect(mean + swing * np.cos(NODE), turned)) < 3e-4


@pytest.mark.parametrize("name", CONSTITUENTS)
def test_an_instant_has_one_tide_whatever_the_start_and_the_calendar(name):
    starts = [
        (cftime.datetime(2011, 1, 1, 6, calendar="standard"), 3652.75 * 86400),
        (cftime.datetime(2020, 12, 19, calendar="julian"), 0.0),
        (cftime.datetime(2021, 1, 1, calendar="360_day"), 0.0),
    ]
    for start, t in starts:
        assert abs(phasor(name, start, t) - phasor(name, NEW_YEAR, 0.0)) < 1e-8


def test_m2_and_s2_make_spring_tides_at_an_eclipse():
    eclipse = cftime.datetime(2017, 8, 21, 18, 26, calendar="standard")
    apart = np.degrees(cmath.phase(phasor("M2", eclipse, 0.0) / phasor("S2", eclipse, 0.0)))
    assert abs(apart) < 15  # the true moon strays up to 7 degrees from the mean one
