import numpy as np
import pytest
from PIL import Image

import pyom
from pyom.cli.main import main
from pyom.plotting import choosing
from pyom.plotting.source import sources
from pyom.plotting.views import Views
from tests.running import tiny

OUTPUT = {
    "snapshots": {"every": "20 steps", "variables": ["ssh", "u", "v", "temperature", "streamfunction", "overturning"]},
    "harmonics": {"constituents": ["M2"]},
    "gauges": {"every": "5 steps", "variables": ["ssh", "temperature"], "stations": {"$a$": [1e5, 1e5]}},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plotted") / "run"
    tiny.run(folder, {"output": OUTPUT, "time.duration": "40 steps", "checkpoints": None}, quiet=True)
    tiny.dataset(folder / "snapshots.nc").depth.to_netcdf(folder / "relief.nc")
    return folder


def titles(path):
    with sources(path) as (source,):
        return [make(0).title for make in choosing.usual(Views(source, None), None, None)]


def test_every_file_of_the_run_gets_a_picture(run, capsys):
    assert main(["plot", str(run)]) == 0
    printed = capsys.readouterr().out.split()
    assert printed == [str(run / "plots" / f"{name}.png") for name in ("budget", "gauges", "harmonics", "snapshots")]
    for path in printed:
        with Image.open(path) as image:
            assert len(np.unique(np.asarray(image.convert("L")))) > 50


def test_the_overview_has_maps_streamfunctions_a_section_and_the_budgets(run):
    found = " | ".join(titles(run / "snapshots.nc") + titles(run / "budget.nc") + titles(run / "harmonics.nc"))
    for words in ("sea level", "speed at", "barotropic str", "overturning", "temperature, at x", "heat", "phase lag"):
        assert words in found


@pytest.mark.parametrize(
    ("grid", "expected"), [({"ny": 1}, "temperature, at y = 250 km"), ({"nx": 1, "ny": 1}, "temperature")]
)
def test_a_slice_gets_sections_and_a_column_its_history(tmp_path, grid, expected):
    changes = {f"grid.{key}": value for key, value in grid.items()} | {"grid.depth": 500.0, "grid.periodic": ["x", "y"]}
    tiny.run(tmp_path, changes | {"preset": "nemo"} | tiny.steps(4), quiet=True)
    assert expected in titles(tmp_path / "snapshots.nc")
    assert pyom.plot(tmp_path / "snapshots.nc", "temperature")[0].exists()


def test_an_animation_has_a_frame_for_each_record(run, tmp_path):
    (path,) = pyom.plot(run, "temperature", section="x=400km", animate=True, out=tmp_path)
    assert path == tmp_path / "snapshots-temperature-x_400km.gif"
    with Image.open(path) as image:
        assert image.n_frames == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-v temprature", 'Did you mean "temperature"?'),
        ("-v ssh --depth 100", "takes a field with levels"),
        ("-v u --depth 5000", "no u at 5000 m"),
        ("--section lon=30", "Write x=NUMBER or y=NUMBER"),
        ("--section x=900km", "outside the grid, which has x from 0 to 600000"),
        ("--depth 5 --section x=1", "not both"),
        ("-v u --time 7", "there is no record 7"),
        ("-v u --time 2003-01-01", "from 2001-01-01 to 2001-01-01 13:20"),
        ("-v u --time soon", "is not a duration"),
        ("--time 0 --animate", "one or the other"),
        ("-v M2 --animate", "at two times or more"),
        ("--minus nowhere", "There is no nowhere"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_and_draws_nothing(run, tmp_path, capsys, options, message):
    assert main(["plot", str(run), "--out", str(tmp_path / "plots"), *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "plots").exists()


def test_a_folder_without_output_is_refused(tmp_path):
    with pytest.raises(pyom.InputError, match="holds no record"):
        pyom.plot(tmp_path)
    (tmp_path / "torn.nc").write_bytes(b"\x89HDF")
    with pytest.raises(pyom.InputError, match=r"Cannot read .*torn\.nc"):
        pyom.plot(tmp_path)


def test_the_state_at_a_blow_up_can_be_drawn(tmp_path):
    with pytest.raises(pyom.BlowUpError):
        tiny.run(tmp_path, {"surface.stress_x": 1e200}, quiet=True)
    assert pyom.plot(tmp_path / "blow-up.nc")[0].exists()
