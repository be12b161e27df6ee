"""The time filters, on an inertial oscillation; and the check that follows each step."""

import numpy as np
import pytest

from pyom import BlowUpError
from pyom.frame.stepping import Stage
from tests.bits.table import islands
from tests.pond import STEP, Pond, assert_close, both_grids, largest, scheme

TURN = 0.2  # radians in a step


def oscillation(preset, time_filter, steps):
    """u + i v of the top level at each step. The depth mean is zero, so the sub-steps have no part in it."""
    changes = {
        "grid.coriolis": TURN / STEP,
        "vertical.levels": 2,
        "initial.u": "sign(z + 50)",
        "time.filter": time_filter,
    }
    pond = Pond(preset, changes)
    return np.array([pond["u"][0, 0, 0] + 1j * pond["v"][0, 0, 0] for _ in range(steps) if pond.run(1)])


@both_grids
def test_an_euler_backward_step_has_the_factor_of_matsuno(preset):
    found = oscillation(preset, scheme("euler-backward", every=1), 30)
    assert_close(found, (1 - 1j * TURN - TURN**2) ** np.arange(1, 31), 1e-12)


@both_grids
def test_leapfrog_goes_on_between_euler_backward_steps(preset):
    expected = [1.0]
    for step in range(30):
        leap = step % 7 and expected[-2] - 2j * TURN * expected[-1]
        expected.append(leap or (1 - 1j * TURN - TURN**2) * expected[-1])
    assert_close(oscillation(preset, scheme("euler-backward", every=7), 30), np.array(expected[1:]), 1e-12)


@both_grids
@pytest.mark.parametrize("strength", [0.1, 0.3])
def test_the_asselin_filter_leaves_only_the_physical_mode_with_its_known_factor(preset, strength):
    found = oscillation(preset, scheme("asselin", coefficient=strength), 120)
    factor = strength - 1j * TURN + np.sqrt((1 - strength) ** 2 - TURN**2)  # Asselin (1972)
    assert_close(found[-10:] / found[-11:-1], factor, 1e-9)


@both_grids
def test_plain_leapfrog_does_not_damp(preset):
    assert_close(np.abs(oscillation(preset, "none", 200)), 1.0, 0.025)


@both_grids
def test_the_check_of_each_step_sees_a_micron_of_water_in_one_cell(preset):
    pond = Pond(preset, case=islands(preset)).run(3)
    model = pond.model
    advance, wet = model.core.advance, tuple(np.argwhere(np.isfinite(pond["ssh"]))[20] + 2)

    def leaking(stage: Stage):
        advance(stage)
        model.sea.ssh.now[wet] += 1e-6

    model.core.advance = leaking
    with pytest.raises(BlowUpError, match="Sea level is not conserved at step 4"):
        model.step()


@both_grids
@pytest.mark.parametrize("on", ["plane", "sphere"])
def test_a_preset_alone_is_stable_and_says_what_it_chose(preset, on):
    pond = Pond(preset, {"time": {"duration": "400 steps"}}, islands(preset, on=on)).run()
    assert largest(pond["u"]) < 2
    notes = "\n".join(pond.model.inputs.notes)
    for key in ("time.step", "momentum.viscosity.coefficient", "tracers.diffusion.coefficient"):
        assert f"{key}: scaled to the grid" in notes
