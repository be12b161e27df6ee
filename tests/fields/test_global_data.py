"""The bundled global data make a recognisable ocean on a two-degree B grid."""

from pathlib import Path

import gsw
import numpy as np
import pytest
from scipy import ndimage

import pyom
from pyom.fields import bind
from tests.fields.support import DAY, grid, period, values

PATH = Path(pyom.__file__).parent / "cases/data/global.nc"
POINTS = grid((0, 360, 180), (-78, 76, 77))


def field(name):
    return {"file": PATH, "variable": name}


@pytest.fixture(scope="module")
def depth():
    return values(field("depth"), POINTS, "depth")


def test_the_file_is_small():
    assert PATH.stat().st_size < 4e6


@pytest.mark.parametrize(
    ("box", "one", "other", "deeper", "is_open"),
    [
        pytest.param((250, 300, -5, 35), (265, 7), (285, 15), 0, False, id="Panama"),
        pytest.param((270, 320, -70, -50), (275, -59), (311, -57), 3000, True, id="Drake Passage"),
        pytest.param((110, 140, -16, 10), (131, 5), (115, -13), 1000, True, id="Indonesia"),
        pytest.param((268, 283, 22, 32), (273, 25), (281, 29), 700, True, id="Florida Strait"),
        pytest.param((268, 304, 10, 26), (303, 15), (273, 25), 1000, True, id="Caribbean"),
    ],
)
def test_straits_are_open_and_the_isthmus_closed(depth, box, one, other, deeper, is_open):
    x, y = POINTS.x, POINTS.y
    inside = (x > box[0]) & (x < box[1]) & (y > box[2]) & (y < box[3])
    seas, _ = ndimage.label(inside & (depth > deeper), np.ones((3, 3)))
    first, second = (seas[(x == lon) & (y == lat)].item() for lon, lat in (one, other))
    assert min(first, second) > 0
    assert (first == second) == is_open


def test_the_ocean_has_its_known_means_and_no_deep_density_jumps(depth):
    z = -np.arange(50.0, 5500, 100)
    points = grid((0, 360, 180), (-78, 76, 77), z, wet=depth > -z[:, None, None])
    heat, salt = (bind(field(name), name, name, points, period()) for name in ("temperature", "salinity"))
    assert (heat.kind, salt.kind) == ("conservative", "absolute")
    volume = points.wet * np.cos(np.radians(points.y))
    assert np.average(heat.at(0), weights=volume) == pytest.approx(3.6, abs=0.2)
    assert np.average(salt.at(0), weights=volume) == pytest.approx(34.72 * 35.16504 / 35, abs=0.03)
    density = np.where(points.wet, gsw.rho(salt.at(0), heat.at(0), -points.z), np.nan)[15:]
    assert max(np.nanmax(np.abs(np.diff(density, axis=axis))) for axis in (1, 2)) < 0.25


@pytest.mark.parametrize("day", [15, 105, 196, 288])
def test_the_wind_has_westerlies_trades_and_a_smooth_southern_curl(depth, day):
    east = values(field("stress_x"), POINTS, "stress", day * DAY, period(3650))
    sea, y = depth > 0, POINTS.y
    assert 0.06 < east[sea & (np.abs(y + 50) < 4)].mean() < 0.2
    assert east[sea & (np.abs(np.abs(y) - 15) < 4)].mean() < -0.02
    curl = np.diff(east[:18], axis=0)
    for axis in 0, 1:  # this ratio is 1 for a checkerboard, 0.5 for white noise, 0.02 for an 8-cell wave
        assert np.diff(curl, 4, axis).std() / 16 < 0.04 * curl.std()


def test_the_surface_is_at_freezing_under_winter_ice_and_never_below():
    sst = values(field("sst"), POINTS, "temperature", 227 * DAY)
    freezing = gsw.CT_freezing(values(field("sss"), POINTS, "salinity"), 0.0, 0.0)
    assert (sst > freezing - 2e-3).all()
    assert (sst - freezing)[(POINTS.y == -71) & (np.abs(POINTS.x - 320) < 15)].max() < 0.1
