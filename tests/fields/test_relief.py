"""Relief has the right sign, and is averaged over the model's cells."""

import numpy as np
import pytest
import xarray as xr

from pyom.errors import InputError
from tests.fields.support import NOAA, grid, needs_noaa, values

POINTS = grid((10, 20, 5), (50, 70, 4))
LON, LAT = np.arange(10.25, 20, 0.5), np.arange(50.25, 70, 0.5)
DEPTH = np.random.default_rng(0).uniform(-300, 4000, (LAT.size, LON.size))


def relief(data, name="b", **attributes):
    return xr.DataArray(data, {"lat": LAT, "lon": LON}, ("lat", "lon"), name, attributes)


def test_depth_is_the_mean_over_each_cell_by_area():
    area = np.diff(np.sin(np.radians(np.arange(50, 70.1, 0.5))))[:, None] * np.ones(LON.size)
    volume, area = (part.reshape(4, 10, 5, 4).sum(axis=(1, 3)) for part in (DEPTH * area, area))
    np.testing.assert_allclose(values(relief(DEPTH, positive="down"), POINTS, "depth"), volume / area)


def test_relief_on_the_models_own_grid_is_taken_exactly():
    result = values(relief(DEPTH, positive="down"), grid((10, 20, 20), (50, 70, 40)), "depth")
    np.testing.assert_array_equal(result, DEPTH)


@pytest.mark.parametrize(
    "array",
    [
        relief(-DEPTH, positive="UP"),
        relief(-DEPTH, standard_name="height_above_mean_sea_level"),
        relief(DEPTH / 1000, standard_name="sea_floor_depth_below_geoid", units="km"),
        relief(-DEPTH, "elevation"),
        relief(DEPTH, "depth"),
    ],
)
def test_relief_of_either_sign_gives_the_same_depth(array):
    np.testing.assert_allclose(values(array, POINTS, "depth"), values(relief(DEPTH, "depth"), POINTS, "depth"))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sea_floor_with_its_land_left_out_needs_no_label(sign):
    result = values(relief(np.where(DEPTH > 0, sign * DEPTH, np.nan)), POINTS, "depth")
    np.testing.assert_array_equal(result, values(relief(np.maximum(DEPTH, 0), "depth"), POINTS, "depth"))


@pytest.mark.parametrize("array", [relief(DEPTH), relief(-DEPTH, "depth"), relief(abs(DEPTH), "elevation")])
def test_relief_of_doubtful_sign_is_refused(array):
    with pytest.raises(InputError, match='positive = "up"'):
        values(array, POINTS, "depth")


@needs_noaa
def test_etopo20_averages_to_noaas_own_two_degree_relief():
    points = grid((0, 360, 180), (-60, 60, 60))
    fine, coarse = (values({"file": NOAA / f"etopo{n}.cdf", "variable": "ROSE"}, points, "depth") for n in (20, 120))
    assert 0.68 < (fine > 0).mean() < 0.78
    assert np.abs(fine - coarse).mean() < 5.0
