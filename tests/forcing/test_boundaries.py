import numpy as np
import pytest
import xarray

import pyom
from tests.bits.combinations.coast import SIDES
from tests.bits.table import islands
from tests.forcing.regions import ACROSS, PRESETS, channel, field, finished, started, worst_residual

grids = pytest.mark.parametrize("preset", ["mricom", "nemo"])
presets = pytest.mark.parametrize("preset", PRESETS)


@presets
@pytest.mark.parametrize("scheme", ["flather", "radiation"])
@pytest.mark.parametrize("along", "xy")
def test_a_hump_leaves_through_every_side(preset, scheme, along):
    sides = {side: scheme for side, (axis, _) in ACROSS.items() if axis == along}
    hump = {"initial.ssh": f"0.02 * exp(-(({along} - 50e3) / 14e3)**2)", "time.duration": "2 hours"}
    model = finished(channel(preset, hump | {"boundaries": sides}, along))
    assert np.abs(field(model, "ssh")).max() < 0.02 * 0.01
    assert model.budgets.record()["volume_input"] == pytest.approx(-0.02 * 14e3 * np.sqrt(np.pi) * 8e3, rel=0.02)


@grids
@pytest.mark.parametrize("side", ACROSS)
def test_flather_lets_in_the_wave_that_it_is_given(preset, side):
    (axis, inward), speed = ACROSS[side], np.sqrt(9.81 * 20)
    wave = "0.01 * sin(t / 2e3)"
    given = {"scheme": "flather", "ssh": wave, "u" if axis == "x" else "v": f"{inward * speed / 20} * {wave}"}
    sides = {name: given if name == side else "flather" for name in ACROSS if ACROSS[name][0] == axis}
    model = finished(channel(preset, {"boundaries": sides, "time.duration": "4 hours"}, axis))
    ssh = field(model, "ssh").mean(axis=0 if axis == "x" else 1)[::inward]
    distance = 50e3 + 2e3 * (np.arange(len(ssh)) - (len(ssh) - 1) / 2)
    assert ssh == pytest.approx(0.01 * np.sin((model.time - distance / speed) / 2e3), abs=5e-4)


@presets
def test_a_prescribed_inflow_fills_a_basin_at_its_rate(preset):
    model = finished(channel(preset, {"boundaries.west": {"scheme": "inflow", "transport": 500.0}}))
    assert model.budgets.record()["mean_ssh"] == pytest.approx(500 * model.time / 8e8, rel=5e-3)


@presets
def test_a_geostrophic_current_passes_through_undisturbed(preset):
    current = {"ssh": "-1e-4 * 0.2 * (y - 4e3) / 9.81", "u": 0.2}
    sides = {side: {"scheme": "flather", **current} for side in ("west", "east")}
    changes = {"grid.coriolis": 1e-4, "vertical.levels": 3, "initial": current, "boundaries": sides}
    model = finished(channel(preset, changes | {"momentum.viscosity": {"scheme": "laplacian", "slip": 1.0}}))
    assert field(model, "u") == pytest.approx(0.2, abs=2e-3)
    assert np.nanmax(np.abs(field(model, "v"))) < 2e-3


@presets
def test_a_geostrophic_current_runs_along_open_sides_undisturbed(preset):
    current = {"ssh": "-1e-4 * 0.2 * (y - 4e3) / 9.81", "u": 0.2}
    sides = {side: {"scheme": "flather", **current} for side in ("south", "north")}
    changes = {"grid.coriolis": 1e-4, "grid.periodic": ["x"], "vertical.levels": 3, "initial": current}
    model = finished(channel(preset, changes | {"boundaries": sides}))
    assert field(model, "u") == pytest.approx(0.2, abs=1e-4)
    assert np.nanmax(np.abs(field(model, "v"))) < 1e-5


@presets
def test_water_that_flows_in_brings_its_tracers_and_makes_no_new_extreme(preset):
    sides = {"west": {"scheme": "inflow", "u": 1.0, "passive": {"dye": 1.0}}, "east": {"scheme": "flather", "u": 1.0}}
    changes = {"initial.u": 1.0, "tracers.passive.dye.initial": 0.0, "boundaries": sides, "vertical.levels": 2}
    model = finished(channel(preset, changes))
    dye = field(model, "dye")
    assert -1e-12 < dye.min() <= dye.max() < 1 + 1e-12
    assert model.budgets.record()["dye"] == pytest.approx(8e3 * 20 * model.time, rel=0.03)
    model.last_step *= 4
    while model.steps < model.last_step:
        model.step()
    assert field(model, "dye") == pytest.approx(1, abs=1e-3)  # the front has left without a ripple


