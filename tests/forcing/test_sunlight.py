import numpy as np
import pytest

from pyom.errors import InputError
from tests.bits.table import islands
from tests.physics.columns import CAPACITY, DENSITY, GRIDS, column, field, finished, profile, started

# Paulson and Simpson (1977).
PROFILES = {
    "I": lambda depth: 0.58 * np.exp(-depth / 0.35) + 0.42 * np.exp(-depth / 23),
    "IA": lambda depth: 0.62 * np.exp(-depth / 0.6) + 0.38 * np.exp(-depth / 20),
    "IB": lambda depth: 0.67 * np.exp(-depth / 1.0) + 0.33 * np.exp(-depth / 17),
    "II": lambda depth: 0.77 * np.exp(-depth / 1.5) + 0.23 * np.exp(-depth / 14),
    "III": lambda depth: 0.78 * np.exp(-depth / 1.4) + 0.22 * np.exp(-depth / 7.9),
}
LEVELS = [0.5, 0.5, 1.0, 2.0, 6.0, 20.0]


def warming(model, water_type, joules):
    """Each cell keeps what enters its top and does not leave its bottom. Nothing leaves the lowest."""
    thickness = profile(model, "volume") / 1e10
    passing = np.append(PROFILES[water_type](np.cumsum(thickness) - thickness), 0.0)
    return -np.diff(passing) * joules / (DENSITY * CAPACITY * thickness)


@pytest.mark.parametrize(("grid", "water_type"), list(zip([*GRIDS, "b", "c"], PROFILES, strict=True)))
@pytest.mark.parametrize("ssh", [0.0, -12.0])
def test_light_is_absorbed_as_the_two_exponentials_have_it(grid, water_type, ssh):
    sun = {"surface.shortwave": "t / 20", "surface.water_type": water_type, "initial.ssh": ssh}
    model = finished(column(24.0, LEVELS, 600.0, 20, GRIDS[grid], sun))
    joules = model.time**2 / 40
    np.testing.assert_allclose(profile(model, "temperature") - 10, warming(model, water_type, joules), rtol=1e-9)
    assert model.budgets.record()["heat_input"] == pytest.approx(joules * 4e10, rel=1e-12)


@pytest.mark.parametrize("grid", GRIDS)
def test_the_heat_budget_closes_on_random_relief(grid):
    shallow = {"vertical.levels": [5, 10, 85, 200, 700], "surface.shortwave": "400 + 300 * sin(t / 2e3 + y / 1e5)"}
    model = finished(islands("nemo", GRIDS[grid] | shallow | {"time.duration": "20 steps"}))
    assert abs(model.budgets.record()["heat_residual"]) < 1e-14
    assert not field(model, "temperature")[field(model, "volume") == 0].any()


def test_sheltered_water_takes_its_share_alone():
    model = started(column(24.0, LEVELS, 600.0, 5, {"surface.shortwave": 400.0}))
    model.sea.exposure *= 0.25
    finished(model)
    np.testing.assert_allclose(profile(model, "temperature") - 10, warming(model, "IA", 100 * 3000), rtol=1e-9)


def test_an_unknown_water_type_is_refused():
    with pytest.raises(InputError, match=r"surface\.water_type.*coastal"):
        started(column(24.0, LEVELS, 600.0, 5, {"surface.water_type": "coastal"}))
