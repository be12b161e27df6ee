import numpy as np
import pytest

import pyom
from tests.running import tiny

PLACES = {"open sea": [463e3, 117e3], "Île": [250e3, 215e3], "wall": [0.0, 400e3]}


def gauges(places, **more):
    return {"every": "4 steps", "variables": ["ssh", "u", "temperature"], "stations": places} | more


def at(path, name):
    return tiny.dataset(path).set_xindex("station_name").sel(station_name=name)


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_stations_interpolate_the_snapshots(tmp_path, preset):
    tiny.run(tmp_path, {"preset": preset, "output.gauges": gauges(PLACES)}, quiet=True)
    snapshots, station = tiny.dataset(tmp_path / "snapshots.nc"), at(tmp_path / "gauges.nc", "open sea")
    for name in ("ssh", "u", "temperature"):
        field = snapshots[name]
        expected = field.interp(dict(zip(field.dims[-2:], PLACES["open sea"][::-1], strict=True)))
        np.testing.assert_allclose(station[name], expected, rtol=1e-12, atol=1e-16)
    for name in PLACES:
        assert at(tmp_path / "gauges.nc", name).ssh.notnull().all()


def test_a_station_just_ashore_takes_the_nearest_water(tmp_path):
    changes = {
        "preset": "nemo",
        "grid.depth": "where(x < 200e3, 0, 500)",
        "output.gauges": gauges({"a": [160e3, 170e3]}),
    }
    tiny.run(tmp_path, changes, quiet=True)
    expected = tiny.dataset(tmp_path / "snapshots.nc").ssh.sel(x=225e3, y=175e3)
    assert (at(tmp_path / "gauges.nc", "a").ssh.values == expected.values).all()


def test_longitudes_wrap_across_the_seam(tmp_path):
    grid = {"lon": [0.0, 360.0], "lat": [-30.0, 30.0], "nx": 12, "ny": 6, "depth": 500.0}
    changes = {"preset": "nemo", "grid": None, "surface": None, "initial": None, "time.duration": "1 step"}
    case = tiny.case(changes).set(
        {"grid": grid, "initial.ssh": "lon / 360", "output.gauges": gauges({"a": [-5.0, 5.0]})}
    )
    pyom.run(case, tmp_path, quiet=True)
    assert at(tmp_path / "gauges.nc", "a").ssh[0] == pytest.approx((2 / 3 * 345 + 1 / 3 * 15) / 360)


def test_lost_stations_are_refused_by_name(tmp_path):
    places = {"inland": [20e3, 100e3], "abroad": [700e3, 100e3], "fine": [500e3, 100e3]}
    with pytest.raises(pyom.InputError, match=r'(?s)"abroad" lies outside the grid.*"inland" lies on land'):
        tiny.run(tmp_path, {"grid.depth": "where(x < 300e3, 0, 500)", "output.gauges": gauges(places)})
