"""Each kind of forcing on an ocean that can only answer as a slab."""

import numpy as np
import pytest

from pyom import InputError
from tests.pond import CAPACITY, DENSITY, DEPTH, GRAVITY, K, Pond, assert_close, both_grids, largest, scheme


@both_grids
def test_stress_accelerates_the_top_level(preset):
    pond = Pond(preset, {"vertical.levels": [20, 80], "surface": {"stress_x": 0.1, "stress_y": -0.05}}).run()
    for name, stress in (("u", 0.1), ("v", -0.05)):
        assert_close(pond[name], np.reshape([stress * pond.time / (DENSITY * 20), 0], (2, 1, 1)), 1e-3)


@both_grids
@pytest.mark.parametrize("f", [1e-4, -1e-4])
def test_a_slowly_rising_wind_drives_the_ekman_transport(preset, f):
    changes = {"grid.coriolis": f, "vertical.levels": 5, "mixing.viscosity": 0.01, "time.duration": "8 days"}
    pond = Pond(preset, changes | {"surface.stress_x": "0.1 * tanh(t / 1.5e5)**2"}).run()
    transport = DEPTH * (pond["u"] + 1j * pond["v"]).mean()
    assert_close(transport, -0.1j / (DENSITY * f), 0.01)


@both_grids
@pytest.mark.parametrize(("speed", "given", "drag"), [(5, None, 1.2e-3), (20, None, 1.79e-3), (20, 1e-3, 1e-3)])
def test_wind_gives_the_stress_of_large_and_pond_or_of_a_given_coefficient(preset, speed, given, drag):
    wind = {"surface.wind_x": 0.6 * speed, "surface.wind_y": -0.8 * speed, "surface.wind_drag": given}
    pond = Pond(preset, wind).run(20)
    assert_close(
        pond["u"] + 1j * pond["v"], (0.6 - 0.8j) * 1.22 * drag * speed**2 * pond.time / (DENSITY * DEPTH), 1e-3
    )


@both_grids
@pytest.mark.parametrize("time_filter", ["asselin", "euler-backward", "none"])
def test_a_heat_flux_that_varies_warms_by_its_integral(preset, time_filter):
    changes = {"vertical.levels": [20, 80], "surface.heat_flux": "t / 100", "time.filter": time_filter}
    pond = Pond(preset, changes).run(51)
    warming = pond.time**2 / 200 / (DENSITY * CAPACITY * 20)
    assert_close(pond["temperature"] - 10, np.reshape([warming, 0], (2, 1, 1)), 1e-11)


@both_grids
@pytest.mark.parametrize("rain", [1e-5, -1e-5])
def test_fresh_water_moves_sea_level_and_dilutes_salt_but_not_heat(preset, rain):
    dyes = {"kept": {"initial": 2.0}, "thinned": {"initial": 2.0, "diluted": True}}
    pond = Pond(preset, {"surface.freshwater_flux": f"{rain} * t / 3e4", "tracers.passive": dyes}).run()
    rise = rain * pond.time**2 / 6e4
    share = DEPTH / (DEPTH + rise)
    for name, expected in {
        "ssh": rise,
        "salinity": 35 * share,
        "temperature": 10,
        "kept": 2,
        "thinned": 2 * share,
    }.items():
        assert_close(pond[name], expected, 1e-12)


@both_grids
def test_a_passive_tracer_gains_its_surface_flux(preset):
    pond = Pond(preset, {"tracers.passive.dye.surface_flux": 1e-3}).run()
    assert_close(pond["dye"], 1e-3 * pond.time / DEPTH, 1e-13)


@both_grids
@pytest.mark.parametrize(("name", "start", "target"), [("temperature", 10, 20), ("salinity", 35, 34), ("ssh", 0, 0.5)])
def test_restoring_closes_the_gap_on_its_timescale(preset, name, start, target):
    restoring = {f"surface.restore_{name}": {"to": float(target), "timescale": "1 day"}, "vertical.levels": [20, 80]}
    pond = Pond(preset, restoring).run(144)
    top = pond[name] if name == "ssh" else pond[name][0]
    assert_close(top - target, (start - target) / np.e, 0.005)
    assert max(abs(value) for key, value in pond.budget().items() if key.endswith("_residual")) < 1e-14


def test_restoring_faster_than_the_step_is_refused():
    with pytest.raises(InputError, match=r"restore_temperature\.timescale"):
        Pond("mricom", {"surface.restore_temperature": {"to": 20.0, "timescale": "1 minute"}})


@pytest.mark.parametrize(
    ("preset", "surface"),
    [("mricom", "split-explicit"), ("nemo", "split-explicit"), ("nemo", "filtered"), ("nemo", scheme("explicit"))],
)
@pytest.mark.parametrize(("key", "weight"), [("pressure", DENSITY * GRAVITY), ("load", DENSITY)])
def test_a_sea_pressed_down_by_the_weight_of_its_load_stays_at_rest(preset, surface, key, weight):
    hollow = f"0.1 * (2 + sin({K} * x) * cos({K} * y))"
    changes = {"grid.nx": 8, "grid.ny": 8, "time.step": 100.0, "free_surface": surface, "initial.ssh": f"-{hollow}"}
    loaded = Pond(preset, changes | {f"surface.{key}": f"{weight} * {hollow}"}).run(10)
    assert largest(loaded["u"]) + largest(loaded["v"]) < 1e-13
    assert largest(Pond(preset, changes).run(10)["u"]) > 1e-4
