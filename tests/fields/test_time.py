"""Records fall on the right dates in every calendar, and forcing must cover the run."""

import cftime
import numpy as np
import pytest
import xarray as xr

from pyom.errors import InputError
from pyom.fields import bind
from tests.fields.support import DAY, NOAA, grid, needs_noaa, period, values

POINTS = grid((0, 10, 2), (0, 10, 2))
CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]


def series(times, data=None, units="days since 2001-01-01", **attributes):
    data = np.asarray(times if data is None else data, float)[:, None, None] * np.ones((2, 2))
    time = ("time", np.asarray(times, float), {"units": units, **attributes})
    return xr.DataArray(data, {"time": time, "lat": [0, 10], "lon": [0, 10]}, ("time", "lat", "lon"), "v")


def bound(field, run):
    return bind(field, "key", "any", POINTS, run)


def test_values_are_linear_between_records_whatever_was_asked_before():
    times, data = [0, 1, 3, 7, 8], [5, -1, 2, 9, 4]
    field = bound(series(times, data), period(8))
    for day in np.random.default_rng(0).uniform(0, 8, 20):
        assert field.at(day * DAY)[0, 0] == pytest.approx(np.interp(day, times, data))
        assert field.at(day * DAY).tobytes() == bound(series(times, data), period(8)).at(day * DAY).tobytes()


def test_several_files_join_in_order_of_their_dates(tmp_path):
    series([0, 24], [2, 3], "HOURS SINCE 2001-1-3 0:0:0").to_netcdf(tmp_path / "a.nc")
    series([0, 1]).to_netcdf(tmp_path / "b.nc")
    series([4])[0].to_netcdf(tmp_path / "c.nc")
    field = {"file": tmp_path / "*.nc", "variable": "v"}
    assert [bound(field, period(4)).at(d * DAY)[0, 0] for d in (0.5, 1.5, 3.75)] == [0.5, 1.5, 3.75]
    for other, message in [
        (series([7, 8]), "missing"),
        (series([4, 5]), "repeats the date"),
        (series([5, 6]).assign_coords(lat=[0, 11]), "grid"),
        (series([5, 6]).assign_attrs(units="K"), "units"),
        (series([5, 6], calendar="noleap"), "calendar"),
    ]:
        other.to_netcdf(tmp_path / "d.nc")
        with pytest.raises(InputError, match=message):
            bound(field, period(4))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_times_that_xarray_decoded_mean_the_same(calendar):
    decoded = xr.decode_cf(series([0, 4], calendar=calendar).to_dataset()).v
    assert values(decoded, POINTS, t=DAY, run=period(4))[0, 0] == 1


@pytest.mark.parametrize(("start", "days"), [((2000, 12, 30), 5), ((2001, 1, 5), 6), ((1990, 1, 1), 0)])
def test_forcing_that_does_not_cover_the_run_is_refused(start, days):
    with pytest.raises(InputError, match=r"^key: .*does not cover the run"):
        bound(series(range(10)), period(days, start))


def test_monthly_means_cover_their_whole_year():
    field = bound(series(np.arange(12) + 0.5, units="months since 2001-01-01"), period(365))
    assert [field.at(day * DAY)[0, 0] for day in (0, 45, 365)] == [0.5, 1.5, 11.5]


def test_records_keep_their_dates_in_another_calendar():
    leap = series(range(366), units="days since 2004-01-01", calendar="gregorian")
    assert values(leap, POINTS, run=period(1, (2004, 3, 1)))[0, 0] == 60
    assert values(leap, POINTS, run=period(1, (2004, 12, 1), "360_day"))[0, 0] == 335


@pytest.mark.parametrize("calendar", CALENDARS)
def test_a_climatology_repeats_by_the_calendar_for_ever(calendar):
    run = period(4e5, (1, 1, 1), calendar)
    field = bound(series(np.arange(12) + 0.5, range(1, 13), "months since 0000-01-01"), run)
    for year in 1, 4, 1000, 2:
        assert field.at((cftime.datetime(year, 1, 1, calendar=calendar) - run.start).total_seconds())[0, 0] == 6.5
        for month in 2, 7:
            ends = [cftime.datetime(year, month + n, 1, calendar=calendar) - run.start for n in (0, 1)]
            assert field.at((ends[0] + ends[1]).total_seconds() / 2)[0, 0] == pytest.approx(month)


def test_one_real_year_repeats_only_when_told_to():
    year, run = series(np.arange(13), np.arange(13) % 12, "months since 1990-01-01"), period(800)
    with pytest.raises(InputError, match="cyclic = true"):
        bound(year, run)
    assert values(year.assign_attrs(cyclic=True), POINTS, t=(365 + 59) * DAY, run=run)[0, 0] == 2
    for wrong in series(range(30)), series(range(0, 700, 30)):
        with pytest.raises(InputError, match="must span one year"):
            bound(wrong.assign_attrs(cyclic=True), run)


def test_conversion_is_done_once_for_each_record():
    calls = []
    field = bind(series([0, 1, 2]), "key", "any", POINTS, period(2), lambda v, kind: calls.append(kind) or 2 * v)
    assert [field.at(t * DAY)[0, 0] for t in (0.25, 0.5, 1.25, 1.5)] == [0.5, 1, 2.5, 3]
    assert len(calls) == 3


@needs_noaa
def test_coads_gives_its_july_in_mid_july_of_any_year():
    path, point = NOAA / "coads_climatology.cdf", grid((180, 182, 1), (40, 42, 1))
    with xr.open_dataset(path, decode_times=False) as data:
        july = float(data.SST[6].sel(COADSX=181, COADSY=41))
    run = period(1, (2345, 7, 17, 21), "standard")
    assert values({"file": path, "variable": "SST"}, point, run=run)[0, 0] == pytest.approx(july, abs=0.03)
