"""The job scripts on a real SLURM. jobs/test-slurm.sh starts one and runs these; plain pytest does not."""

import json
import os
import re
import subprocess
import time
from pathlib import Path

import pytest

import pyom
from tests import launch
from tests.running import tiny

JOBS = launch.ROOT / "jobs"
LAUNCHERS = {"srun": "srun --mpi=pmi2", "mpirun": launch.launcher()}
AWKWARD = """a "run" [it's] $HOME *"""


def slurm(*command, cwd=None, env=None):
    done = subprocess.run(command, cwd=cwd, env=launch.environment(env), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def submit(folder, script, *arguments, options=("-n", "2"), launcher=LAUNCHERS["srun"]):
    command = ["sbatch", "--parsable", "-A", "sea", "-p", "ocean", *options, JOBS / script, *arguments]
    return slurm(*command, cwd=folder, env={"PYOM_LAUNCHER": launcher})


def drain(folder):
    """Wait for the queue to empty, and give the output of each job in turn."""
    deadline = time.monotonic() + 2 * tiny.PATIENCE
    while slurm("squeue", "--noheader"):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    outputs = sorted(Path(folder).glob("slurm-*.out"), key=lambda path: int(path.stem[6:]))
    return [path.read_text() for path in outputs]


def status(job):
    return re.search(r" ExitCode=(\S+)", slurm("scontrol", "-o", "show", "job", job))[1]


def stepping(out):
    tiny.wait_until(lambda: " step 200 " in tiny.log(out) or not slurm("squeue", "--noheader"))


@pytest.fixture(autouse=True)
def empty_queue():
    if "PYOM_OWN_NAMESPACES" not in os.environ:
        pytest.exit("Run these with jobs/test-slurm.sh, which gives them a SLURM of their own.", 2)
    yield
    for job in slurm("squeue", "--noheader", "--format", "%i").split():
        slurm("scancel", job)


def test_only_loopback_is_there():
    assert [link["ifname"] for link in json.loads(slurm("ip", "-json", "link", "show", "up")) if link] == ["lo"]


def test_64_ranks_need_only_an_account_and_a_partition(tmp_path):
    case = tiny.write(tmp_path, {"grid.nx": 32, "grid.ny": 32, "time.step": "600 s", **tiny.steps(6)})
    job = submit(tmp_path, "run.sbatch", case, "--out", AWKWARD, options=())
    (output,) = drain(tmp_path)
    assert status(job) == "0:0", output
    assert "on 64 ranks" in output
    assert pyom.diff(pyom.run(case, tmp_path / "alone").folder, tmp_path / AWKWARD) is None


@pytest.mark.parametrize("launcher", LAUNCHERS)
@pytest.mark.parametrize("how", [(), ("--signal=USR1",), ("--signal=TERM",)], ids=lambda how: "".join(how))
def test_a_signal_from_slurm_ends_in_a_checkpoint(tmp_path, launcher, how):
    job = submit(tmp_path, "run.sbatch", tiny.write(tmp_path, tiny.ENDLESS), launcher=LAUNCHERS[launcher])
    stepping(tmp_path / "tiny-run")
    slurm("scancel", *how, job)
    (output,) = drain(tmp_path)
    assert "Stopped on a signal" in tiny.log(tmp_path / "tiny-run"), output
    assert tiny.saved_steps(tmp_path / "tiny-run")[0] >= 200
    assert status(job) == "75:0", output


def test_a_run_stops_itself_before_the_time_limit(tmp_path):
    job = submit(tmp_path, "run.sbatch", tiny.write(tmp_path, tiny.ENDLESS), options=("-n", "1", "-t", "1"))
    (output,) = drain(tmp_path)
    assert "Stopped for lack of wall time" in output
    assert status(job) == "75:0"


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_chain_overwrites_once_and_ends_with_the_bits_of_one_run(tmp_path, launcher):
    case = tiny.write(tmp_path, tiny.steps(3), name=f"{AWKWARD}.toml")
    tiny.run(tmp_path / AWKWARD, {"surface.heat_flux": 0})
    arguments = AWKWARD, case, "--overwrite", "--wall-time", "0.1 s"  # so each job takes one step
    submit(tmp_path, "chain.sbatch", *arguments, launcher=LAUNCHERS[launcher])
    outputs = drain(tmp_path)
    assert len(outputs) == 3, outputs
    assert all("on 2 ranks" in output for output in outputs)
    assert "the run is finished" in outputs[-1]
    assert pyom.diff(pyom.run(case, tmp_path / "whole").folder, tmp_path / AWKWARD) is None


@pytest.mark.parametrize(("change", "code"), [("grid.nz=3", 2), ("time.step=1 day", 3)])
def test_a_chain_ends_on_a_real_failure(tmp_path, change, code):
    job = submit(tmp_path, "chain.sbatch", "out", tiny.write(tmp_path), "--set", change)
    (output,) = drain(tmp_path)
    assert f"failed with status {code}" in output
    assert status(job) == f"{code}:0"


def test_scancel_ends_a_chain_with_a_checkpoint(tmp_path):
    job = submit(tmp_path, "chain.sbatch", "out", tiny.write(tmp_path, tiny.ENDLESS))
    stepping(tmp_path / "out")
    slurm("scancel", job)
    (output,) = drain(tmp_path)
    assert "the job was cancelled" in output
    assert tiny.saved_steps(tmp_path / "out")


def test_a_chain_that_meets_its_time_limit_goes_on(tmp_path):
    case = tiny.write(tmp_path, tiny.ENDLESS)
    submit(tmp_path, "chain.sbatch", "out", case, "--wall-time", "1 day", options=("-n", "1", "-t", "1"))
    stepping(tmp_path / "out")
    case.write_text("not a case")  # which ends the second job
    first, second = drain(tmp_path)
    assert "DUE TO TIME LIMIT" in first
    assert tiny.saved_steps(tmp_path / "out")
    assert "failed with status 2" in second


def test_copies_that_each_think_they_are_alone_are_told_the_flag(tmp_path):
    job = submit(tmp_path, "run.sbatch", tiny.write(tmp_path), options=("-n", "3"), launcher="srun --mpi=none")
    (output,) = drain(tmp_path)
    assert output.count("srun --mpi=pmi2") == 1
    assert status(job) == "2:0"
    assert not (tmp_path / "tiny-run").exists()


@pytest.mark.parametrize("kind", ["strong", "weak"])
def test_a_sweep_covers_the_rank_counts_of_its_job(tmp_path, kind):
    job = submit(tmp_path, f"{kind}.sbatch", tiny.write(tmp_path), "--steps", "2", options=("-n", "3"))
    (output,) = drain(tmp_path)
    assert status(job) == "0:0", output
    rows = json.loads((tmp_path / f"{kind}-{job}" / "bench.json").read_text())["results"]["mricom"][kind]
    assert [row["ranks"] for row in rows] == [1, 2, 3]
    assert (tmp_path / f"{kind}-{job}" / "bench.png").stat().st_size


def test_the_laptop_script_makes_both_sweeps(tmp_path):
    variables = {"PYOM_RANKS": "2", "PYOM_LAUNCHER": LAUNCHERS["mpirun"]}
    slurm(JOBS / "laptop-sweep.sh", tiny.write(tmp_path), "--steps", "2", cwd=tmp_path, env=variables)
    sweeps = json.loads((tmp_path / "scaling" / "bench.json").read_text())["results"]["mricom"]
    assert [[row["ranks"] for row in sweeps[kind]] for kind in ("strong", "weak")] == [[1, 2], [1, 2]]