def internal_wave_left(preset, side):
    changes = {
        "grid.depth": 100.0,
        "vertical.levels": 8,
        "seawater": {"scheme": "linear", "thermal_expansion": 2e-4},
        "initial.temperature": "20 + 0.2 * z + 0.05 * sin(pi * z / 100) * exp(-((x - 50e3) / 12e3)**2)",
        "mixing": {"scheme": "constant", "viscosity": 0.0, "diffusivity": 0.0},
        "tracers": {"advection": "centred", "diffusion": "none"},
        "boundaries": {key: {"temperature": "20 + 0.2 * z", **side} for key in ("west", "east")},
        "time": {"step": "400 s", "duration": "36 hours"},
    }
    temperature = field(finished(channel(preset, changes)), "temperature")
    return np.abs(temperature[3] - (20 - 0.2 * 43.75)).max() / 0.025


@grids
def test_internal_waves_leave_at_their_speed_or_are_absorbed_in_a_sponge(preset):
    speed = np.sqrt(9.81 * 2e-4 * 0.2) * 100 / np.pi
    reflecting = {"scheme": "flather", "internal_speed": 0.0}
    assert internal_wave_left(preset, reflecting) > 0.7
    assert internal_wave_left(preset, {"scheme": "flather", "internal_speed": speed}) < 0.15
    assert internal_wave_left(preset, reflecting | {"sponge": {"width": 10, "timescale": "1 hour"}}) < 0.1


@grids
def test_a_sponge_damps_surface_waves_at_its_rate(preset):
    sponge = {"scheme": "inflow", "sponge": {"width": 10**6, "timescale": "2 hours"}}
    changes = {"grid.periodic": ["x"], "initial.u": 0.1, "boundaries.south": sponge, "time.duration": "2 hours"}
    assert field(finished(channel(preset, changes)), "u")[-1] == pytest.approx(0.1 / np.e, rel=0.03)


@presets
@pytest.mark.parametrize("stepping", ["asselin", "euler-backward"])
def test_budgets_close_with_every_kind_of_side_and_a_river(preset, stepping):
    uniform = {"tracers.passive.one": {"initial": 1.0}, "rivers.one.passive.one": 1.0}
    model = finished(islands(preset, SIDES | uniform | {"time.filter": stepping, "time.duration": "200 steps"}))
    assert worst_residual(model) < 1e-13
    assert abs(model.budgets.record()["salt_input"]) > 1e-5 * model.budgets.record()["salt"]
    assert np.nanmax(np.abs(field(model, "one") - 1)) < 1e-12


def test_values_come_from_files_and_phases_are_interpolated_the_short_way(tmp_path):
    y = ("y", [0.0, 8e3], {"units": "m", "axis": "Y"})
    time = ("time", [0.0, 1.0], {"units": "days since 2001-01-01"})
    data = {"phase": ("y", [350.0, 10.0]), "level": (("time", "y"), [[0.0, 0.0], [10.0, 10.0]], {"units": "cm"})}
    xarray.Dataset(data, {"y": y, "time": time}).to_netcdf(tmp_path / "edge.nc")
    files = {name: {"file": str(tmp_path / "edge.nc"), "variable": name} for name in data}

    def run(phase, ssh):
        side = {"scheme": "elevation", "ssh": ssh, "tides": {"M2": {"amplitude": 0.1, "phase": phase}}}
        return field(finished(channel("nemo", {"boundaries.west": side, "time.duration": "2 hours"})), "ssh")

    assert run(files["phase"], files["level"]) == pytest.approx(run("y / 400 - 10", "0.1 * t / 86400"), abs=2e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.periodic": ["x"]}, "boundaries.west: the grid is periodic"),
        ({"grid.depth": "20 * (x > 10e3)"}, "boundaries.west: that side is all land"),
        ({"free_surface": "filtered"}, 'boundaries: cannot work with free_surface "filtered"'),
        ({"boundaries.west": {"scheme": "inflow", "ssh": 1.0}}, "no use for `ssh`"),
        ({"boundaries.west": {"scheme": "radiation", "ssh": 1.0}}, "`timescale`"),
        ({"boundaries.west.passive.dye": 1.0}, "boundaries.west.passive.dye: tracers.passive has no such"),
    ],
)
def test_what_cannot_work_is_refused_by_name(changes, words):
    with pytest.raises(pyom.InputError, match=words):
        started(channel("nemo", {"boundaries.west": {"scheme": "flather"}}).set(changes))
