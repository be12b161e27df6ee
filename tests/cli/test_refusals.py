"""Bad input: status 2, every mistake at once, nothing compiled and nothing touched."""

import pytest

from pyom.cli.main import main
from tests import launch
from tests.running import tiny

MISTAKES = {
    "tracers.advection=qick": 'tracers.advection: unknown scheme "qick". Did you mean "quick"?',
    "time.duraton=1 day": 'time.duraton: unknown key. Did you mean "duration"?',
    "nx=5": 'nx: unknown key. Did you mean "grid.nx"?',
    "momentum.viscosity.coefficient=-5": "momentum.viscosity.coefficient: must not be negative",
    "tracers.diffusion.coefficient=450e3 - y": "tracers.diffusion.coefficient: must not be negative",
    "initial.temperature=log(460e3 - y)": "initial.temperature: the formula gives NaN at",
    "surface.stress_x={file = 'nowhere.nc', variable = 'a'}": "surface.stress_x: there is no file",
    "surface.heat_flux={file = 'out/snapshots.nc', variable = 'q'}": 'snapshots.nc has no variable "q". It has: ssh',
    "output.means.variables=['sh']": 'output.means.variables: unknown variable "sh". Did you mean "ssh"?',
}


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def test_all_mistakes_are_listed_once_before_compiling_or_overwriting(tmp_path):
    out = tiny.run(tmp_path / "out", tiny.steps(1)).folder
    before, cache = tiny.contents(out), tmp_path / "cache"
    command = "-m", "pyom", "run", tiny.write(tmp_path), "--out", out, "--overwrite", *sets(*MISTAKES)
    done = launch.mpirun(2, *command, env={"PYOM_CACHE": str(cache), "TMPDIR": str(tmp_path)})
    assert done.returncode == 2
    assert [done.stderr.count(message) for message in MISTAKES.values()] == [1] * len(MISTAKES)
    assert len(done.stderr.splitlines()) == len(MISTAKES)
    assert tiny.contents(out) == before
    assert not cache.exists()


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (sets("grid.depth=-400"), "grid.depth: there is no ocean"),
        (sets("grid.depth=9**9**9"), "grid.depth: the formula gives infinity"),
        (sets("grid.depth=().__class__"), "grid.depth: a formula has no attributes"),
        (sets("grid.depth=" + "1+" * 3000 + "1"), "4000"),
        (sets("grid.nx=100000", "grid.ny=100000"), "GB of memory"),
        (sets("time.duration=1e12 steps"), "time.duration: 1000000000000 steps of 20 minutes are over"),
        (sets("time.start=2001-02-30"), "time.start: there is no 2001-02-30"),
        (sets("initial.temperature=288"), "initial.temperature: is 288 at"),
        (sets("preset=nemmo", "grid.nx=0"), 'Did you mean "nemo"?\ngrid.nx: must be above 0'),
        (sets("grid.nx"), "write it as KEY=VALUE"),
        (["--overwite"], "unrecognized arguments: --overwite"),
    ],
    ids=lambda given: str(given)[:40],
)
def test_bad_input_gives_status_2_and_makes_no_folder(command, arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([command, str(tiny.write(tmp_path)), *arguments]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["tiny.toml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "globl"], 'Did you mean "global"?'),
        (["rn"], 'Did you mean "run"?'),
        (["tiny.toml"], "pyom run tiny.toml"),
        (["run", "."], "Cannot read the case file"),
        (["run", "tiny.toml", "--out", "tiny.toml"], "Cannot write tiny.toml"),
        (["run", "tiny.toml", "--out", ""], "--out"),
        (["run", "tiny.toml", "--wall-time", "soon"], "--wall-time: "),
        (["run", "tiny.toml", "--from", "nowhere"], "there is no checkpoint at"),
        (["check", "tiny.toml", "-n", "0"], "must be a whole number from 1"),
        (["check", "tiny.toml", "-n", "64"], "too small for its halo"),
        (["diff", "nowhere", "."], "nowhere"),
        (["new", "tiny"], "exists already"),
    ],
)
def test_a_bad_command_gives_status_2_and_makes_no_folder(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tiny.write(tmp_path).parent)
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["tiny.toml"]


def test_copies_that_are_each_alone_are_refused_once_with_the_cure(tmp_path):
    cut_off = "import os, sys; os.environ.pop('PMI_FD', None); from pyom.cli.main import main; sys.exit(main())"
    done = launch.mpirun(2, "-c", cut_off, "run", tiny.write(tmp_path), "--out", tmp_path / "out")
    if "on 2 ranks" in done.stdout:
        pytest.skip("Only MPICH's ranks can be cut off from their launcher in this way.")
    assert done.returncode == 2
    assert done.stderr.count("started 2 copies of pyom") == done.stderr.count("Use the mpirun of the MPI library") == 1
    assert not (tmp_path / "out").exists()
