"""Signals and wall time: every rank finishes the step, a checkpoint is written, and the status is 75."""

import os
import signal

import pytest

import pyom
from pyom.cli.main import main
from pyom.model import Model
from pyom.running.signals import Listener
from pyom.running.stopping import Stopper
from tests.running import tiny

SIGNALS = [signal.SIGTERM, signal.SIGUSR1, signal.SIGINT]


def signal_in_step(monkeypatch, step, number):
    advance = Model.step

    def disturbed(model, votes=()):
        if model.steps + 1 == step:
            signal.raise_signal(number)
        return advance(model, votes)

    monkeypatch.setattr(Model, "step", disturbed)


@pytest.mark.parametrize("number", SIGNALS, ids=lambda number: number.name)
def test_a_signal_stops_the_run_and_the_same_command_ends_it(number, whole, tmp_path, monkeypatch, capsys):
    command, handler = ["run", str(tiny.write(tmp_path)), "--out", str(tmp_path / "out")], signal.getsignal(number)
    signal_in_step(monkeypatch, 7, number)
    assert main(command) == 75
    assert "Stopped on a signal" in capsys.readouterr().out
    assert tiny.saved_steps(tmp_path / "out") == [5, 8]
    assert not list((tmp_path / "out").rglob(".*"))
    assert signal.getsignal(number) is handler
    assert main(command) == 0
    assert pyom.diff(whole, tmp_path / "out") is None


@pytest.mark.mpi(min_size=2)
def test_a_signal_to_one_rank_stops_all_at_the_same_step(mpi_tmp_path, monkeypatch):
    from pyom.halo.team import world

    if world().rank == world().size - 1:
        signal_in_step(monkeypatch, 2, signal.SIGTERM)
    result = tiny.run(mpi_tmp_path, quiet=True)
    assert (result.finished, result.steps, tiny.saved_steps(mpi_tmp_path)) == (False, 3, [3])


@pytest.mark.parametrize("number", SIGNALS, ids=lambda number: number.name)
def test_a_signal_arrives_through_mpirun(number, tmp_path):
    out = tmp_path / "out"
    process = tiny.start(2, "-m", "pyom", "run", tiny.write(tmp_path, tiny.ENDLESS), "--out", out)
    tiny.wait_until(lambda: " step 200 " in tiny.log(out), process)
    os.killpg(process.pid, number)  # as a terminal does it
    done = tiny.finish(process)
    assert done.returncode == 75, done
    assert done.stdout.count("Stopped on a signal") == 1
    assert tiny.saved_steps(out)[0] >= 200


def test_a_signal_before_the_first_step_changes_nothing(whole, tmp_path, monkeypatch):
    out = tiny.copy(whole, tmp_path)
    before, build = tiny.contents(out), Model.__init__
    monkeypatch.setattr(Model, "__init__", lambda *given: signal.raise_signal(signal.SIGTERM) or build(*given))
    assert not tiny.run(out, overwrite=True).finished
    assert tiny.contents(out) == before


def test_runs_that_are_each_short_of_wall_time_add_up_to_the_whole(whole, tmp_path, capsys):
    command = ["run", str(tiny.write(tmp_path)), "--out", str(tmp_path / "out"), "--wall-time", "0.5 s"]
    assert [main(command) for _ in range(3)] == [75, 75, 75]
    assert capsys.readouterr().out.count("Stopped for lack of wall time") == 3
    assert tiny.saved_steps(tmp_path / "out") == [2, 3]
    assert main(command[:-2]) == 0
    assert pyom.diff(whole, tmp_path / "out") is None


@pytest.mark.parametrize(
    ("wall_time", "elapsed", "step", "stops"),
    [
        ("01:00:00", 3400, 1, False),
        ("01:00:00", 3430, 1, True),
        ("1 hour", 3000, 250, True),
        ("1-00:00:00", 86e3, 1, False),
    ],
)
def test_wall_time_leaves_room_for_two_steps_and_a_checkpoint(wall_time, elapsed, step, stops):
    listener = Listener()
    listener.since -= elapsed
    stopper = Stopper(wall_time, listener)
    stopper.allow_for(step)
    assert stopper.out_of_time() == stops


def test_checkpoints_also_come_by_real_time(tmp_path):
    tiny.run(tmp_path, {**tiny.steps(4), "checkpoints": {"wall_time": "1e-6 s", "keep": 3}})
    assert tiny.saved_steps(tmp_path) == [2, 3, 4]
