"""`pyom.Ocean` and callbacks, through the public interface alone."""

import os
import signal

import numpy as np
import pytest
import xarray as xr

import pyom
from pyom.halo.team import alone, world
from tests.running import tiny

PRESETS = ["mricom", "nemo", "pom"]
STATE = ["ssh", "u", "v", "temperature", "salinity", "dye"]
FIELDS = {
    "ssh": "0.2 * sin(x / 1e5)",
    "u": "0.1 * cos(y / 1e5 + z / 300)",
    "v": 0.02,
    "temperature": "8 + z / 200 + x / 3e5",
    "salinity": "34 + y / 1e6",
    "dye": "where(x < 3e5, 1, 0)",
}


def case(preset="mricom", **changes):
    return tiny.case({"preset": preset, "time.step": "600 s", "tracers.passive.dye.units": "1", **changes})


def worst_residual(budget):
    return max(abs(value) for name, value in budget.items() if name.endswith("_residual"))


@pytest.mark.parametrize("preset", PRESETS)
def test_it_reads_what_a_run_writes(preset, tmp_path):
    names = ["ssh", "u", "v", "w", "dye", "streamfunction", "overturning"]
    chosen = case(preset, output={"all": {"every": "4 steps", "variables": names}}, **tiny.steps(4))
    pyom.run(chosen, tmp_path, quiet=True)
    ocean = pyom.Ocean(chosen)
    ocean.step(1)
    ocean.step("30 minutes")
    written = xr.load_dataset(tmp_path / "all.nc").isel(time=-1)
    assert ocean.finished
    assert str(ocean.date) == "2001-01-01 00:40:00"
    for name in [*names, "depth", "area"]:
        xr.testing.assert_equal(ocean.read(name).drop_vars("time"), written[name].reset_coords(drop=True))


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_setting_the_whole_state_is_starting_afresh(preset):
    used, initial = pyom.Ocean(case(preset, surface=None, **{"initial.u": 0.3})), dict(FIELDS)
    used.step(5)
    used.set(**FIELDS)
    fresh = pyom.Ocean(
        case(preset, surface=None, **{"tracers.passive.dye.initial": initial.pop("dye")}, initial=initial)
    )
    for ocean in (used, fresh):
        ocean.step(5)
    for name in STATE:
        np.testing.assert_array_equal(used.read(name), fresh.read(name), name)


@pytest.mark.parametrize("preset", PRESETS)
def test_budgets_count_what_is_set(preset):
    ocean = pyom.Ocean(case(preset))
    ocean.step(3)
    volume = ocean.sum(ocean.tile("volume"))
    ocean.set(dye=2.0)
    assert ocean.budget()["dye_input"] == pytest.approx(2 * volume, rel=1e-13)
    for name, field in FIELDS.items():
        ocean.set(**{name: field})
        ocean.step(2)
        assert worst_residual(ocean.budget()) < 1e-14


