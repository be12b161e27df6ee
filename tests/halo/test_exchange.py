from itertools import product

import numpy as np
import pytest

from pyom.halo.exchange import Exchange, traffic
from pyom.halo.team import alone, world
from pyom.halo.tiles import Tile, split

SHAPE = 11, 13


def check_exchange(team, periodic, halo, layout=None):
    """Against NumPy's padding of the whole array. Halos beyond a wall keep their -1."""
    whole = np.arange(3.0 * np.prod(SHAPE)).reshape(3, *SHAPE)
    tile = Tile(split(np.ones(SHAPE, bool), periodic, team.size, layout), team.rank)
    for axis, wraps in enumerate(periodic, 1):
        widths = [(halo * (n == axis),) * 2 for n in range(3)]
        whole = np.pad(whole, widths, "wrap") if wraps else np.pad(whole, widths, constant_values=-1)
    expected = whole[:, tile.rows.start : tile.rows.stop + 2 * halo, tile.columns.start : tile.columns.stop + 2 * halo]
    mine = np.full_like(expected, -1)
    mine[:, halo:-halo, halo:-halo] = expected[:, halo:-halo, halo:-halo]
    Exchange(team, tile, [mine[0], mine[1:]], halo)()
    np.testing.assert_array_equal(mine, expected)


EDGES = list(product([False, True], repeat=2))


@pytest.mark.parametrize("periodic", EDGES)
@pytest.mark.parametrize("halo", [2, 15])
def test_one_rank_fills_its_own_periodic_halo(periodic, halo):
    check_exchange(alone(), periodic, halo)


@pytest.mark.mpi
def test_halos_and_their_corners_come_from_their_owners_even_beyond_the_next_tile():
    size = world().size
    layouts = [(rows, size // rows) for rows in range(1, size + 1) if size % rows == 0]
    for periodic, halo, layout in product(EDGES, [2, 8], layouts):
        check_exchange(world(), periodic, halo, layout)


@pytest.mark.mpi
def test_all_fields_go_in_one_message_to_each_neighbour():
    team = world()
    tile = Tile(split(np.ones(SHAPE, bool), (False, False), team.size, (1, team.size)), team.rank)
    exchange, before = Exchange(team, tile, [np.zeros((3, *tile.shape())) for _ in range(5)]), traffic.messages
    exchange()
    assert traffic.messages - before == (team.rank > 0) + (team.rank < team.size - 1)


def test_an_array_that_is_only_a_strided_view_is_refused():
    tile = Tile(split(np.ones(SHAPE, bool), (True, True), 1), 0)
    with pytest.raises(ValueError, match="C-contiguous"):
        Exchange(alone(), tile, [np.zeros((*tile.shape(), 2))[..., 0]])
