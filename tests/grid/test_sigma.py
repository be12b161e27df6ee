"""Sigma levels, and the smoothing of the relief under them."""

import re

import numpy as np
import pytest

import pyom
from pyom.errors import InputError
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation.rough import relief
from pyom.validation.studies.overflow import stacked_moment


def case(changes):
    tables = {
        "preset": "nemo",
        "grid": {"x": [0.0, 40e3], "y": [0.0, 20e3], "nx": 40, "ny": 20, "periodic": ["x", "y"], "depth": relief(1)},
        "vertical": {"levels": 8, "coordinate": "sigma"},
        "time": {"step": "10 s", "duration": "1 step"},
    }
    return pyom.Case(tables).set(changes)


def grid(changes):
    return Model(case(changes)._settings, alone()).grid


def shares(changes):
    """Of the depth, that each level takes in each wet column."""
    built = grid(changes)
    depth = built.depth()[OWN]
    return built.thickness()[OWN][:, depth > 0] / depth[depth > 0]


def steepest(depth):
    pairs = [(depth, np.roll(depth, 1, axis)) for axis in (0, 1)]
    return max((abs(a - b)[a * b > 0] / (a + b)[a * b > 0]).max() for a, b in pairs)


@pytest.mark.parametrize(("levels", "expected"), [(4, [0.25] * 4), ([1, 3, 6], [0.1, 0.3, 0.6])])
def test_levels_take_the_same_shares_of_every_column(levels, expected):
    assert np.abs(shares({"vertical.levels": levels}).T - expected).max() < 1e-15


@pytest.mark.parametrize(("surface", "bottom"), [(4.0, 0.0), (0.0, 3.0), (2.0, 4.0)])
def test_levels_are_thin_at_the_ends_that_are_refined(surface, bottom):
    found = shares({"vertical.coordinate": {"scheme": "sigma", "surface": surface, "bottom": bottom}})
    np.testing.assert_allclose(found.sum(axis=0), 1)
    assert (found > 0).all()
    assert ((found[0] < 1 / 8) == bool(surface)).all()
    assert ((found[-1] < 1 / 8) == bool(bottom)).all()


@pytest.mark.parametrize("ratio", [0.005, 0.2, 0.6])
@pytest.mark.parametrize("preset", ["nemo", "mricom"])
def test_smoothing_reaches_the_ratio_and_keeps_the_coast(preset, ratio):
    keys = {"preset": preset, "vertical": {"levels": 1}}
    rough, smooth = (grid(keys | more).depth()[OWN] for more in ({}, {"grid.slope_ratio": ratio}))
    assert steepest(rough) > 0.7
    assert ratio * (1 - 1e-9) < steepest(smooth) <= ratio
    np.testing.assert_array_equal(smooth > 0, rough > 0)


def test_smoothing_shares_a_cliff_between_its_two_sides_and_leaves_the_rest():
    depth = grid({"grid.depth": "where(x < 20e3, 100, 3200)", "grid.slope_ratio": 1 / 3}).depth()[OWN][0]
    # Neighbours may differ by a factor of 2, so each side of a factor of 32 moves by 4, then 2^1.5, 2 and 2^0.5.
    np.testing.assert_allclose(depth[16:24], 100 * 2 ** np.array([0.5, 1, 1.5, 2, 3, 3.5, 4, 4.5]))
    np.testing.assert_array_equal(depth[[5, 14, 25, 34]], [100, 100, 3200, 3200])


def test_check_reports_the_ratio_before_and_after_smoothing():
    def reported(changes):
        text = str(pyom.check(case(changes)))
        return float(re.search(r"slope ratio reaches ([\d.]+)", text)[1]), "grid.slope_ratio = 0.2" in text

    assert reported({}) == (pytest.approx(steepest(grid({}).depth()[OWN]), abs=5e-4), True)
    assert reported({"grid.slope_ratio": 0.15}) == (0.15, False)


@pytest.mark.parametrize("ratio", [0.0, 1.0])
def test_a_ratio_that_means_nothing_is_refused(ratio):
    with pytest.raises(InputError, match=r"grid\.slope_ratio"):
        grid({"grid.slope_ratio": ratio})


def test_restacking_the_overflow_follows_the_shape_of_the_basin():
    # A pit of 1 m2 from -3 to -1 m, in a basin of 3 m2. The dense 3.5 m3 fill the pit, and then up to -0.5 m.
    moment = stacked_moment(np.array([0.0, 1.0]), np.array([1.5, 3.5]), np.array([1.0, 3.0]), np.array([2.0, 1.0]))
    assert moment == pytest.approx(2 * -2.0 + 1.5 * -0.75)
