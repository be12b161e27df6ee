import numpy as np
import pytest

from pyom.errors import InputError
from tests.physics.columns import GRIDS, column, finished, profile, started


def coefficient(grid, depth, levels, ssh=0.0, **law):
    """From the momentum that a current of 1 m/s loses in one short step."""
    changes = {"momentum.bottom_drag": {"scheme": "log-law", **law}, "initial.u": 0.6, "initial.v": 0.8}
    step = 1e-5
    model = finished(column(depth, levels, step, 1, GRIDS[grid], changes, {"initial.ssh": ssh}))
    thickness = profile(model, "volume") / 1e10
    return np.sum(thickness * (1 - np.hypot(profile(model, "u"), profile(model, "v")))) / step


@pytest.mark.parametrize("grid", ["b", "c"])
@pytest.mark.parametrize(
    ("depth", "ssh", "law", "expected"),
    [
        (4.0, 0.0, {}, (0.4 / np.log(1.0 / 0.01)) ** 2),
        (2.5, 0.0, {"roughness": 1e-3}, (0.4 / np.log(0.25 / 1e-3)) ** 2),  # a partial cell
        (4.0, -3.0, {}, (0.4 / np.log(0.25 / 0.01)) ** 2),  # at low water
        (4.0, 0.0, {"roughness": 1e-5}, 2.5e-3),
        (4.0, 0.0, {"roughness": 0.0}, 2.5e-3),
        (4.0, 0.0, {"roughness": 1e-5, "minimum": 0.0}, (0.4 / np.log(1.0 / 1e-5)) ** 2),
        (4.0, 0.0, {"roughness": 2.0, "maximum": 0.3}, 0.3),  # the cell is within the roughness
    ],
)
def test_the_coefficient_is_that_of_the_lowest_cells_height(grid, depth, ssh, law, expected):
    assert coefficient(grid, depth, [2.0, 2.0], ssh, **law) == pytest.approx(expected, rel=1e-4)


def test_bounds_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match=r"momentum\.bottom_drag.*`minimum`"):
        started(column(4.0, 2, 1.0, 1, {"momentum.bottom_drag": {"scheme": "log-law", "minimum": 2.0}}))
