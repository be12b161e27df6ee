import numpy as np
import pytest

from pyom.errors import InputError
from tests.bits.table import islands
from tests.physics.columns import GRIDS, column, field, finished, started

SLOPE = {"grid.nx": 16, "grid.depth": "100 + 50 * cos(2 * pi * x / 2e5)", "seawater": "none"}
LAYERED = {"initial.temperature": "20 + z / 10", "initial.salinity": "35 - z / 100"}
DIFFUSIONS = [
    {"tracers.diffusion": {"scheme": "laplacian", "coefficient": 1e4}},
    {"tracers.diffusion": "biharmonic"},
    {"tracers.diffusion": "none", "momentum.viscosity": {"scheme": "smagorinsky", "background": 1e4}},
]


@pytest.mark.parametrize("diffusion", DIFFUSIONS)
def test_diffusion_along_sloping_levels_spares_the_climatology(diffusion):
    def change(climatology):
        model = started(column(1.0, 5, 600.0, 10, GRIDS["sigma"], SLOPE, LAYERED, diffusion, climatology))
        before = [field(model, name) for name in ("temperature", "salinity")]
        finished(model)
        return np.abs([field(model, name) for name in ("temperature", "salinity")] - np.array(before)).max((1, 2, 3))

    assert (change({"tracers.climatology": "initial"}) == 0).all()
    assert (change({}) > 1e-6).all()


@pytest.mark.parametrize("grid", ["b", "c"])
def test_the_departure_decays_at_the_exact_rate(grid):
    mean, wave = "10 + 3 * sin(4 * pi * x / 2e5)", "cos(2 * pi * x / 2e5)"
    given = {"tracers.climatology": {"scheme": "given", "temperature": mean, "salinity": 35.0}}
    flat = {"grid.nx": 48, "seawater": "none", "initial.temperature": f"{mean} + {wave}"}
    model = finished(column(10.0, 1, 300.0, 100, GRIDS[grid], flat, DIFFUSIONS[0], given))
    phase = 2 * np.pi * (np.arange(48) + 0.5 * (grid == "c")) / 48
    exact = 10 + 3 * np.sin(2 * phase) + np.cos(phase) * np.exp(-1e4 * (2 * np.pi / 2e5) ** 2 * model.time)
    np.testing.assert_allclose(field(model, "temperature")[0, 0], exact, atol=2e-3)


def test_heat_and_salt_are_conserved():
    record = finished(islands("nemo", GRIDS["sigma"] | {"tracers.climatology": "initial"})).budgets.record()
    assert max(abs(record["heat_residual"]), abs(record["salt_residual"])) < 1e-14


def test_a_climatology_that_varies_in_time_is_refused():
    given = {"tracers.climatology": {"scheme": "given", "temperature": "10 + t / 1e6", "salinity": 35.0}}
    with pytest.raises(InputError, match=r"tracers\.climatology\.temperature: cannot vary in time"):
        started(column(10.0, 2, 300.0, 2, given))
