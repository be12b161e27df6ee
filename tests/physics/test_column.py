"""Vertical diffusion and viscosity, convection and freezing, in oceans that are the same in every column."""

import gsw
import numpy as np
import pytest

from pyom.physics.freezing import freezing_point
from tests.pond import CAPACITY, DENSITY, DEPTH, Pond, assert_close, both_grids, largest, scheme

MODE = f"cos(pi * z / {DEPTH})"
UNEVEN = (DEPTH * np.diff(np.linspace(0, 1, 31) ** 1.3)).tolist()


def remaining(coefficient, pond):
    return np.exp(-coefficient * (np.pi / DEPTH) ** 2 * pond.time)


@both_grids
def test_the_gravest_mode_diffuses_away_at_the_exact_rate(preset):
    pond = Pond(preset, {"vertical.levels": UNEVEN, "mixing.diffusivity": 0.01, "tracers.passive.dye.initial": MODE})
    start = pond["dye"]
    assert_close(pond.run()["dye"], remaining(0.01, pond) * start, 0.01)


@pytest.mark.parametrize(
    ("preset", "more"),
    [("mricom", {}), ("nemo", {}), ("nemo", {"momentum.vertical_viscosity": scheme("explicit", substeps=24)})],
)
def test_shear_decays_at_the_exact_rate(preset, more):
    sheared = {"initial.u": f"0.1 * {MODE}", "initial.v": f"-0.2 * {MODE}"}
    pond = Pond(preset, {"vertical.levels": 20, "mixing.viscosity": 0.01} | sheared | more)
    start = {name: pond[name] for name in "uv"}
    pond.run()
    for name in "uv":
        assert_close(pond[name], remaining(0.01, pond) * start[name], 0.01)


@both_grids
def test_any_diffusivity_is_stable_and_mixes_to_the_mean(preset):
    pond = Pond(preset, {"vertical.levels": UNEVEN, "mixing.diffusivity": 1e3, "initial.temperature": "20 + z / 10"})
    assert_close(pond.run(30)["temperature"], 15.0, 1e-9)


@both_grids
def test_cooling_deepens_a_mixed_layer_by_encroachment(preset):
    """The layer holds the heat that is left: its depth is sqrt(2 Q t / (rho c dT/dz))."""
    changes = {"vertical.levels": 50, "seawater": "linear", "initial.temperature": "20 + z / 50"}
    changes |= {"surface.heat_flux": -500.0, "time.duration": "3 days"}
    pond = Pond(preset, changes | {"mixing.convection": "enhanced-diffusion"}).run()
    depth = np.sqrt(2 * 500 * pond.time * 50 / (DENSITY * CAPACITY))
    expected = 20 + np.minimum(pond.places("temperature")[2], -depth) / 50
    assert largest(pond["temperature"] - expected) < 0.01
    assert largest(Pond(preset, changes).run()["temperature"] - expected) > 1


@both_grids
def test_convection_leaves_cold_fresh_water_lying_on_warm_salt_water(preset):
    water = {"initial": {"temperature": "2 - z / 50", "salinity": "33 - z / 100"}, "seawater": "teos10"}
    pond = Pond(preset, water | {"vertical.levels": 10, "mixing.convection": "enhanced-diffusion"})
    start = pond["temperature"]
    assert_close(pond.run(10)["temperature"], start, 1e-14)


@both_grids
def test_buoyancy_frequency_agrees_with_gsw(preset):
    water = {"initial": {"temperature": "2 + 20 * exp(z / 800)", "salinity": "35 + z / 2e4"}, "seawater": "teos10"}
    pond = Pond(preset, water | {"grid.depth": 4000.0, "vertical.levels": 20})
    salinity, temperature, z = (
        field[:, 0, 0] for field in (pond["salinity"], pond["temperature"], pond.places("salinity")[2])
    )
    between = -0.5 * (z[1:] + z[:-1])
    upper, lower = (gsw.rho(salinity[part], temperature[part], between) for part in (np.s_[:-1], np.s_[1:]))
    np.testing.assert_allclose(pond["n2"][1:, 0, 0], 9.81 / DENSITY * (upper - lower) / np.diff(z), rtol=0.01)


def test_the_freezing_point_agrees_with_gsw():
    for salinity, depth in np.random.default_rng(0).uniform(0, [42, 2000], (200, 2)):
        assert freezing_point.py_func(salinity, depth) == pytest.approx(gsw.CT_freezing(salinity, depth, 0), abs=0.012)


@both_grids
def test_water_stops_cooling_at_its_freezing_point_and_the_budget_counts_the_heat(preset):
    cold = {"initial.temperature": -1.0, "surface.heat_flux": -1e4}
    pond = Pond(preset, cold).run()
    assert_close(pond["temperature"], gsw.CT_freezing(35, DEPTH / 2, 0), 0.007)
    lost = DENSITY * CAPACITY * np.nansum(pond["volume"] * (pond["temperature"] + 1))
    assert pond.budget()["heat_input"] == pytest.approx(lost, rel=1e-12)
    free = Pond(preset, cold | {"surface.freezing": False}).run()
    assert_close(free["temperature"], -1 - 1e4 * free.time / (DENSITY * CAPACITY * DEPTH), 1e-13)