def test_a_dataarray_is_taken_exactly_on_the_grid_and_interpolated_off_it():
    ocean = pyom.Ocean(case("nemo"))
    rough = ocean.read("u") + np.random.default_rng(1).random(ocean.read("u").shape)
    ocean.set(u=rough.transpose().sortby("y", ascending=False))
    np.testing.assert_array_equal(ocean.read("u"), rough)

    coords = {"y": ("y", [0.0, 250e3, 5e5], {"units": "m"}), "x": ("x", [0.0, 3e5, 6e5], {"units": "m"})}
    ocean.set(ssh=xr.DataArray([[0.0, 30, 60]] * 3, coords, attrs={"units": "cm"}))
    assert abs(ocean.read("ssh") - ocean.read("ssh").x / 1e6).max() < 1e-12

    warm = ocean.read("temperature") + 1
    ocean.set(temperature=(warm + 273.15).assign_attrs(units="K"))
    assert abs(ocean.read("temperature") - warm)[0].max() < 1e-10


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda ocean: ocean.read("temprature"), 'Did you mean "temperature"'),
        (lambda ocean: ocean.read("ssh", z=0), 'no coordinate "z"'),
        (lambda ocean: ocean.read("u", z=100), "outside the grid"),
        (lambda ocean: ocean.read("u_trend_total"), "Name it in an"),
        (lambda ocean: ocean.set(density=1.0), "cannot be set"),
        (lambda ocean: ocean.set(dye=1.0, temperature=290.0), "temperature: is 290"),
        (lambda ocean: ocean.set(dye=ocean.tile("dye") * np.nan), "dye: is nan"),
        (lambda ocean: ocean.set(dye=np.ones(3)), "dye: expected a number"),
        (lambda ocean: ocean.set(dye=1.0, ssh=-5000), "below the sea floor"),
        (lambda ocean: ocean.sum(ocean.tile("u") * ocean.tile("dye")), "different points"),
        (lambda ocean: ocean.sum(ocean.tile("dye").sum("x")), "own coordinates"),
        (lambda ocean: ocean.step("1 year"), "time.duration ends at step 20"),
        (lambda ocean: ocean.step(600.0), "whole number of steps"),
        (lambda ocean: ocean.step(0), "above zero"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(act, words):
    ocean = pyom.Ocean(case())
    before = ocean.budget()
    with pytest.raises(pyom.InputError, match=words):
        act(ocean)
    assert ocean.budget() == before


def test_a_blown_up_ocean_can_be_read_and_nothing_else(tmp_path):
    ocean = pyom.Ocean(case(**{"terms.rocket": {"variable": "u", "rate": 1.0}}))
    with pytest.raises(pyom.BlowUpError):
        ocean.step(5)
    assert not abs(ocean.read("u")).max() < 200
    for act in (ocean.step, lambda: ocean.save(tmp_path)):
        with pytest.raises(pyom.InputError, match="last step failed"):
            act()


def test_an_interrupt_stops_it_between_steps():
    def press(t):
        if t == 1200:
            os.kill(os.getpid(), signal.SIGINT)
        return 0.0

    ocean, calm = pyom.Ocean(case(**{"terms.key": {"variable": "dye", "rate": press}})), pyom.Ocean(case())
    with pytest.raises(KeyboardInterrupt):
        ocean.step(10)
    ocean.step(10 - ocean.steps)
    calm.step(10)
    assert ocean.budget() == calm.budget()


def test_a_saved_ocean_goes_on_with_the_same_bits(tmp_path):
    ocean = pyom.Ocean(case())
    ocean.step(3)
    ocean.set(**FIELDS)
    saved = ocean.save(tmp_path / "saved")
    later = pyom.Ocean(case(**{"initial.checkpoint": saved}))
    for each in (ocean, later):
        each.step(4)
    for name in STATE:
        xr.testing.assert_identical(later.read(name), ocean.read(name))
    with pytest.raises(pyom.InputError, match="not empty"):
        ocean.save(saved.parent)


def test_a_run_with_callbacks_resumes_with_the_same_bits(tmp_path):
    called = []

    def warm(ocean):
        called.append(ocean.steps)
        ocean.set(temperature=ocean.tile("temperature") + 0.1)

    callbacks = [pyom.Callback(warm, every="40 minutes")]
    for folder, steps in (("whole", 10), ("parts", 4), ("parts", 7), ("parts", 10)):
        pyom.run(case(**tiny.steps(steps)), tmp_path / folder, callbacks=callbacks, quiet=True)
    assert called == [0, 4, 8] * 2
    assert not pyom.diff(tmp_path / "whole", tmp_path / "parts")
    assert abs(tiny.dataset(tmp_path / "parts/budget.nc").heat_residual).max() < 1e-14
    with pytest.raises(pyom.InputError, match="callback cannot step"):
        pyom.run(case(), tmp_path / "steps", callbacks=[pyom.Callback(pyom.Ocean.step)], quiet=True)


@pytest.mark.mpi(min_size=4)
@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_a_script_gives_the_same_numbers_on_any_ranks(preset, monkeypatch):
    def script(team):
        monkeypatch.setattr("pyom.running.ocean.world", lambda: team)
        monkeypatch.setattr("pyom.running.ocean.check_launcher", lambda size: None)
        ocean = pyom.Ocean(case(preset))
        ocean.step(2)
        ocean.set(dye=ocean.tile("temperature") * 2, u=ocean.read("u") + 0.1, ssh=ocean.tile("ssh") + 0.1, v="x / 1e7")
        ocean.step(3)
        arrays = [ocean.read("u"), ocean.read("dye", z=0), ocean.read("v", x=1e5), ocean.read("overturning", y=2e5)]
        sums = [ocean.sum(a) for a in (ocean.tile("dye") * ocean.tile("volume"), ocean.read("u"), arrays[2])]
        return arrays, sums, ocean.budget(), ocean.tile("dye").size

    several, one = script(world()), script(alone())
    for first, second in zip(several[0], one[0], strict=True):
        xr.testing.assert_identical(first, second)
    assert several[1:3] == one[1:3]
    assert several[1][0] == pytest.approx(several[2]["dye"], rel=1e-14)
    assert several[3] < one[3] / 2
