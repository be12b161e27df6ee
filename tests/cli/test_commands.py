"""`check`, `diff`, `new` and `cases`, and names that a shell or a markup language would take for something else."""

import re
import shlex
import tomllib

import pytest
import xarray as xr

import pyom
from pyom.cli.main import main
from tests.running import tiny

AWKWARD = """a "sea" [red] it's $HOME {0} %s * é"""


def test_check_tells_what_a_run_on_64_ranks_would_need(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["check", str(tiny.write(tmp_path, {"grid.nx": 39, "grid.ny": 31})), "-n", "64"]) == 0
    said = capsys.readouterr().out
    assert re.search(r"on 64 ranks: \d+ x \d+ tiles", said)
    assert re.search(r"Memory: about \d+ MB for each rank", said)
    assert re.search(r"inertial oscillations +2.778 hours +the step is 12% of it", said)  # 1 / f
    assert [path.name for path in tmp_path.iterdir()] == ["tiny.toml"]


def test_check_foretells_the_size_of_the_output(tmp_path):
    case = tiny.case({"grid.nx": 80, "grid.ny": 60, "time.step": "300 s"})
    report, out = pyom.check(case), pyom.run(case, tmp_path).folder
    for name, size in report.output.items():
        files = (out / name).iterdir() if name == "checkpoints" else [out / name]
        assert sum(path.stat().st_size for path in files) == pytest.approx(size, rel=0.2)


def test_check_warns_of_a_step_beyond_a_limit():
    assert "Warning: the step is beyond the stability limit of inertial" in str(
        pyom.check(tiny.case({"time.step": 2e4}))
    )


def test_a_grid_that_fits_only_a_cluster_is_checked_on_a_coarser_one(monkeypatch):
    monkeypatch.setattr("pyom.running.checking._STAND_IN_CELLS", 1000)
    monkeypatch.setattr("pyom.grid.sizing._memory_of_node", lambda: 1e9)
    report = pyom.check(tiny.case({"grid.nx": 4000, "grid.ny": 4000}), 64)
    assert 0.4e9 < report.memory_per_rank < 1e9
    assert "checked on a coarser one" in str(report)


def test_diff_says_where_two_runs_first_part(tmp_path, capsys):
    nudge = "50 + where((t > 6000) & (x == 500e3) & (y == 100e3), 1e-3, 0)"
    a, b, c = (
        tiny.run(tmp_path / str(n), {"surface.heat_flux": flux}).folder for n, flux in enumerate([50, "50", nudge])
    )
    capsys.readouterr()
    assert main(["diff", str(a), str(b)]) == 0
    assert "same bits" in capsys.readouterr().out
    assert main(["diff", str(a), str(c)]) == 1
    assert re.match(r"budget.nc first differs in \w+ at time = 7200 seconds", capsys.readouterr().out)


def test_new_writes_a_case_that_checks_and_cases_lists_its_template(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["cases"]) == 0
    assert re.search(r"(?m)^gyre +\w", capsys.readouterr().out)
    assert main(["new", AWKWARD]) == 0
    *_, case = shlex.split(capsys.readouterr().out.partition("start it with: ")[2])
    assert main(["check", case]) == 0


def test_awkward_names_stay_text(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("pyom.running.log._watched", lambda: True)  # where rich would read markup
    folder, stream = tmp_path / AWKWARD, {"every": "1 step", "variables": ["ssh"]}
    folder.mkdir()
    xr.DataArray([1.0, 2.0], {"x": [0.0, 600e3]}, name="q").to_netcdf(folder / f"{AWKWARD}.nc")
    flux = {"file": f"{AWKWARD}.nc", "variable": "q"}
    changes = {"description": f'{AWKWARD}\n"""\\', "output": {AWKWARD: stream}, "surface.heat_flux": flux}
    case, out = tiny.write(folder, changes | tiny.steps(2), f"{AWKWARD}.toml"), folder / "[bold]out"
    assert main(["run", str(case), "--out", str(out)]) == 0
    assert f"The output is in {out}" in capsys.readouterr().out
    assert f"{AWKWARD}, into {out}" in tiny.log(out)
    saved = tomllib.loads((out / "case.toml").read_text("utf-8"))
    assert (saved["description"], list(saved["output"])) == (changes["description"], [AWKWARD])
    assert changes["description"] in tiny.dataset(out / f"{AWKWARD}.nc").attrs.values()

    assert main(["run", str(out / "case.toml"), "--out", str(out), "--set", "time.duration=3 steps"]) == 0
    assert tiny.recorded_steps(out / f"{AWKWARD}.nc") == [0, 1, 2, 3]
    assert main(["run", str(case), "--out", str(out), "--set", "surface.heat_flux=0"]) == 2
    advised = re.search(r"--from (.*) to go on", capsys.readouterr().err)[1]
    assert shlex.split(advised) == [str(out / "checkpoints/step-0000000003.h5")]


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("name", [AWKWARD, "nfs:2001-01-01T00:00", "caf\udce9"])
def test_ranks_write_to_a_folder_of_any_name(name, mpi_tmp_path):
    for steps in (2, 4):
        assert tiny.run(mpi_tmp_path / name, tiny.steps(steps), quiet=True).finished
    assert tiny.saved_steps(mpi_tmp_path / name) == [2, 4]
