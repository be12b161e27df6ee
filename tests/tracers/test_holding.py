import numpy as np
import pytest

from tests.bits.table import islands
from tests.physics.columns import EXPANSION, GRAVITY, GRIDS, column, field, finished, started

HELD = {"tracers.held": True}
WAYS = {
    "b": GRIDS["b"] | {"time.filter": {"scheme": "euler-backward", "every": 4}},
    "sigma": GRIDS["sigma"] | {"momentum.viscosity": "smagorinsky"},
    "tracers first": {
        "free_surface": "filtered",
        "momentum.pressure_gradient": {"scheme": "slope-corrected", "semi_implicit": True},
    },
}


@pytest.mark.parametrize("way", WAYS)
def test_temperature_and_salinity_keep_their_bits_and_the_budgets_count_what_that_takes(way):
    dyed = {"tracers.passive": {"dye": {"initial": "z / 1000"}}}
    forced = {"surface.shortwave": 200.0, "surface.freshwater_flux": 1e-5}  # so that the contents surely change
    model = started(islands("nemo", WAYS[way] | HELD | dyed | forced))
    first = {name: field(model, name) for name in ("temperature", "salinity", "dye")}
    opening = model.budgets.record()
    record = finished(model).budgets.record()
    assert [np.array_equal(field(model, name), values) for name, values in first.items()] == [True, True, False]
    for name in ("heat", "salt"):
        assert abs(record[name] / opening[name] - 1) > 1e-9
        assert abs(record[f"{name}_residual"]) < 1e-14
    assert abs(record["dye_residual"]) < 1e-14
    assert "surface.shortwave: is left out, because of tracers.held" in model.inputs.notes


@pytest.mark.parametrize("grid", ["b", "c"])
def test_the_flow_settles_to_the_thermal_wind(grid):
    """Its inertial oscillation is undamped, so take the mean over one period."""
    coriolis, wavenumber, steps = 1e-4, 2 * np.pi / 2e5, 200
    front = {"grid.nx": 32, "grid.coriolis": coriolis, "initial.temperature": f"10 + sin({wavenumber} * x)"}
    slippery = {"momentum.viscosity": "none", "momentum.bottom_drag": "none"}
    model = started(column(20.0, 2, 2 * np.pi / coriolis / steps, steps, GRIDS[grid], HELD, front, slippery))
    shear = 0.0
    for _ in range(steps):
        model.step()
        shear -= np.diff(field(model, "v")[:, 0], axis=0)[0] / (10.0 * steps)
    exact = GRAVITY * EXPANSION * wavenumber / coriolis
    np.testing.assert_allclose(shear / exact, np.cos(2 * np.pi * (np.arange(32) + 0.5) / 32), atol=0.02)
