"""`pyom bench` counts and reports correctly. How fast anything is, no test says."""

import json
import statistics
import subprocess
import sys

import pytest

from tests.launch import ROOT, environment, launcher

NX, NY, NZ = 24, 32, 4
SMALL = {"preset": "nemo", "grid.nx": NX, "grid.ny": NY, "vertical.levels": NZ}


def bench(*options):
    settings = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
    command = [sys.executable, "-m", "pyom", "bench", "--steps", "4", *settings, *map(str, options)]
    return subprocess.run(command, cwd=ROOT, env=environment(), capture_output=True, text=True, timeout=600)


def results(done, folder):
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "bench.json").read_text())["results"]["nemo"]


def test_the_figures_of_one_core_follow_from_its_steps(tmp_path):
    done = bench("--no-veros", "--out", tmp_path)
    (found,) = results(done, tmp_path)["one core"]
    step = statistics.median(found["seconds"][-4:])
    assert len(found["seconds"]) == 7
    assert found["ns_per_cell"] == pytest.approx(1e9 * step / (NX * NY * NZ))
    assert found["years_per_day"] == pytest.approx(86400 / step * 600 / (365.25 * 86400))
    assert found["traffic"] == {"exchanges": 0, "messages": 0, "bytes": 0, "reductions": 1}
    assert f"{found['ns_per_cell']:.1f} ns per cell" in done.stdout
    for part in ("vorticity", "barotropic", "output"):
        assert found["parts"][part] > 0
        assert part in done.stdout


def test_sweeps_keep_the_grid_or_the_cells_of_a_rank_and_count_the_messages(tmp_path):
    found = results(bench("--strong", 1, 2, "--weak", 1, 2, "--launcher", launcher(), "--out", tmp_path), tmp_path)
    (one, two), (_, grown) = found["strong"], found["weak"]
    assert one["size"] == two["size"] == [NX, NY, NZ]
    assert grown["cells"] == pytest.approx(2 * NX * NY * NZ, rel=0.02)
    assert two["efficiency"] == pytest.approx(one["step_seconds"] / (2 * two["step_seconds"]))
    sent = two["traffic"]
    assert sent["messages"] == sent["exchanges"] == 3  # the state, the sub-steps and their transport
    assert sent["bytes"] > 8 * (2 * NX) * NZ * 8  # two rows of both time levels of four fields
    assert sent["reductions"] == 1
    assert (tmp_path / "bench.png").stat().st_size > 10_000


def test_a_python_without_veros_is_refused(tmp_path):
    done = bench("--veros-python", tmp_path / "python")
    assert done.returncode == 2
    assert "--veros-python" in done.stderr
    assert "Traceback" not in done.stderr
