"""Other people's tools understand the files from their metadata alone."""

import shutil
import subprocess
import tomllib

import numpy as np
import pytest
import xarray as xr
import xgcm

import pyom
from tests.running import tiny

KINDS = {
    "b": {},
    "c": {"preset": "nemo", "grid.periodic": ["x"]},
    "sigma": {"preset": "nemo", "vertical.coordinate": {"scheme": "sigma", "surface": 3.0}},
}
FIELDS = ["ssh", "u", "v", "w", "temperature", "volume", "divergence", "thickness_u", "thickness_v", "flux_x", "flux_y"]
OUTPUT = {
    "snapshots": {"every": "20 steps", "variables": FIELDS},
    "means": {"every": "20 steps", "variables": ["temperature", "overturning", "power_total"], "average": True},
    "harmonics": {"constituents": ["M2"]},
    "gauges": {"every": "20 steps", "variables": ["ssh"], "stations": {"Île": [1e5, 1e5]}},
}
FILES = [*OUTPUT, "budget"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")
    shared = {"output": OUTPUT, "time.duration": "40 steps", "budget.every": "20 steps", "checkpoints": None}
    for kind, changes in KINDS.items():
        tiny.run(folder / kind, shared | changes, quiet=True)
    return folder


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    done = subprocess.run([name, *map(str, arguments)], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("name", FILES)
def test_each_file_has_dates_the_version_and_the_case(runs, name):
    data = xr.load_dataset(runs / "c" / f"{name}.nc")
    assert np.datetime64("2001-01-01T06:40") <= data.time[-1] <= np.datetime64("2001-01-01T13:20")
    assert data.attrs["source"] == f"pyom {pyom.__version__}"
    assert tomllib.loads(data.attrs["case"]) == tomllib.loads((runs / "c" / "case.toml").read_text("utf-8"))


@pytest.mark.parametrize("kind", KINDS)
def test_xgcm_reproduces_divergence_and_heat(runs, kind):
    data = xr.load_dataset(runs / kind / "snapshots.nc")
    grid = xgcm.Grid(data)

    def across(flux, axis):
        return grid.diff(flux.fillna(0.0), axis, **edge(axis))

    def edge(axis):
        return {"padding": "periodic"} if (kind, axis) == ("c", "X") else {"padding": "fill", "fill_value": 0.0}

    if kind == "b":  # its faces carry the filter of sea level too, which velocity does not show
        east, north = data.flux_x, data.flux_y
    else:
        east, north = data.u * data.thickness_u * data.width_u, data.v * data.thickness_v * data.width_v
    divergence = (across(east, "X") + across(north, "Y")) / data.volume
    assert (divergence.isnull() == data.divergence.isnull()).all()
    assert abs(divergence - data.divergence).max() < 1e-12 * abs(data.divergence).max()

    constants = tomllib.loads(data.attrs["case"])["constants"]
    weighted = xgcm.Grid(data, metrics={("X", "Y", "Z"): ["volume"]})
    heat = constants["density"] * constants["heat_capacity"] * weighted.integrate(data.temperature, ["X", "Y", "Z"])
    np.testing.assert_allclose(heat, xr.load_dataset(runs / kind / "budget.nc").heat, rtol=1e-13)


def test_the_sigma_formula_gives_the_heights_of_the_cells(runs):
    data = xr.load_dataset(runs / "sigma" / "snapshots.nc")

    def height(name):
        assert data[name].standard_name == "ocean_sigma_coordinate"
        words = data[name].formula_terms.split()
        term = {role: data[variable] for role, variable in zip(words[::2], words[1::2], strict=True)}
        return term["eta:"] + term["sigma:"] * (term["depth:"] + term["eta:"])

    first = height("z").isel(time=0)
    assert abs(data.temperature[0] - (15 + first / 100 + data.y / 2e5)).max() < 1e-12
    half = height("z_top").rename(z_top="z").drop_vars("z") - height("z")
    assert abs(2 * half * data.area / data.volume - 1).max() < 1e-12


@pytest.mark.parametrize("name", FILES)
def test_ncdump_and_cdo_read_every_file(runs, name):
    path = runs / "sigma" / f"{name}.nc"
    assert 'time:units = "seconds since 2001-01-01 00:00:00"' in tool("ncdump", path)
    assert "2001-01-01" in tool("cdo", "-s", "sinfo", path)


def test_cdo_finds_the_values_and_skips_the_land(runs):
    path = runs / "b" / "snapshots.nc"
    printed = tool("cdo", "-s", "outputf,%.17g", "-fldsum", "-selname,ssh", path)
    np.testing.assert_allclose(np.array(printed.split(), float), tiny.dataset(path).ssh.sum(["y", "x"]), rtol=1e-10)


def test_the_cf_checker_finds_nothing_but_the_role_that_sgrid_adds(runs):
    """It has many dependencies, so it is installed apart: `pipx install compliance-checker`."""
    files = [runs / kind / f"{name}.nc" for kind in ("b", "sigma") for name in FILES]
    report = tool("compliance-checker", "--test=cf:1.11", "--criteria=strict", "--skip-checks=check_cf_role", *files)
    assert report.count("All tests passed") == len(files)
