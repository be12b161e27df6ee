"""Units and time axes are read as people write them."""

import numpy as np
import pytest

from pyom.errors import InputError
from pyom.io.times import decode
from pyom.io.units import conversion
from pyom.io.variables import Variable


@pytest.mark.parametrize(
    ("quantity", "scale", "spellings"),
    [
        ("velocity", 1, ["M/S", "m s-1", "m s**-1", "m.s^-1", "ms-1", "meters per second", "metre second-1"]),
        ("velocity", 0.01, ["cm/sec", "CENTIMETERS/S"]),
        ("stress", 1, ["N/m2", "N m-2", "Nm-2", "Pa", "N/m²", "newton meter-2"]),
        ("stress", 0.1, ["dyn/cm2", "DYNES/CM**2", "dyne/centimeter^2"]),
        ("heat_flux", 1, ["W/M**2", "Wm-2", "watts per square metre", "J m-2 s-1"]),
        ("water_flux", 1e-3, ["kg m-2 s-1", "kg/m^2/s", "kg/(m2 s)", "kgm-2s-1", "mm/s"]),
        ("water_flux", 1e-3 / 86400, ["mm/day", "MM DAY-1"]),
        ("pressure", 100, ["MB", "hPa", "millibars"]),
        ("rate", 1 / 86400, ["1/day", "days-1", "/day"]),
        ("diffusivity", 1e-4, ["cm2/s", "cm^2 s^-1"]),
        ("salinity", 1, ["PPT", "psu", "PSS-78", "1e-3", "0.001", "1", "g/kg", "g kg-1"]),
        ("salinity", 1000, ["kg/kg"]),
        ("depth", 1, ["METERS", "m"]),
    ],
)
def test_units_convert_however_they_are_spelt(quantity, scale, spellings):
    for units in spellings:
        assert conversion(units, quantity) == pytest.approx((scale, 0), rel=1e-12, abs=0), units


@pytest.mark.parametrize(
    ("units", "quantity"), [("m/s", "stress"), ("J/m2", "heat_flux"), ("kg/m2 s", "water_flux"), ("?", "depth")]
)
def test_wrong_or_doubtful_units_are_refused(units, quantity):
    with pytest.raises(InputError, match="cannot be converted"):
        conversion(units, quantity)


def dates(values, units, calendar=""):
    values = np.array(values, float)
    attributes = {"units": units, "calendar": calendar}
    return decode(Variable("time", ("time",), values.shape, values.dtype, attributes, values.__getitem__))


@pytest.mark.parametrize(
    ("value", "units", "calendar", "expected"),
    [
        (59, "days since 2004-01-01", "GREGORIAN", "2004-02-29 00:00:00"),
        (59, "days since 2004-01-01", "365_DAYS", "2004-03-01 00:00:00"),
        (59, "DAYS SINCE 2004-1-1", "NOLEAP", "2004-03-01 00:00:00"),
        (59, "days since 2001-01-01", "360", "2001-02-30 00:00:00"),
        (59, "days since 2001-01-01", "366_day", "2001-02-29 00:00:00"),
        (59, "days since 1900-01-01", "Julian", "1900-02-29 00:00:00"),
        (90, "minutes since 2001-01-01T06:00:00Z", "", "2001-01-01 07:30:00"),
        (0, "seconds since 2001-01-01 00:00:00.0 -06:00", "", "2001-01-01 06:00:00"),
        (17067072, "hours since 1-1-1 00:00:0.0", "", "1948-01-01 00:00:00"),
        (366, "hour since 0000-01-01 00:00:00", "", "0000-01-16 06:00:00"),
        (730485, "days since 0000-01-01", "", "2000-01-01 00:00:00"),
        (13.5, "months since 2000-01-01", "", "2001-02-15 00:00:00"),
        (2, "months since 1999-12-15", "noleap", "2000-02-15 00:00:00"),
    ],
)
def test_times_fall_on_their_dates(value, units, calendar, expected):
    times = dates([value], units, calendar)
    assert str(times.dates[0]) == expected
    assert times.climatology == expected.startswith("0000")


def test_twelve_numbered_months_are_a_climatology():
    times = dates(range(1, 13), "month")
    assert times.climatology
    assert [date.month for date in times.dates] == list(range(1, 13))


@pytest.mark.parametrize(
    ("units", "calendar", "message"),
    [("days", "", "time_units"), ("days since 2001-01-01", "lunar", "noleap"), ("m since 2001-1-1", "", "not dates")],
)
def test_times_that_give_no_dates_are_refused(units, calendar, message):
    with pytest.raises(InputError, match=message):
        dates([0, 1], units, calendar)
