"""What tells the C grid's schemes of momentum advection and vorticity apart."""

import numpy as np
import pytest

from pyom import BlowUpError
from pyom.validation.terms import terms_of
from tests.bits.table import islands
from tests.pond import LENGTH, STILL, K, Pond, assert_close, largest, scheme


@pytest.mark.parametrize(
    ("preset", "advection", "damping"),
    [
        ("mricom", "takano-oonishi", 0),
        ("nemo", "vector-invariant", 0),
        ("nemo", "cen2", 0),
        ("nemo", "ubs", 1 / 6),
        ("nemo", "quick", 1 / 8),
    ],
)
@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_a_current_carries_a_wave_across_it_with_the_known_phase_speed_and_damping(preset, advection, damping, speed):
    changes = {"grid.nx": 8, "initial": {"u": speed, "v": f"1e-6 * sin({K} * x) * sign(z + 50)"}}
    changes |= {"vertical.levels": 2, "momentum.advection": advection}
    pond = Pond(preset, changes | {"time": {"step": 100.0, "duration": "400 steps", "filter": "none"}}).run()
    cell = LENGTH / 8
    bend = 2 - 2 * np.cos(K * cell)
    frequency, decay = speed * np.sin(K * cell) * (1 + damping * bend) / cell, 0.5 * damping * bend**2 / cell
    phase = K * pond.places("v")[0][0] - frequency * pond.time
    assert_close(pond["v"][0], 1e-6 * np.exp(-decay * pond.time) * np.sin(phase), 2e-3)


def test_vertical_advection_in_substeps_agrees_with_the_plain_one_at_a_short_step():
    def trend(substeps):
        changes = {"momentum.advection.substeps": substeps, "time.step": 1.0}
        changes["output.compared.variables"] = ["u_trend_vertical_advection"]
        return Pond("nemo", changes, islands("nemo")).run(3)["u_trend_vertical_advection"]

    assert_close(trend(5), trend(1), 1e-3)


@pytest.mark.parametrize(("substeps", "stable"), [(1, False), (5, True)])
def test_substeps_bear_a_vertical_courant_number_beyond_one(substeps, stable):
    """An overturning cell in x and z, kept as it is, crosses two thin levels a step and carries a ripple in v."""
    changes = {
        "grid.nx": 16,
        "vertical.levels": 100,
        "momentum.advection": scheme("vector-invariant", substeps=substeps),
    }
    changes |= {"initial.u": f"2.7 * sin({K} * x) * cos(pi * z / 100)", "initial.v": "1e-3 * sin(1.5 * z)"}
    pond = Pond("nemo", changes | {"tracers.advection": "none"})
    core, overturning = pond.model.core, pond.model.core.u.now.copy()
    assert largest(pond["w"]) * pond.model.clock.dt > 1.9
    try:
        for _ in range(12):
            pond.run(1)
            core.u.before[...] = core.u.now[...] = overturning
    except BlowUpError:
        assert not stable
    assert (largest(pond["v"]) < 5e-3) == stable


@pytest.mark.parametrize(("thickness", "factor"), [("wet", 1.0), ("all", 4 / 3)])
def test_een_turns_a_flow_harder_beside_a_coast_if_land_counts_in_the_thickness(thickness, factor):
    """A third of the corners' weight on the v nearest a wall is the wall's, whose thickness `all` halves."""
    channel = {"preset": "nemo", "grid.ny": 6, "grid.periodic": ["x"], "grid.coriolis": 1e-4}
    terms = terms_of(STILL.set(channel | {"momentum.vorticity": scheme("een", thickness=thickness)}))
    force = terms.force(np.array([1.0, 0.0]).reshape(2, 1, 1, 1), "vorticity")[1, 0, :, 0]
    turning = -force[1:-1] / terms.volume[1, 0, 1:-1, 0] / 1e-4
    beside = (1 + factor) / 2
    assert turning == pytest.approx([beside, 1, 1, 1, beside])


@pytest.mark.parametrize("along", [0, 1])
@pytest.mark.parametrize("corrected", [False, True])
def test_hollingsworths_stencil_cancels_the_false_force_of_een_across_a_current(along, corrected):
    """A parallel flow advects nothing. The false force on ripples in it is of first order in them, or of second."""
    changes = {"preset": "nemo", "grid.nx": 8, "grid.ny": 8, "momentum.vorticity": "een"}
    terms = terms_of(STILL.set(changes | {"momentum.advection": scheme("vector-invariant", hollingsworth=corrected)}))
    ripples = np.expand_dims(np.random.default_rng(5).normal(size=8), 1 - along)

    def false_force(size):
        velocity = np.zeros(terms.wet.shape)
        velocity[along] = 1.0 + size * ripples
        return largest(terms.force(velocity, "vorticity", "kinetic energy gradient"))

    assert false_force(1e-3) / false_force(1e-4) == pytest.approx(100 if corrected else 10, rel=0.02)


def test_hollingsworths_stencil_does_not_push_a_current_off_a_wall():
    channel = {"preset": "nemo", "grid.ny": 6, "grid.periodic": ["x"]}
    terms = terms_of(STILL.set(channel | {"momentum.advection": scheme("vector-invariant", hollingsworth=True)}))
    assert not terms.force(np.array([1.0, 0.0]).reshape(2, 1, 1, 1), "kinetic energy gradient").any()
