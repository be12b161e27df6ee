"""A user's own terms and mixing, against exact solutions."""

import numpy as np
import pytest

import pyom

PRESETS = ["mricom", "nemo", "pom"]
HOURS, STEP = 6, 300.0
SPAN = HOURS * 3600.0


def channel(preset, changes):
    tables = {
        "preset": preset,
        "grid": {"x": [0, 16e4], "y": [0, 4e4], "nx": 16, "ny": 4, "periodic": ["x", "y"], "depth": 40.0},
        "vertical": {"levels": 4},
        "time": {"step": STEP, "duration": SPAN},
        "momentum": {"bottom_drag": "none"},
        "tracers": {"diffusion": "none", "passive": {"dye": {}}},
    }
    return pyom.Case(tables).set(changes)


def finished(preset, changes):
    ocean = pyom.Ocean(channel(preset, changes))
    ocean.step(f"{HOURS} hours")
    return ocean


@pytest.mark.parametrize("preset", PRESETS)
def test_sources_and_drag_follow_their_exact_solutions(preset):
    ocean = finished(
        preset,
        {
            "initial": {"v": 0.1, "ssh": 4.0},
            "terms.age": {"variable": "dye", "rate": 1.0},
            "terms.push": {"variable": "u", "rate": "1e-5 * cos(t / 1e4)"},
            "terms.drag": {"variable": "v", "rate": lambda v: -v / SPAN},
            "output.o": {"every": "1 step", "variables": ["v_trend_term_drag"]},
        },
    )
    np.testing.assert_allclose(ocean.read("dye"), SPAN, rtol=1e-13)
    np.testing.assert_allclose(ocean.read("u"), 0.1 * np.sin(SPAN / 1e4), atol=1e-5 * STEP)  # first order in time
    np.testing.assert_allclose(ocean.read("v"), 0.1 / np.e, rtol=2 * STEP / SPAN)
    np.testing.assert_allclose(ocean.read("v_trend_term_drag"), -0.1 / np.e / SPAN, rtol=4 * STEP / SPAN)
    assert ocean.budget()["dye_input"] == pytest.approx(SPAN * 16e4 * 4e4 * 44, rel=1e-13)


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_diffusion_written_as_a_term_is_the_models_own(preset):
    def diffusion(dye, east_area, dx, volume):
        flux = 5e3 * east_area * (dye - np.roll(dye, -1, 2)) / dx
        return (np.roll(flux, 1, 2) - flux) / volume

    start = {"tracers.passive.dye.initial": "where(x < 5e4, 1, 0)"}
    own = finished(preset, start | {"terms.diffusion": {"variable": "dye", "rate": diffusion}})
    ours = finished(preset, start | {"tracers.diffusion": {"scheme": "laplacian", "coefficient": 5e3}})
    np.testing.assert_allclose(own.read("dye"), ours.read("dye"), atol=1e-13)
    assert 0.1 < own.read("dye", x=5.5e4).max() < 0.9
    assert abs(own.budget()["dye_input"]) < 1e-14 * own.budget()["dye"]


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_other_variables_are_brought_to_the_terms_points(preset):
    seen = {}

    def look(x, u, v, dye):
        seen.update(x=x.copy(), u=u.copy(), v=v.copy(), dye=dye.copy())
        return 0.0

    fields = {"initial": {"u": "x / 1e6", "v": "x / 1e6"}, "tracers.passive.dye.initial": "x / 1e6"}
    for variable in ("u", "v", "dye"):
        pyom.Ocean(channel(preset, fields | {"terms.look": {"variable": variable, "rate": look}})).step()
        for name in ("u", "v", "dye"):
            np.testing.assert_allclose(seen[name][..., 4:-4], seen["x"][..., 4:-4] / 1e6, rtol=1e-13)


@pytest.mark.parametrize("preset", PRESETS)
def test_own_mixing_sees_the_column_and_mixes_as_it_says(preset):
    seen = []

    def coefficients(n2, shear2, wet):
        seen.append((n2[1:, 2:-2, 2:-2].copy(), shear2[1:, 2:-2, 2:-2].copy()))
        return 2e-3, np.where(wet, 1e-3, np.nan)

    column = {"initial": {"u": "0.01 * z", "temperature": "10 + 0.1 * z"}, "seawater": "linear"}
    own = finished(preset, column | {"mixing": {"scheme": "function", "coefficients": coefficients}})
    ours = finished(preset, column | {"mixing": {"scheme": "constant", "viscosity": 2e-3, "diffusivity": 1e-3}})
    np.testing.assert_allclose(seen[0][0], 9.81 * 2e-4 * 0.1, rtol=1e-3)
    np.testing.assert_allclose(seen[0][1], 1e-4, rtol=1e-12)
    for name in ("u", "temperature"):
        np.testing.assert_array_equal(own.read(name), ours.read(name))


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ({"variable": "dey", "rate": 1.0}, 'terms.mine.variable: .*Did you mean "dye"'),
        ({"variable": "dye", "rate": lambda temp: 0}, 'terms.mine.rate: .*"temp" cannot be supplied'),
        ({"variable": "dye", "rate": lambda dye: dye / dye}, "terms.mine.rate: the function gives nan at x ="),
        ({"variable": "dye", "rate": lambda dye: dye[:, 1:]}, "shaped like its arguments"),
        ({"variable": "dye", "rate": lambda dye: None}, "returns nothing"),
        ({"variable": "dye", "rate": lambda dye: dye.fill(1)}, r"raised ValueError at line \d+ of .*read-only"),
    ],
)
def test_a_mistake_in_a_term_is_named(term, words):
    with pytest.raises(pyom.InputError, match=words):
        finished("mricom", {"terms.mine": term})


def test_a_run_does_not_resume_under_an_edited_term(tmp_path):
    def run(rate, steps):
        changes = {"terms.mine": {"variable": "dye", "rate": rate}, "time.duration": f"{steps} steps"}
        return pyom.run(channel("mricom", changes), tmp_path, quiet=True)

    run(lambda dye: 1 - dye / 1e4, 2)
    assert run(lambda dye: 1 - dye / 1e4, 3).steps == 3
    with pytest.raises(pyom.InputError, match=r"terms\.mine\.rate: was"):
        run(lambda dye: 1 - dye / 2e4, 4)
