"""Blow-ups, and a failure on one rank."""

import re

import numpy as np
import pytest

import pyom
from pyom.cli.main import main
from tests.running import tiny

FAILING_RANK = """
import sys
from pyom.cli.main import main
from pyom.halo.team import world
from pyom.model import Model

step = Model.step
Model.step = lambda model, votes: 1 / 0 if model.steps == 7 and world().rank > 0 else step(model, votes)
sys.exit(main())
"""
BROKEN_NODE = """
import sys
from pyom.cli.main import main
from pyom.halo.team import world

if world().rank == 1:
    sys.modules["numba"] = None
sys.exit(main())
"""
SPHERE = {"lon": [170.0, 190.0], "lat": [30.0, 45.0], "nx": 12, "ny": 10, "depth": 3000.0}
ON_A_SPHERE = {"grid": SPHERE, "initial.temperature": "15 + z / 300 + lat / 5", "surface": None}
QUIET = {"time.duration": "4 days", "output": None, "budget": None, "checkpoints": None}


def test_an_exception_on_some_ranks_ends_all_with_one_message(whole, tmp_path):
    done = tiny.finish(tiny.start(3, "-c", FAILING_RANK, "run", tiny.write(tmp_path), "--out", tmp_path / "out"))
    assert done.returncode == 1
    assert done.stderr.count("ZeroDivisionError") == 1
    assert "pyom: rank 1 failed" in done.stderr
    tiny.run(tmp_path / "out")
    assert pyom.diff(whole, tmp_path / "out") is None


def test_an_import_that_fails_on_one_rank_ends_all(tmp_path):
    done = tiny.finish(tiny.start(2, "-c", BROKEN_NODE, "run", tiny.write(tmp_path), "--out", tmp_path / "out"))
    assert done.returncode == 1
    assert done.stderr.count("pyom: rank 1 failed") == done.stderr.count("import of numba halted") == 1


@pytest.mark.parametrize("coordinate", ["sigma", "z*"])
def test_a_blow_up_on_steep_sigma_levels_says_how_to_smooth_them(coordinate, tmp_path):
    cliff = {"preset": "nemo", "vertical.coordinate": coordinate, "grid.depth": "100 + 2900 * (x > 1e5)"}
    with pytest.raises(pyom.BlowUpError) as caught:
        tiny.run(tmp_path, QUIET | cliff | {"momentum.viscosity.coefficient": 1e6})
    assert ("grid.slope_ratio = 0.2" in str(caught.value)) == (coordinate == "sigma")


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"time.step": "6 hours"}, "inertial oscillations"),
        ({"time.step": "1 day", "grid.coriolis": 0.0}, "internal waves"),
        ({"momentum.viscosity.coefficient": 1e6}, "momentum.viscosity"),
        ({"tracers.diffusion.coefficient": 1e6}, "tracers.diffusion"),
        ({"time.step": "2 hours", "free_surface.substep": "1 hour"}, "surface waves"),
        ({"preset": "nemo", "momentum.viscosity.coefficient": 1e6}, "momentum.viscosity"),
        ({"surface.stress_x": "60 * sin(y / 1e5)", "time.step": "1 hour", "momentum.bottom_drag": "none"}, "advection"),
        ({**ON_A_SPHERE, "time.step": "12 hours"}, "inertial oscillations"),
    ],
)
def test_a_blow_up_names_the_limit_at_fault_and_a_step_that_does(changes, limit, tmp_path, capsys):
    command = ["run", str(tiny.write(tmp_path, QUIET | changes)), "--out", str(tmp_path / "out")]
    assert main(command) == 3
    message = capsys.readouterr().err
    place = r"lon = 1[789]\d.*, lat = [34]\d" if "grid" in changes else r"x = \d+ m, y = \d+ m"
    assert re.match(rf"pyom: The model blew up at step \d+ \(2001-.*\): (u|v|ssh|temperature) .* at {place}", message)
    assert f"most likely at fault is that of {limit}" in message
    assert message.removeprefix("pyom: ") in tiny.log(tmp_path / "out")
    advised = re.search(r'Try time.step = "(.*?)"', message)[1]
    lasted = tiny.dataset(tmp_path / "out/blow-up.nc").time.item()
    assert main([*command, "--overwrite", "--set", f"time.step={advised}", "--set", f"time.duration={2 * lasted}"]) == 0
    assert not (tmp_path / "out/blow-up.nc").exists()


def test_a_blow_up_is_saved_for_plotting_and_never_resumed_from(tmp_path):
    changes = {"momentum.viscosity.coefficient": 1e6, "checkpoints.every": "1 step", **tiny.steps(100)}
    with pytest.raises(pyom.BlowUpError, match=r"blow-up\.nc, for plotting") as first:
        tiny.run(tmp_path, changes)
    step, name, size = re.search(r"at step (\d+) .*: (\w+) has reached (\S+)", str(first.value)).groups()
    state = tiny.dataset(tmp_path / "blow-up.nc")
    assert state.time.values.tolist() == [1200 * int(step)]
    assert np.nanmax(abs(state[name])) == pytest.approx(float(size), rel=0.01)
    assert tiny.saved_steps(tmp_path) == [int(step) - 2, int(step) - 1]
    assert tiny.recorded_steps(tmp_path / "snapshots.nc") == list(range(0, int(step), 4))
    with pytest.raises(pyom.InputError, match="not a pyom checkpoint"):
        tiny.run(tmp_path / "other", {"initial.checkpoint": str(tmp_path / "blow-up.nc")})
    with pytest.raises(pyom.BlowUpError) as again:
        tiny.run(tmp_path, changes)
    assert str(again.value) == str(first.value)


@pytest.mark.mpi(min_size=2)
def test_a_blow_up_on_one_tile_is_told_alike_by_all_ranks(mpi_tmp_path):
    heater = "where((x == 450e3) & (y == 350e3), 1e12, 0)"
    with pytest.raises(pyom.BlowUpError, match=r"step 1 .* at x = 4[3-6]\d{4} m, y = 3[3-6]\d{4} m"):
        tiny.run(
            mpi_tmp_path, {"grid.nx": 48, "grid.ny": 40, "time.step": 300, "surface.heat_flux": heater}, quiet=True
        )


@pytest.mark.mpi(min_size=2)
def test_forcing_that_turns_to_nan_on_one_tile_is_refused_by_all_ranks(mpi_tmp_path):
    with pytest.raises(pyom.InputError, match=r"surface.heat_flux: .*NaN"):
        tiny.run(mpi_tmp_path, {"surface.heat_flux": "where((y > 440e3) & (t > 8000), sqrt(-1 - x), 0)"}, quiet=True)
    assert tiny.saved_steps(mpi_tmp_path) == [5]
