import numpy as np
import pytest

from pyom import BlowUpError
from tests.bits.table import islands
from tests.pond import DEPTH, GRAVITY, K, Pond, largest, scheme

SPLIT = [
    scheme("split-explicit", integration=integration, filter=window)
    for integration in ("forward", "centred")
    for window in ("none", "boxcar", "wide-boxcar")
]
WAVE = {"grid.nx": 16, "initial.ssh": f"1e-3 * cos({K} * x)"}


@pytest.mark.parametrize("surface", SPLIT, ids=str)
def test_inertial_oscillations_do_not_grow_where_few_substeps_would_do(surface):
    pond = Pond("nemo", {"grid.coriolis": 1e-4, "initial.u": 1.0, "free_surface": surface})
    early, late = (largest(pond.run(steps)["u"] + 1j * pond["v"]) for steps in (10, 200))
    assert 0.8 < late / early < 1 + 1e-3


def energy_left(surface, step, steps):
    """The share of a standing wave's, which turns 0.0012 radians a second."""
    pond = Pond("nemo", WAVE | {"free_surface": surface, "time.step": step}).run(steps)
    return np.mean(GRAVITY * pond["ssh"] ** 2 + DEPTH * pond["u"] ** 2) / (0.5e-6 * GRAVITY)


def test_the_wider_the_filter_the_more_it_damps_a_wave_that_the_step_barely_resolves():
    none, boxcar, wide = (energy_left(surface | {"substep": 10.0}, 400.0, 30) for surface in SPLIT[:3])
    assert none == pytest.approx(1, abs=0.05)
    turn = K * np.sqrt(GRAVITY * DEPTH) * 400.0
    for left, steps in ((boxcar, 1), (wide, 2)):  # each mean multiplies the wave by a sinc
        assert np.log(left) == pytest.approx(60 * np.log(np.sinc(turn * steps / 2 / np.pi)), rel=0.1)


def test_the_filtered_surface_damps_a_wave_at_the_rate_of_its_timescale():
    """Energy falls at the rate g H k^2 T (Roullet and Madec, 2000), beside what the Asselin filter takes."""
    frequency, step = K * np.sqrt(GRAVITY * DEPTH), 20.0
    left = energy_left(scheme("filtered", timescale=3.0), step, 256) / energy_left("explicit", step, 256)
    assert -np.log(left) == pytest.approx(frequency**2 * 3 * step * 256 * step, rel=0.05)


def test_only_the_explicit_surface_needs_a_step_that_resolves_surface_waves():
    assert energy_left("filtered", 3600.0, 50) < 1e-3
    with pytest.raises(BlowUpError, match="surface waves"):
        energy_left("explicit", 3600.0, 50)


def test_a_solver_that_does_not_converge_says_so():
    with pytest.raises(BlowUpError, match="did not converge in 2 iterations"):
        Pond("nemo", {"free_surface": scheme("filtered", iterations=2)}, islands("nemo")).run()


@pytest.mark.parametrize("name", ["explicit", "filtered", "split-explicit"])
def test_a_linear_surface_keeps_cells_at_their_size_and_a_uniform_tracer_uniform(name):
    changes = {"free_surface": scheme(name, linear=True), "time.step": 60.0, "tracers.passive.dye.initial": 1.0}
    pond = Pond("nemo", changes, islands("nemo"))
    volume = pond["volume"]
    np.testing.assert_array_equal(pond.run(20)["volume"], volume)
    assert largest(pond["dye"] - 1) < 1e-14
