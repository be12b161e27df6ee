import numpy as np
import pytest

from pyom.frame.bands import band
from pyom.physics.faces import Faces
from pyom.physics.sea_level import Transports
from pyom.physics.turbulence_transport import Turbulence, carry

SHAPE = (12, 9, 9)


def carried(q2, east, north, up, dt):
    """In cells of unit volume, without diffusion."""
    new, plane, ones = np.zeros((2, *SHAPE)), np.zeros(SHAPE[1:]), np.ones(SHAPE)
    flow, faces = Transports(east, north, up, plane), Faces(ones, ones, plane, plane)
    carry(Turbulence(q2, 3 * q2), flow, faces, ones, plane + 1, dt, *new, band(SHAPE).cells)
    return new[:, 1:, 2:-2, 2:-2]


@pytest.mark.parametrize("rising", [1, -1])
def test_a_vertical_flow_of_one_level_a_step_moves_a_profile_by_one_level(rising):
    q2, still = np.random.default_rng(1).uniform(1, 2, SHAPE), np.zeros(SHAPE)
    new = carried(q2, still, still, np.full((13, 9, 9), 0.5 * rising), 2.0)
    moved = np.roll(q2, -rising, axis=0)[1:-1, 2:-2, 2:-2]
    np.testing.assert_allclose(new[:, :-1], [moved, 3 * moved])


def test_no_flow_however_fast_makes_new_extremes_or_draws_on_land():
    random = np.random.default_rng(2)
    q2 = random.uniform(1, 2, SHAPE) * (random.random(SHAPE) < 0.8)
    flow = random.normal(size=SHAPE), random.normal(size=SHAPE), random.normal(size=(13, 9, 9))
    new = carried(q2, *flow, 1e3)[0][q2[1:, 2:-2, 2:-2] > 0]
    assert 1 <= new.min() < new.max() <= 2
