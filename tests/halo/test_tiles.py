import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pyom import InputError
from pyom.halo.tiles import HALO, Tile, split


def owners(tiling):
    """How many ranks hold each point, and how many stand in for it."""
    held, adopted = np.zeros((2, *tiling.shape), int)
    for rank in range(len(tiling.tiles)):
        tile = Tile(tiling, rank)
        held[np.ix_(tile.rows, tile.columns)] += 1
        for rows, columns in tile.adopted:
            adopted[np.ix_(rows, columns)] += 1
    return held, adopted


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(2, 80), st.integers(2, 80), st.integers(1, 64), st.floats(0, 1))
def test_every_active_point_has_one_rank_and_every_tile_has_room_for_its_halo(ny, nx, ranks, land):
    assume(any(ranks % n == 0 and n * HALO <= ny and ranks // n * HALO <= nx for n in range(1, ranks + 1)))
    active = np.add.outer(np.arange(ny) / ny, np.arange(nx) / nx) >= land
    active[-1, -1] = True
    tiling = split(active, (False, True), ranks)
    held, adopted = owners(tiling)
    assert len(tiling.tiles) == ranks
    assert (held[active] == 1).all()
    assert (held + adopted == 1).all()
    for cuts in (tiling.y, tiling.x):
        widths = np.diff(cuts.edges)
        assert np.ptp(widths) <= 1
        assert cuts.parts == 1 or widths.min() >= HALO


def test_tiles_of_land_get_no_rank():
    active = np.ones((40, 40), bool)
    active[:20, :20] = False
    tiling = split(active, (False, False), 3)
    assert owners(tiling)[0].sum() == active.sum()


def test_too_many_ranks_are_told_how_many_would_do():
    active = np.ones((6, 9), bool)
    with pytest.raises(InputError, match=r"too small for its halo.*Use 12 ranks"):
        split(active, (False, False), 13)
    assert len(split(active, (False, False), 12).tiles) == 12


def test_a_layout_that_does_not_suit_the_ranks_is_refused():
    with pytest.raises(InputError, match=r"parallel\.tiles"):
        split(np.ones((20, 20), bool), (False, False), 3, (2, 2))
