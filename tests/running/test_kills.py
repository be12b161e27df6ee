"""kill -9 of real runs at seeded random moments. PYOM_KILLS=50 gives the full test."""

import os
import random
import shutil
import signal
import time

import pytest

import pyom
from tests import launch
from tests.running import tiny

KILLS = int(os.environ.get("PYOM_KILLS", 5))
IN_A_ROW = 5
# Most of such a run is spent writing. It is long enough that no row of kills reaches its end.
BUSY = {**tiny.steps(81), "output.snapshots.every": "2 steps", "output.harmonics": {"constituents": ["M2"]}}
BUSY["output.gauges"] = {"every": "3 steps", "variables": ["ssh"], "stations": {"pier": [100e3, 100e3]}}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return tiny.run(tmp_path_factory.mktemp("unbroken"), BUSY, quiet=True).folder


def kill_at_random(case, out, ranks, budgets, chance):
    """Soon after the folder is taken and so many budgets are logged. On several ranks it may be one that dies."""
    claims = set(out.glob(".lock-*"))
    (out / "run.log").unlink(missing_ok=True)  # so that the lines counted are this run's
    process = tiny.start(ranks, "-m", "pyom", "run", case, "--out", out)
    tiny.wait_until(lambda: set(out.glob(".lock-*")) - claims and tiny.log(out).count("  step ") >= budgets, process)
    time.sleep(chance.uniform(0, 0.1 if budgets else 0.5))
    assert process.poll() is None, tiny.finish(process)
    if ranks and chance.random() < 0.5:
        os.kill(chance.choice(tiny.ranks_of(process)), signal.SIGKILL)
        assert tiny.finish(process).returncode != 0
    else:
        launch.kill(process)


@pytest.mark.parametrize("seed", range(-(-KILLS // IN_A_ROW)))
def test_a_killed_run_ends_with_the_bits_of_an_unbroken_one(seed, unbroken, tmp_path):
    chance, case, out = random.Random(seed), tiny.write(tmp_path, BUSY), tmp_path / "out"
    plan = zip(chance.sample([None, None, None, 2, 3], IN_A_ROW), chance.sample(range(5), IN_A_ROW), strict=True)
    for kill, (ranks, budgets) in enumerate(plan):
        kill_at_random(case, out, ranks, budgets, chance)
        left = sorted(path.name for path in out.rglob(".*") if not path.name.startswith(".lock"))
        print(f"killed on {ranks or 1} after checkpoints {tiny.saved_steps(out)}, leaving {left}")
        copy = shutil.copytree(out, tmp_path / f"after-{kill}")
        assert pyom.run(case, copy, quiet=True).finished
        assert pyom.diff(unbroken, copy) is None
        assert tiny.recorded_steps(copy / "snapshots.nc") == list(range(0, 81, 2))
        assert not list(copy.rglob(".*"))
    assert tiny.saved_steps(out), "No kill came after a checkpoint, so nothing was resumed."
