import pytest

import pyom
from pyom.halo.team import alone, world
from tests.running import tiny

# Water in an L, which leaves the north-east dry.
BAY = {
    "grid.nx": 48,
    "grid.ny": 48,
    "time.step": 300,
    "grid.depth": "where((x > 230e3) & (y > 130e3), 0, 400 + x / 1e3)",
}


@pytest.mark.mpi(min_size=3)
@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_tiles_of_land_get_no_rank_and_the_bits_do_not_change(preset, mpi_tmp_path, monkeypatch):
    def by_itself(folder, steps):
        with monkeypatch.context() as patch:
            patch.setattr("pyom.running.simulation.world", alone)
            patch.setattr("pyom.running.simulation.check_launcher", lambda size: None)
            tiny.run(mpi_tmp_path / folder, changes | tiny.steps(steps), quiet=True)

    changes, team = BAY | {"preset": preset}, world()
    team.on_first(lambda: (by_itself("alone", 12), by_itself("tiled", 3)))
    tiny.run(mpi_tmp_path / "tiled", changes | tiny.steps(8), quiet=True)
    team.on_first(lambda: by_itself("tiled", 12))
    assert "no rank" in tiny.log(mpi_tmp_path / "tiled")
    assert team.on_first(lambda: pyom.diff(mpi_tmp_path / "alone", mpi_tmp_path / "tiled")) is None
