"""The budgets close against the state, and single terms match what is known of them."""

import numpy as np
import pytest

import pyom
from pyom.halo.team import alone
from pyom.model import Model
from tests.diagnostics.support import CHANNEL, DEPTH, LENGTH, STEP, WIDTH, both_grids, output
from tests.running.tiny import dataset

STIRRED = {
    "grid.depth": "where(hypot(x - 3e5, y - 2e5) < 5e4, 0, 700 + 200 * sin(x * pi / 3e5) + y / 4e3)",
    "grid.coriolis": "1e-4 + 2e-11 * y",
    "initial": {"u": "0.1 * sin(y / 7e4)", "temperature": "15 + z / 100 + y / 2e5", "salinity": 35.0},
    "surface.stress_x": "0.1 * cos(y / 1e5)",
    "time": {"step": STEP, "duration": "6 steps", "filter": "none"},
    "budget.every": "1 step",
}


def built(preset, changes):
    return Model(pyom.Case(CHANNEL).set({"preset": preset} | changes)._settings, alone())


@pytest.fixture(scope="module", params=["mricom", "nemo"])
def stirred(request, tmp_path_factory):
    """The output, the budgets, and the names of the terms."""
    names, folder = built(request.param, STIRRED).core.trends.names, tmp_path_factory.mktemp("stirred")
    variables = [f"{kind}_{name}" for kind in ("power", "power_map", "curl") for name in names]
    found = output(folder, request.param, [*variables, "barotropic_vorticity"], STIRRED)
    return found, dataset(folder / "budget.nc"), [name for name in names if name != "total"]


def test_the_powers_add_up_to_the_change_of_kinetic_energy(stirred):
    """But for the stretching of the cells, which is of the order of sea level over depth."""
    found, budget, terms = stirred
    change = (budget.kinetic_energy.values[2:] - budget.kinetic_energy.values[:-2]) / (2 * STEP)
    powers = sum(found[f"power_{term}"] for term in terms).values[2:]
    assert abs(powers - change).max() < 1e-3 * abs(change).max()
    np.testing.assert_allclose(powers, found.power_total[2:], rtol=1e-10)


def test_a_map_of_power_integrates_to_its_total(stirred):
    found, _, terms = stirred
    for term in terms:
        integral = (found[f"power_map_{term}"] * found.area).sum(["x", "y"])
        np.testing.assert_allclose(integral[1:], found[f"power_{term}"][1:], rtol=1e-9, atol=1e-3)


def test_friction_takes_energy_out(stirred):
    found = stirred[0].isel(time=slice(1, None))
    assert (found.power_viscosity < 0).all()
    assert (found.power_bottom_drag < 0).all()


def test_the_curls_add_up_to_the_change_of_barotropic_vorticity(stirred):
    found, _, terms = stirred
    change = (found.barotropic_vorticity.values[2:] - found.barotropic_vorticity.values[:-2]) / (2 * STEP)
    curls = sum(found[f"curl_{term}"] for term in terms).values[2:]
    assert np.nanmax(abs(curls - change)) < 1e-10 * np.nanmax(abs(change))


def test_there_is_no_trend_before_the_first_step(stirred):
    assert stirred[0].power_total[0].isnull()
    assert stirred[0].curl_total[0].isnull().all()


@both_grids
def test_the_wind_gives_its_own_power_and_curl(tmp_path, preset):
    changes = {
        "constants.density": 1000.0,
        "surface.stress_x": f"0.001 * y / {WIDTH}",
        "initial.u": 0.5,
        "momentum.bottom_drag": "none",
        "momentum.viscosity": "none",
        "time.duration": "3 steps",
    }
    names = ["power_wind_stress", "curl_wind_stress", "curl_mean_wind_stress"]
    found = output(tmp_path, preset, names, changes, every="3 steps", average=True).isel(time=0)
    assert found.power_wind_stress == pytest.approx(0.5 * 0.0005 * LENGTH * WIDTH, rel=1e-4)
    assert abs(found.curl_wind_stress / (-0.001 / WIDTH / 1000) - 1).max() < 1e-6
    assert abs(found.curl_mean_wind_stress * DEPTH / found.curl_wind_stress - 1).max() < 1e-9


@both_grids
def test_a_pressure_gradient_has_no_curl_over_a_flat_floor(tmp_path, preset):
    """But in flux form a force is spread over the cell's new thickness, so a trend has that cell's growth in it."""
    changes = {"surface.pressure": "1e5 + 1e3 * sin(x * pi / 3e5) * cos(y / 9e4)"}
    found = output(tmp_path, preset, ["curl_mean_surface_load", "u_trend_surface_load", "ssh"], changes).isel(time=1)
    share = abs(found.ssh).max() / DEPTH if preset == "mricom" else 1e-10
    assert abs(found.curl_mean_surface_load).max() < share * abs(found.u_trend_surface_load).max() / 25e3


@both_grids
def test_nothing_is_kept_for_budgets_that_no_stream_asks_for(preset):
    plain = built(preset, {})
    assert not plain.core.trends.active
    assert not [name for name in plain.context.state.arrays if "trend" in name]
    assert built(preset, {"output.a": {"every": "1 step", "variables": ["power_total"]}}).core.trends.active
