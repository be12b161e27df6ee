"""Gaps are filled from the right water, with the same bits in any tile, from a window of the file."""

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

from pyom.io.source import Source
from tests.fields.support import NOAA, grid, needs_noaa, random_tiles, values


def patchy(seed, lon):
    """Random values over a random floor, with continents, holes and ice shelves."""
    random = np.random.default_rng(seed)
    lat, depth = np.arange(-79.0, 80, 2), np.array([0.0, 100, 1000, 2500, 4000])
    floor = ndimage.gaussian_filter(random.normal(size=(lat.size, lon.size)), 4, mode="wrap")
    floor = 1000 + 2500 * floor / floor.std() + random.normal(0, 300, floor.shape)
    data = random.random((depth.size, *floor.shape))
    data[(depth[:, None, None] > floor) | (data < 0.03)] = np.nan
    return xr.DataArray(data, {"depth": depth, "lat": lat, "lon": lon}, ("depth", "lat", "lon"))


def assert_same_bits_in_tiles(field, points, quantity, count):
    whole = values(field, points, quantity)
    for index, tile in random_tiles(points, count, seed=2):
        assert values(field, tile, quantity).tobytes() == whole[index].tobytes()


@pytest.mark.parametrize("z", [None, [-5, -700, -3000, -5000]])
@pytest.mark.parametrize("east", [360, 200])
def test_filled_values_have_the_same_bits_in_any_tile(z, east):
    points = grid((0, east, 53), (-75, 75, 41), z)
    points.wet[...] = np.random.default_rng(0).random(points.wet.shape) < 0.6
    assert_same_bits_in_tiles(patchy(1, np.arange(1.0, east, 2)), points, "any", 25)


def test_averaged_relief_has_the_same_bits_in_any_tile():
    points = grid((0, 360, 23), (-75, 75, 13))
    points.dx[...] *= np.random.default_rng(0).uniform(0.05, 1.5, points.dx.shape)
    assert_same_bits_in_tiles(patchy(1, np.arange(1.0, 360, 2))[0], points, "depth", 25)


@needs_noaa
@pytest.mark.parametrize(("name", "variable", "z"), [("levitus", "SALT", [-5, -1400, -4400]), ("coads", "UWND", None)])
def test_noaas_files_have_the_same_bits_in_any_tile(name, variable, z):
    field = {"file": NOAA / f"{name}_climatology.cdf", "variable": variable}
    assert_same_bits_in_tiles(field, grid((0, 360, 97), (-78, 76, 45), z), "any", 4)


def test_filling_makes_no_new_extremes():
    array = patchy(3, np.arange(1.0, 360, 2))
    result = values(array, grid((0, 360, 180), (-80, 80, 80), -array.depth.values))
    known = ~np.isnan(array.values)
    np.testing.assert_array_equal(result[known], array.values[known])
    assert array.min() <= result.min()
    assert result.max() <= array.max()


def test_deep_water_climbs_a_slope_but_does_not_cross_a_sill():
    depth, floor = np.array([0.0, 300, 1000, 4000]), np.array([4000, 4000, 1000, 300, 1000, 1000, 300, 0])
    data = np.where(np.arange(8) < 4, 35 - depth[:, None] / 4000, 38.0)
    data = np.where(depth[:, None] <= floor, data, np.nan)
    array = xr.DataArray(data, {"depth": depth, "lon": np.arange(8) + 0.5}, ("depth", "lon"))
    abyss = values(array, grid((0, 8, 8), (0, 1, 1), [-4000]))
    assert abyss.ravel().tolist() == [34, 34, 34, 34, 38, 38, 38, 38]


@needs_noaa
def test_the_deep_mediterranean_keeps_its_own_salt():
    field = {"file": NOAA / "levitus_climatology.cdf", "variable": "SALT"}
    assert values(field, grid((-2, 9, 22), (36, 39, 6), [-1500, -2800, -4500])).min() > 38.2
    assert values(field, grid((-12, -8, 8), (34, 37, 6), [-2800, -4500])).max() < 35.2


def test_a_small_tile_reads_a_small_window(monkeypatch):
    sizes, read = [], Source.read
    monkeypatch.setattr(Source, "read", lambda *given: sizes.append((got := read(*given)).size) or got)
    array = patchy(1, np.arange(1.0, 360, 2))
    values(array, grid((-10, 10, 10), (0, 20, 10), [-5, -3000]))
    assert max(sizes) < array.size / 4
