import numpy as np
import pytest

from pyom.bgrid.power_law import primary_weights, transport_weights
from pyom.validation.rough import noise
from tests.bits.table import islands
from tests.pond import DEPTH, GRAVITY, LENGTH, K, Pond, assert_close, largest

CELL = LENGTH / 8
SQUARE = {"grid.nx": 8, "grid.ny": 8}


@pytest.mark.parametrize("substeps", [2, 3, 10, 47, 400])
def test_the_filter_is_centred_and_of_second_order(substeps):
    weights = primary_weights(substeps)
    time = np.arange(1, len(weights) + 1) / (2 * substeps)
    assert [np.sum(weights * time**power) for power in range(3)] == pytest.approx([1, 1, 1], abs=1e-9)
    assert transport_weights(substeps).sum() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("key", ["checkerboard", "diffusion"])
def test_either_diffusion_wears_the_checkerboard_down_at_its_rate(key):
    board = {"initial.ssh": f"0.1 * cos({4 * K} * x) * cos({4 * K} * y)", "free_surface.checkerboard": 0.0}
    assert largest(Pond("mricom", SQUARE | board).run()["ssh"]) == pytest.approx(0.1)
    pond = Pond("mricom", SQUARE | board | {f"free_surface.{key}": 500.0}).run()
    assert largest(pond["ssh"]) == pytest.approx(0.1 * np.exp(-8 * 500 * pond.time / CELL**2), rel=0.01)


@pytest.mark.parametrize("courant", [1.5, 5])
def test_surface_waves_die_away_under_the_largest_diffusion_and_viscosity_that_the_model_chooses(courant):
    """In so shallow a sea the step is long, and both are at their ceilings."""
    cell, depth = LENGTH / 24, 0.01
    changes = {"grid.nx": 24, "grid.ny": 24, "grid.depth": depth, "initial.ssh": noise(1, -1e-9, 1e-9, of="x y")}
    changes |= {"time.step": courant * cell / np.sqrt(GRAVITY * depth), "momentum.viscosity": "laplacian"}
    pond = Pond("mricom", changes)
    early, late = (np.std(pond.run(100)["u"]) for _ in range(2))
    assert late < 0.5 * early


def test_only_the_plain_diffusion_wears_down_a_geostrophic_current():
    f, discrete = 1e-4, np.sin(K * CELL / 2) / (CELL / 2)
    jet = {
        "grid.coriolis": f,
        "initial": {"ssh": f"1e-4 * sin({K} * y)", "u": f"-{1e-4 * GRAVITY * discrete / f} * cos({K} * y)"},
    }

    def loss(key):
        pond = Pond("mricom", SQUARE | jet | {f"free_surface.{key}": 2e3})
        return 1 - 1 / largest(pond["u"]) * largest(pond.run()["u"])

    in_sea_level = 1 / (1 + GRAVITY * DEPTH * discrete**2 / f**2)  # the share of the energy
    assert loss("diffusion") == pytest.approx(2e3 * discrete**2 * 6e4 * in_sea_level, rel=0.05)
    assert abs(loss("checkerboard")) < 1e-6


def test_the_averaged_sea_level_keeps_volume_but_not_salt():
    consistent, averaged = (
        Pond("mricom", {"free_surface.averaged": switch}, islands("mricom")).run(30).budget()
        for switch in (False, True)
    )
    assert abs(averaged["volume_residual"]) < 1e-14
    assert abs(consistent["salt_residual"]) < 1e-14 < 1e-10 < abs(averaged["salt_residual"])


@pytest.mark.parametrize("averaged", [False, True])
def test_a_slow_seiche_has_its_period(averaged):
    changes = {
        "grid.nx": 32,
        "time.step": 20.0,
        "initial.ssh": f"1e-3 * cos({K} * x)",
        "free_surface.averaged": averaged,
    }
    pond = Pond("mricom", changes)
    start = pond["ssh"]
    pond.run(100)
    assert_close(pond["ssh"], start * np.cos(K * np.sqrt(GRAVITY * DEPTH) * pond.time), 0.02)


def test_the_substep_is_chosen_from_the_grid_unless_it_is_given():
    def note(changes):
        return next(line for line in Pond("mricom", SQUARE | changes).model.inputs.notes if "sub-steps" in line)

    assert "7 sub-steps" in note({"grid.depth": 4000.0})  # waves cross 5.9 cells in a step
    assert "20 sub-steps" in note({"free_surface.substep": "31 s"})
