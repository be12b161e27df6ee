"""The hydrostatic pressure gradients for flat levels, and the semi-implicit step."""

import numpy as np
import pytest

from pyom import BlowUpError
from pyom.validation.rough import noise, relief
from tests.pond import GRAVITY, LENGTH, K, Pond, assert_close, largest, scheme

ROUGH = {
    "grid.nx": 10,
    "grid.ny": 8,
    "grid.periodic": [],
    "grid.depth": relief(1),
    "vertical.levels": [100, 200, 300, 400],
}
WHOLE_CELLS = {"vertical.coordinate.minimum_fraction": 1.0}


def pushed(preset, gradient, temperature, more=None):
    """After a moment. The pond has the force as `u_trend_pressure_gradient`."""
    output = {"output.all": {"every": "1 step", "variables": ["u_trend_pressure_gradient"]}, "time.step": 1e-6}
    water = {"seawater": "linear", "initial.temperature": temperature, "momentum.pressure_gradient": gradient}
    return Pond(preset, ROUGH | output | water | (more or {})).run(1)


@pytest.mark.parametrize(
    ("preset", "gradient", "more"),
    [
        ("mricom", None, {}),
        ("nemo", "full-steps", WHOLE_CELLS),
        ("nemo", "partial-steps", {}),
        ("nemo", "slope-corrected", {}),
    ],
)
def test_a_uniform_gradient_of_density_pushes_in_proportion_to_depth(preset, gradient, more):
    pond = pushed(preset, gradient, "10 + x / 1e5 - y / 5e4", more)
    flow, at = pond.model.core.flow, {"u": 0, "v": 1}
    for name, slope in (("u", 1 / 1e5), ("v", -1 / 5e4)):
        component = None if preset == "mricom" else flow.components[at[name]]
        thickness = (component.area / component.width if component else flow.thickness)[:, 2:-2, 2:-2]
        # The slope-corrected force is for the mean depth of the two centres, and the others for the face's own.
        depth = -pond.places(name)[2] if gradient == "slope-corrected" else thickness.cumsum(0) - thickness / 2
        assert_close(pond[f"{name}_trend_pressure_gradient"], GRAVITY * 2e-4 * slope * depth, 1e-9)


@pytest.mark.parametrize(
    ("preset", "gradient"), [("mricom", None), ("nemo", "partial-steps"), ("nemo", "slope-corrected")]
)
def test_a_linear_stratification_feels_no_force_beside_partial_cells(preset, gradient):
    deep = {"grid.depth": f"where({relief(1)} > 0, maximum({relief(1)}, 150), 0)"}
    pond = pushed(preset, gradient, "20 + z / 100", deep)
    assert largest(pond["u_trend_pressure_gradient"]) + largest(pond["v_trend_pressure_gradient"]) < 1e-17


def test_with_whole_cells_and_a_level_sea_the_three_gradients_agree():
    full, partial, corrected = (
        pushed("nemo", gradient, noise(2, 5, 20), WHOLE_CELLS | {"seawater": "teos10"})["u_trend_pressure_gradient"]
        for gradient in ("full-steps", "partial-steps", "slope-corrected")
    )
    assert_close(partial, full, 1e-12)
    assert_close(corrected, full, 1e-12)


@pytest.mark.parametrize(
    ("preset", "gradient", "share"), [("mricom", None, 1), ("nemo", "slope-corrected", 1), ("nemo", "partial-steps", 0)]
)
def test_the_slope_correction_gives_a_tilted_sea_the_weight_of_its_own_water(preset, gradient, share):
    force = pushed(preset, gradient, 0.0, {"initial.ssh": "x / 1e5"})["u_trend_pressure_gradient"]
    assert largest(force / (-GRAVITY * 2e-3 / 1e5) - share) < 1e-6


def survives(semi_implicit, turn, asselin=0.0):
    """Whether the shortest internal wave between two layers stays small, when it turns so many radians a step."""
    speed = np.sqrt(GRAVITY * 2e-4 * 10 * 100 / 8)
    changes = {
        "grid.nx": 8,
        "vertical.levels": 2,
        "seawater": "linear",
        "initial.temperature": f"20 + z / 5 + 1e-6 * sin({4 * K} * x)",
        "time": {"step": turn * LENGTH / 8 / (2 * speed), "filter": scheme("asselin", coefficient=asselin)},
        "time.duration": "60 steps",
        "free_surface": "filtered",
        "momentum.pressure_gradient.semi_implicit": semi_implicit,
    }
    try:
        return largest(Pond("nemo", changes).run()["u"]) < 1e-5
    except BlowUpError:
        return False


def test_the_semi_implicit_gradient_doubles_the_step_that_internal_waves_allow():
    assert [survives(False, turn) for turn in (0.95, 1.05)] == [True, False]
    assert [survives(True, turn) for turn in (1.9, 2.1)] == [True, False]


def test_with_the_usual_asselin_filter_it_allows_half_as_much_again():
    assert [survives(False, turn, 0.1) for turn in (0.9, 0.95)] == [True, False]
    assert [survives(True, turn, 0.1) for turn in (1.3, 1.4)] == [True, False]
