import numpy as np
import pytest

from pyom.validation.rough import noise
from tests.bits.table import islands
from tests.forcing.regions import channel, field, finished, worst_residual

ICE = {"grid.ice_draft": f"maximum({noise(13, -300, 500, of='x y')}, 0)"}
presets = pytest.mark.parametrize("preset", ["nemo", "pom"])


@presets
def test_uniform_water_rests_under_rough_ice(preset):
    still = {"initial": {"temperature": 2.0, "salinity": 37.0}, "surface": {}, "seawater": "linear"}
    model = finished(islands(preset, ICE | still | {"time.duration": "50 steps"}))
    assert np.nanmax(np.abs(field(model, "u"))) < 1e-12


@presets
def test_budgets_close_under_rough_ice(preset):
    model = finished(islands(preset, ICE | {"tracers.passive.one.initial": 1.0, "time.duration": "200 steps"}))
    assert worst_residual(model) < 1e-13
    assert np.nanmax(np.abs(field(model, "one") - 1)) < 1e-12


@presets
@pytest.mark.parametrize("implicit", [True, False])
def test_ice_drags_as_the_floor_does_and_keeps_off_the_air(preset, implicit):
    changes = {
        "grid": {"x": [0.0, 8e3], "y": [0.0, 8e3], "nx": 4, "ny": 4, "periodic": ["x", "y"], "depth": 100.0},
        "grid.ice_draft": 55.0,
        "vertical.levels": 10,
        "initial": {"u": 0.1, "temperature": 5.0},
        "surface": {"stress_x": 1.0, "heat_flux": 1e3},
        "mixing.viscosity": 10.0,
        "momentum.bottom_drag": {"scheme": "linear", "coefficient": 5e-4},
        "momentum.implicit_drag": implicit,
    }
    model = finished(channel(preset).set({"mixing": {"scheme": "constant"}} | changes))
    assert np.nanmean(field(model, "u")) == pytest.approx(0.1 * np.exp(-2 * 5e-4 * model.time / 45), rel=0.01)
    assert np.nanmax(field(model, "temperature")) == pytest.approx(5.0, abs=1e-12)


def test_a_seiche_under_ice_has_the_speed_of_the_cavity():
    period = 2 * 100e3 / np.sqrt(9.81 * 20)
    changes = {"grid.depth": 500.0, "grid.ice_draft": 480.0, "initial.ssh": "0.01 * cos(pi * x / 100e3)"}
    model = finished(channel("pom", changes | {"time": {"step": period / 200, "duration": "100 steps"}}))
    assert field(model, "ssh")[0, 0] == pytest.approx(-0.01, rel=0.02)
