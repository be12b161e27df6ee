import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyom.halo.sums import exact_sums, running_sum_north
from pyom.halo.team import alone, world
from pyom.halo.tiles import HALO, Tile, split


def with_halo(values):
    return np.pad(np.atleast_2d(np.array(values, float)), HALO, constant_values=np.nan)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(-1e306, 1e306), min_size=1, max_size=40))
def test_a_sum_is_the_true_one_rounded_once(values):
    assert exact_sums(alone(), [with_halo(values)]) == [float(sum(map(Fraction, values)))]


def test_the_smallest_number_survives_beside_the_largest():
    assert exact_sums(alone(), [with_halo([1.7e308, 5e-324, 1.7e308, -1.7e308, -1.7e308])]) == [5e-324]


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_term_that_is_not_finite_spoils_its_own_sum_only(bad):
    spoilt, sound = exact_sums(alone(), [with_halo([1.0, bad]), with_halo([1.0, 2.0])])
    assert math.isnan(spoilt)
    assert sound == 3


def my_part(whole, layout=None):
    tile = Tile(split(np.ones(whole.shape, bool), (False, False), world().size, layout), world().rank)
    return tile, np.ix_(tile.rows, tile.columns)


@pytest.mark.mpi
def test_sums_over_ranks_are_exact_and_take_one_reduction():
    team, random = world(), np.random.default_rng(0)
    whole = random.normal(size=(17, 19)) * 10.0 ** random.integers(-20, 20, (17, 19))
    mine, before = with_halo(whole[my_part(whole)[1]]), team.reductions
    total = math.fsum(whole.ravel())
    assert exact_sums(team, [mine, -mine], [2]) == [total, -total, 2 * team.size]
    assert team.reductions == before + 1


@pytest.mark.mpi
def test_a_running_sum_crosses_the_tiles():
    whole = np.random.default_rng(1).normal(size=(17, 19))
    tile, mine = my_part(whole, (world().size, 1))
    found = running_sum_north(world(), tile, with_halo(whole[mine]))
    np.testing.assert_allclose(found[HALO:-HALO, HALO:-HALO], whole.cumsum(axis=0)[mine], rtol=0, atol=1e-10)
