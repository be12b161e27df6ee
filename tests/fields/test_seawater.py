"""Conversions to conservative temperature and absolute salinity."""

import gsw
import numpy as np
import pytest

from pyom.fields.seawater import to_model
from tests.fields.support import grid, random_tiles

POINTS = grid((-180, 180, 12), (-80, 80, 8), z=[-5, -4000])
POINTS.wet[:, :2, :3] = False
RANDOM = np.random.default_rng(0)
CT, SA = (RANDOM.uniform(*span, POINTS.wet.shape) * POINTS.wet for span in ((0, 25), (33, 37)))


@pytest.mark.parametrize("kind", ["in-situ", "potential", "conservative", None])
def test_conversion_undoes_the_inverse_functions_of_teos10(kind):
    pressure = gsw.p_from_z(POINTS.z, POINTS.y)
    given = {"in-situ": gsw.t_from_CT(SA, CT, pressure), "potential": gsw.pt_from_CT(SA, CT)}.get(kind, CT)
    practical = gsw.SP_from_SA(SA, pressure, POINTS.x, POINTS.y)
    np.testing.assert_allclose(to_model(given, kind, practical, "practical", POINTS), (CT, SA), atol=1e-9)


def test_a_cartesian_grid_has_no_salinity_anomaly():
    points = grid((0, 1e6, 2), (0, 1e6, 2), spherical=False)
    _, salinity = to_model(np.full((2, 2), 10.0), "in-situ", np.full((2, 2), 35.0), "practical", points)
    np.testing.assert_allclose(salinity, 35.16504)


def test_conversion_has_the_same_bits_in_any_tile():
    whole = np.array(to_model(CT, "in-situ", SA, "reference", POINTS))
    for index, tile in random_tiles(POINTS, 10, seed=0):
        part = np.array(to_model(CT[index], "in-situ", SA[index], "reference", tile))
        assert part.tobytes() == whole[index].tobytes()
