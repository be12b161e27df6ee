import numpy as np
import pytest

import pyom
from tests.diagnostics.support import DEPTH, LENGTH, WIDTH, both_grids, output

SECTIONS = {
    "straight": [[100e3, 0.0], [100e3, WIDTH]],
    "crooked": [[100e3, 0.0], [430e3, 130e3], [-90e3, 220e3], [20e3, WIDTH]],
    "backwards": [[300e3, WIDTH], [100e3, 0.0]],
    "around": [[0.0, 200e3], [LENGTH, 200e3]],
}


@both_grids
def test_any_path_from_wall_to_wall_carries_the_whole_current(tmp_path, preset):
    names = [f"transport_{name}" for name in SECTIONS]
    found = output(tmp_path, preset, names, {"diagnostics.sections": SECTIONS, "initial.u": 0.2}).isel(time=0)
    whole = 0.2 * DEPTH * WIDTH
    assert [float(found[name]) for name in names] == pytest.approx([whole, whole, -whole, 0.0])


@both_grids
def test_a_path_around_the_world_counts_each_face_once(tmp_path, preset):
    found = output(tmp_path, preset, ["transport_around"], {"diagnostics.sections": SECTIONS, "initial.v": 0.1})
    assert found.transport_around[0] == pytest.approx(-0.1 * DEPTH * LENGTH)


@pytest.mark.parametrize(("preset", "surface"), [("mricom", "split-explicit"), ("nemo", "explicit")])
def test_a_closed_path_carries_what_the_region_inside_loses(tmp_path, preset, surface):
    loop = [[105e3, 105e3], [305e3, 105e3], [305e3, 255e3], [105e3, 255e3], [105e3, 105e3]]
    changes = {
        "diagnostics.sections.out": loop,
        "free_surface": surface,
        "time": {"step": 30.0, "duration": "4 steps", "filter": "none"},
        "initial.u": "0.1 * sin(x / 1e5)",
        "grid.depth": "500 + x / 1e3 + y / 2e3",
    }
    found = output(tmp_path, preset, ["transport_out", "ssh"], changes)
    volume = (found.ssh * found.area).sel(x=slice(105e3, 305e3), y=slice(105e3, 255e3)).sum(["x", "y"]).values
    assert abs(found.transport_out[3]) > 1e5
    np.testing.assert_allclose(found.transport_out[3], (volume[2] - volume[4]) / 60, rtol=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sections.a": [[0.0, 0.0], [0.0, 5e5]]}, "sections.a: it leaves the grid, which has y from 0 to 400000"),
        ({"sections.a": [[1e4, 1e4], [1.1e4, 1e4]]}, "sections.a: no water crosses it"),
        ({"sections.a": [[1e4, 1e4]]}, "sections.a"),
        ({"sections.x": SECTIONS["straight"]}, "transport_x is the name of a field"),
        ({"sections": {"a b": SECTIONS["straight"]}}, "letters, digits and underscores"),
        ({"basins.a": "where(x < 0, 1, 0)"}, "basins.a: holds no water"),
    ],
)
def test_a_place_that_measures_nothing_is_refused(tmp_path, changes, message):
    with pytest.raises(pyom.InputError, match=message):
        output(tmp_path, "nemo", ["ssh"], {f"diagnostics.{key}": value for key, value in changes.items()})
