import numpy as np
import pytest

import pyom
from tests.forcing.regions import channel, field, finished, started, worst_residual

limiters = pytest.mark.parametrize("limiter", ["directional", {"scheme": "directional", "ramp": False}, "iterative"])
presets = pytest.mark.parametrize("preset", ["nemo", "pom"])


def beach(preset, limiter, changes):
    """The ground rises from 8 m down to 4 m up, with ridges and a pond."""
    ground = "8 - 12 * x / 20e3 + 0.8 * sin(x / 900) * cos(y / 700)"
    grid = {"x": [0.0, 20e3], "y": [0.0, 3e3], "nx": 40, "ny": 6, "depth": ground, "wetting_drying": limiter}
    return channel(
        preset, {"grid": grid, "vertical": {"levels": 4, "coordinate": "sigma"}, "time.step": "40 s"} | changes
    )


@presets
@limiters
def test_a_sea_beside_dry_ground_stays_at_rest(preset, limiter):
    model = started(beach(preset, limiter, {"initial.ssh": 0.3, "initial.salinity": 20.0, "seawater": "linear"}))
    first = field(model, "ssh")
    for _ in range(50):
        model.step()
    assert first.max() > 3
    assert field(model, "ssh") == pytest.approx(first, abs=1e-12)
    assert np.abs(field(model, "u")[:, :, :15]).max() < 1e-12


@presets
@limiters
def test_a_tide_floods_and_leaves_the_flats_and_tracers_stay_within_bounds(preset, limiter):
    changes = {
        "grid.coriolis": 1e-4,
        "boundaries.west": {"scheme": "elevation", "ssh": "2 * sin(t / 4000)", "salinity": 35.0},
        "rivers.creek": {"x": 19e3, "y": 1e3, "discharge": 20.0, "passive": {"one": 1.0}},
        "initial.salinity": "35 - x / 2e3",
        "tracers.passive.one.initial": 1.0,
        "surface": {"heat_flux": -800.0, "stress_x": 0.3},
        "momentum": {"bottom_drag": "log-law"},
        "mixing": "mellor-yamada",
        "time.duration": "8 hours",
    }
    flooded, seen = [], []

    def watch(model):
        thickness = field(model, "volume").sum(axis=0) / 500**2
        flooded.append(np.mean(thickness > 0.2))
        salinity, speed = field(model, "salinity"), np.nanmax(np.abs(field(model, "u")))
        seen.append([thickness.min(), salinity.min(), 35 - salinity.max(), field(model, "temperature").min(), -speed])

    model = finished(beach(preset, limiter, changes), watch)
    thinnest, freshest, below_the_sea, coldest, fastest = np.min(seen, axis=0)
    assert max(flooded) - min(flooded) > 0.2
    assert thinnest > 0.024
    assert min(freshest, below_the_sea) > -1e-9
    assert coldest > 3  # untapered, this flux would freeze the film in an hour
    assert -fastest < 2.5
    assert np.abs(field(model, "one") - 1).max() < 1e-11
    assert worst_residual(model) < 1e-13


@limiters
def test_a_dam_breaks_onto_dry_ground_as_ritter_found(limiter):
    grid = {"x": [-2e3, 2e3], "y": [0.0, 40.0], "nx": 400, "ny": 4, "depth": 0.0, "wetting_drying": limiter}
    changes = {"grid": grid, "initial.ssh": "4 * (x < 0)", "time": {"step": "0.2 s", "duration": "120 s"}}
    thin = {"momentum.advection": "ubs", "grid.wetting_drying.minimum_depth": 0.002}
    named = {"grid.wetting_drying": {"scheme": limiter}} if isinstance(limiter, str) else {}
    ssh = field(finished(channel("pom", changes | named | thin)), "ssh")[1]
    speed, x = np.sqrt(9.81 * 4), np.arange(-1995, 2000, 10)
    exact = np.clip(2 * speed - x / 120, 0, 3 * speed) ** 2 / (9 * 9.81)
    assert np.abs(ssh - exact).mean() < 0.01 * 4


def test_high_ground_may_be_left_as_land():
    model = started(beach("pom", {"scheme": "directional", "highest_ground": 1.0}, {}))
    assert np.nanmax(field(model, "ssh")) + 0.3 > 1.0
    assert np.nanmax(field(model, "ssh")) < 1.051


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"preset": "mricom", "vertical.coordinate": "z*"}, "grid.wetting_drying: it needs the C grid"),
        ({"vertical.coordinate": "z*"}, 'vertical.coordinate = "sigma"'),
        ({"free_surface": "explicit"}, "grid.wetting_drying: cannot work with free_surface"),
        ({"free_surface.linear": True}, "free_surface.linear"),
        ({"tides.constituents": []}, "ground that dries"),
    ],
)
def test_what_cannot_dry_is_refused_by_name(changes, words):
    with pytest.raises(pyom.InputError, match=words):
        started(beach("nemo", "iterative", changes))
