"""Snapshots, time averages and budget.nc, against a record of every step."""

import numpy as np
import pytest

import pyom
from tests.running import tiny

STATE = ["ssh", "temperature", "streamfunction", "overturning", "transport_a"]
TRENDS = ["u_trend_total", "power_wind_stress"]
CHANGES = {
    "diagnostics.sections.a": [[100e3, 0.0], [250e3, 250e3]],
    "output": {
        "all": {"every": "1 step", "variables": [*STATE, *TRENDS, "volume", "salinity"]},
        "hourly": {"every": "50 min", "variables": STATE},
        "means": {"every": "6 steps", "variables": [*STATE, *TRENDS], "average": True},
        "gauge": {"every": "6 steps", "variables": ["ssh"], "average": True, "stations": {"a": [410e3, 260e3]}},
    },
}


@pytest.fixture(scope="module", params=["mricom", "nemo"])
def run(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("streams")
    tiny.run(folder, CHANGES | {"preset": request.param}, quiet=True)
    return folder


def test_snapshots_start_with_the_initial_state_and_come_at_the_first_step_due(run):
    assert tiny.recorded_steps(run / "hourly.nc") == [0, 3, 5, 8, 10, 13, 15, 18, 20]
    hourly, every = tiny.dataset(run / "hourly.nc"), tiny.dataset(run / "all.nc")
    assert hourly[STATE].equals(every[STATE].sel(time=hourly.time))
    first = hourly.temperature.isel(time=0, z=0)
    assert abs(first - (15 + first.z / 100 + first.y / 2e5)).max() < 1e-12


def test_means_are_integrals_over_their_bounds_and_the_last_may_be_short(run):
    means, every = tiny.dataset(run / "means.nc"), tiny.dataset(run / "all.nc")
    assert (means.time_bounds.values / 1200).tolist() == [[0, 6], [6, 12], [12, 18], [18, 20]]
    assert tiny.recorded_steps(run / "means.nc") == [3, 9, 15, 19]
    for record, (start, end) in enumerate(means.time_bounds.values):
        part = every.sel(time=slice(start, end))
        expected = {name: part[name].integrate("time") / (end - start) for name in STATE}
        expected |= {name: part[name][1:].mean("time") for name in TRENDS}
        for name, values in expected.items():
            np.testing.assert_allclose(means[name][record], values, atol=1e-10 * float(abs(values).max()))


def test_a_mean_at_a_station_is_the_mean_field_there(run):
    expected = tiny.dataset(run / "means.nc").ssh.interp(x=410e3, y=260e3)
    np.testing.assert_allclose(tiny.dataset(run / "gauge.nc").ssh[:, 0], expected, rtol=1e-10)


def test_the_budgets_are_integrals_of_the_fields_and_of_the_forcing(run):
    budget = tiny.dataset(run / "budget.nc")
    assert tiny.recorded_steps(run / "budget.nc") == [0, 3, 6, 9, 12, 15, 18, 20]
    every, constants = tiny.dataset(run / "all.nc").sel(time=budget.time), tiny.case()._settings.constants
    cells, area = ["z", "y", "x"], float(every.area.sum())
    np.testing.assert_allclose(budget.volume, every.volume.sum(cells), rtol=1e-13)
    np.testing.assert_allclose(budget.mean_ssh, (every.ssh * every.area).sum(["y", "x"]) / area, atol=1e-15)
    salt = constants.density * (every.salinity * every.volume).sum(cells) / 1000
    np.testing.assert_allclose(budget.salt, salt, rtol=1e-13)
    np.testing.assert_allclose(budget.volume_input, 1e-8 * area * budget.time, rtol=1e-12)
    assert all(abs(budget[f"{name}_residual"]).max() < 1e-14 for name in ("volume", "heat", "salt"))


def test_land_is_missing_and_the_sea_is_not(run):
    every = tiny.dataset(run / "all.nc")
    land = every.area.isnull()
    assert 0 < land.sum() < land.size / 8
    assert (every.ssh.isnull() == land).all()


def test_a_run_stopped_within_an_average_and_extended_writes_the_same_files(tmp_path):
    tiny.run(tmp_path / "whole", CHANGES, quiet=True)
    tiny.run(tmp_path / "parts", CHANGES | tiny.steps(8), quiet=True)
    tiny.run(tmp_path / "parts", CHANGES, quiet=True)
    assert pyom.diff(tmp_path / "whole", tmp_path / "parts") is None


def test_an_unknown_variable_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(pyom.InputError, match=r'output\.means\.variables: unknown variable "vortisity".*"vorticity"'):
        tiny.run(tmp_path, {"output.means.variables": ["vortisity"]})


@pytest.mark.parametrize("name", ["omega", "power_plant"])
def test_a_tracer_cannot_take_the_name_of_a_diagnostic(tmp_path, name):
    with pytest.raises(pyom.InputError, match=f"passive.{name}: the output uses this name"):
        tiny.run(tmp_path, {f"tracers.passive.{name}.initial": 1.0})
