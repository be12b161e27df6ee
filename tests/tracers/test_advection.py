import numpy as np
import pytest

from pyom.validation.rough import noise
from tests.bits.table import islands
from tests.pond import LENGTH, K, Pond, assert_close, both_grids, largest

SCHEMES = ["centred", "quick", "fct"]
TOP_HAT = "where(abs(x - 80e3) < 31e3, 1, 0)"


def carried(preset, advection, dye, cells, seconds=LENGTH / 4, along="x", speed=1.0):
    """By a uniform flow, at a Courant number of 0.05."""
    changes = {
        f"grid.n{along}": cells,
        f"initial.{'uv'['xy'.index(along)]}": speed,
        "time": {"step": 0.05 * LENGTH / cells, "duration": seconds, "filter": "none"},
        "tracers.advection": advection,
        "tracers.passive.dye.initial": dye,
    }
    return Pond(preset, changes).run()


def error(preset, advection, cells, along="x", speed=1.0):
    pond = carried(preset, advection, f"sin({K} * {along})", cells, along=along, speed=speed)
    place = pond.places("dye")["xy".index(along)]
    return np.abs(pond["dye"] - np.sin(K * (place - speed * pond.time))).mean()


@pytest.mark.parametrize(("preset", "along", "speed"), [("mricom", "x", 1.0), ("nemo", "y", -1.0)])
@pytest.mark.parametrize("advection", SCHEMES)
def test_a_smooth_wave_is_carried_to_second_order(preset, along, speed, advection):
    coarse, fine = (error(preset, advection, cells, along, speed) for cells in (32, 64))
    assert np.log2(coarse / fine) > 1.8
    assert fine < 3e-3


def test_quick_has_a_quarter_of_the_phase_error_of_centred_differences():
    assert error("nemo", "quick", 128) / error("nemo", "centred", 128) == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_quick_damps_the_shortest_wave_in_the_time_that_the_flow_takes_over_a_cell(speed):
    zigzag, cell = f"sin({4 * K} * x)", LENGTH / 8
    assert largest(carried("nemo", "quick", zigzag, 8, cell, speed=speed)["dye"]) == pytest.approx(0.9**10)
    assert largest(carried("nemo", "centred", zigzag, 8, cell, speed=speed)["dye"]) == pytest.approx(1)


def test_at_a_front_fct_makes_no_ripples_and_quick_fewer_than_centred_differences():
    dye = {advection: carried("nemo", advection, TOP_HAT, 64)["dye"] for advection in SCHEMES}
    assert 0.99 < dye["fct"].max() < 1 + 1e-14
    assert dye["fct"].min() > -1e-14
    assert -0.02 > dye["quick"].min() > 0.5 * dye["centred"].min()


@both_grids
@pytest.mark.parametrize("advection", SCHEMES)
def test_over_random_relief_content_is_kept_and_only_fct_keeps_the_bounds(preset, advection):
    dyes = {"dye": {"initial": f"where({noise(20)} > 0, 1, 0)"}, "even": {"initial": 1.0}}
    changes = {"tracers.advection": advection, "tracers.diffusion": "none", "surface.freshwater_flux": None}
    pond = Pond(preset, changes | {"tracers.passive": dyes}, islands(preset, on="warped"))
    content = np.nansum(pond["dye"] * pond["volume"])
    pond.run(40)
    assert np.nansum(pond["dye"] * pond["volume"]) == pytest.approx(content, rel=1e-13)
    assert_close(pond["even"], 1.0, 1e-13)
    assert (largest(pond["dye"] - 0.5) < 0.5 + 1e-13) == (advection == "fct")


@both_grids
def test_passive_tracers_move_as_salt_does_and_leave_the_flow_alone(preset):
    case = islands(preset)
    salt = case._table["initial"]["salinity"]
    dyes = {f"dye{n}": {"initial": salt, "diluted": True} for n in range(5)}
    plain, dyed = Pond(preset, case=case).run(), Pond(preset, {"tracers.passive": dyes}, case).run()
    np.testing.assert_array_equal(dyed["u"], plain["u"])
    for name in dyes:
        np.testing.assert_array_equal(dyed[name], plain["salinity"])
