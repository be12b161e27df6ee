"""Nests as users run them: off-line, with tides, across restarts, and when they cannot work."""

import numpy as np
import pytest
import xarray as xr

import pyom
from tests.launch import mpirun

GRIDS = ["mricom", "nemo"]
PERIOD = 12.4206012 * 3600


def wave(preset, coupling, changes=None):
    """A Kelvin wave that is half way through its nest at the end."""
    start = {"preset": preset, "nests.coast.coupling": coupling, "time.duration": "20 hours"}
    return pyom.load("nested-kelvin-wave").set(start | (changes or {}))


def last(folder, name="ssh"):
    return xr.load_dataset(folder / "snapshots.nc")[name].isel(time=-1)


def off_line(case, folder):
    pyom.run(case, folder / "parent", quiet=True)
    return pyom.run(folder / "parent/coast/coast.toml", folder / "child", quiet=True).folder


@pytest.mark.parametrize("preset", GRIDS)
def test_an_off_line_child_has_the_exact_wave_even_from_sparse_records(preset, tmp_path):
    ssh = last(off_line(wave(preset, "off-line", {"nests.coast.every": "1 hour"}), tmp_path))
    exact = 0.01 * np.exp(-ssh.y / 99.05e3 - ((ssh.x - 400e3 - 9.905 * 72000) / 150e3) ** 2)
    assert float(ssh.max()) > 0.008
    assert float(abs(ssh - exact).max()) < 0.1 * 0.01


@pytest.mark.parametrize("coupling", ["one-way", "off-line"])
@pytest.mark.parametrize("preset", GRIDS)
def test_the_tide_reaches_the_child_as_tide(preset, coupling, tmp_path):
    tide = {
        "initial": None,
        "tides": {"constituents": [], "equilibrium": "0.1 * sin(2 * pi * x / 2400e3) * sin(t / 3e4)"},
        "output.snapshots.variables": ["ssh", "tide_ssh"],
    }
    case = wave(preset, coupling, tide)
    if coupling == "off-line":
        child = off_line(case, tmp_path)
    else:
        child = pyom.run(case, tmp_path / "parent", quiet=True).folder / "coast"
    whole, tidal = last(child), last(child, "tide_ssh")
    coarse = last(tmp_path / "parent").interp(x=whole.x, y=whole.y)
    assert float(abs(whole - coarse).max()) < 0.05 * float(abs(coarse).max())
    assert float(abs(whole - tidal).max()) < 0.02 * float(abs(whole).max())


@pytest.mark.parametrize("coupling", ["one-way", "off-line"])
@pytest.mark.parametrize("preset", GRIDS)
def test_a_child_may_have_a_tide_under_a_parent_that_has_none(preset, coupling, tmp_path):
    """It comes in from the west, down a channel, and leaves in the east."""
    m2 = {"amplitude": 0.01, "velocity_amplitude": 0.01 * np.sqrt(9.81 / 10)}
    own = {
        "tides": {"constituents": [], "loading": 1.0, "drag": 0.0, "viscosity": 0.0},
        "boundaries.west": {"tides": {"M2": m2}, "ramp": "12 hours"},
        "output.harmonics": {"constituents": ["M2"], "start": "2 days"},
    }
    channel = {"grid.y": [0, 100e3], "grid.ny": 4, "grid.coriolis": 0.0, "initial": None, "time.duration": "3 days"}
    case = wave(preset, coupling, channel | {"nests.coast.y": [0, 100e3], "nests.coast.set": own})
    if coupling == "off-line":
        child = off_line(case, tmp_path)
    else:
        child = pyom.run(case, tmp_path / "parent", quiet=True).folder / "coast"
    found = xr.load_dataset(child / "harmonics.nc").isel(y=2)
    lag = np.polyfit(found.x, np.unwrap(np.radians(found.M2_phase)), 1)[0]
    assert found.M2_amplitude.values == pytest.approx(0.01, rel=0.05)
    assert lag == pytest.approx(2 * np.pi / PERIOD / np.sqrt(98.1), rel=0.02)
    assert not last(tmp_path / "parent").any()


@pytest.mark.parametrize("coupling", ["two-way", "off-line"])
def test_runs_that_go_on_with_other_ranks_keep_their_bits(coupling, tmp_path):
    whole, pieces = tmp_path / "whole", tmp_path / "pieces"
    pyom.run(wave("nemo", coupling), whole, quiet=True)
    pyom.run(wave("nemo", coupling, {"time.duration": "10 hours"}), pieces, quiet=True)
    runs = [(whole / "case.toml", pieces)]
    if coupling == "off-line":
        pyom.run(whole / "coast/coast.toml", whole / "child", quiet=True)
        pyom.run(pyom.load(whole / "coast/coast.toml").set({"time.duration": "10 hours"}), pieces / "child", quiet=True)
        runs.append((pieces / "coast/coast.toml", pieces / "child"))
    for case, folder in runs:
        done = mpirun(3, "-m", "pyom", "run", case, "--out", folder, "--set", "time.duration=20 hours")
        assert done.returncode == 0, done.stderr
    for name in (".", "child" if coupling == "off-line" else "coast"):
        assert pyom.diff(whole / name, pieces / name) is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"nests.coast.y": [0, 900e3]}, "nests.coast"),
        ({"nests.coast.refinement": 7}, "at most 5"),
        ({"nests.coast.set": {"vertical.levels": 3}}, "takes this from its parent"),
        ({"nests.coast.set": {"preset": "mricom"}}, "the parent is on the C grid"),
        ({"nests.coast.set": {"momentum.advection": "ubz"}}, 'nests.coast: momentum.advection.*Did you mean "ubs"'),
        ({"nests.other": {"x": [900e3, 1500e3], "y": [0, 300e3], "coupling": "two-way"}}, "overlaps"),
        ({"free_surface": "filtered"}, "sub-steps"),
        ({"nests": None, "grid.periodic": [], "boundaries.west": "parent"}, '"parent" needs one'),
    ],
)
def test_a_nest_that_cannot_work_is_refused(changes, words):
    with pytest.raises(pyom.InputError, match=words):
        pyom.check(wave("nemo", "two-way", changes))


def test_a_child_cannot_outrun_its_saved_parent(tmp_path):
    pyom.run(wave("nemo", "off-line", {"time.duration": "2 hours"}), tmp_path, quiet=True)
    with pytest.raises(pyom.InputError, match="run the parent for longer"):
        pyom.check(pyom.load(tmp_path / "coast/coast.toml").set({"time.duration": "3 hours"}))
