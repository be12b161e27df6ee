import numpy as np
import pytest

import pyom
from tests.forcing.regions import PRESETS, channel, field, finished, started, worst_residual

RIVER = {"x": 0.0, "y": 3e3, "discharge": "4000 * t / 43200", "temperature": 4.0}


@pytest.mark.parametrize(
    ("preset", "changes"), [*((preset, {}) for preset in PRESETS), ("nemo", {"free_surface": "filtered"})]
)
def test_a_river_adds_its_volume_and_heat_and_no_salt(preset, changes):
    river = {"rivers.nile": RIVER, "vertical.levels": 4, "initial.salinity": 30.0, "momentum.viscosity": "laplacian"}
    model = finished(channel(preset, river | changes))
    budget, constants = model.budgets.record(), model.settings.constants
    assert budget["volume_input"] == pytest.approx(2000 * model.time, rel=0.01)
    assert budget["heat_input"] == pytest.approx(
        4 * constants.density * constants.heat_capacity * 2000 * model.time, rel=0.02
    )
    assert budget["salt_input"] == 0
    assert worst_residual(model) < 1e-13
    salinity = field(model, "salinity")
    assert 0 <= salinity.min() < 25
    assert salinity.max() < 30 + 1e-10
    assert np.unravel_index(salinity[0].argmin(), salinity[0].shape)[1] < 3


@pytest.mark.parametrize(
    ("river", "words"),
    [
        (RIVER | {"y": 90e3}, "rivers.nile: there is no sea within"),
        ({"lon": 1.0, "lat": 2.0, "discharge": 1.0}, "`x` and `y`"),
    ],
)
def test_a_river_far_from_the_sea_is_refused(river, words):
    with pytest.raises(pyom.InputError, match=words):
        started(channel("nemo", {"rivers.nile": river}))
