from unittest import mock

import numpy as np
import pytest
from scipy.linalg import solve_banded

import pyom
from pyom.grid.grid import OWN
from pyom.grid.vertical import FlatLayers, SlopingLayers, tops
from pyom.physics.turbulence_column import stability
from tests.bits.table import islands
from tests.physics.columns import (
    CAPACITY,
    DENSITY,
    EXPANSION,
    GRAVITY,
    GRIDS,
    column,
    field,
    finished,
    profile,
    started,
)

CLOSURE = {"mixing.scheme": "mellor-yamada", "mixing.viscosity": 1e-6, "mixing.diffusivity": 1e-7}
FRICTION = 0.01  # m/s
WIND = {"surface.stress_x": 0.6 * DENSITY * FRICTION**2, "surface.stress_y": 0.8 * DENSITY * FRICTION**2}


def stratified(n2):
    return {"initial.temperature": f"20 + z * {n2 / (GRAVITY * EXPANSION)}"}


def interfaces(model):
    return tops(model.grid.depths)[OWN][:, 0, 0]


@pytest.mark.parametrize("gh", [-0.28, -0.05, 0.0, 0.02])
def test_the_stability_functions_solve_the_full_equations_in_equilibrium(gh):
    """Equations 17 and 18 of the POM manual, with the GM at which production balances dissipation."""
    a1, a2, b1, b2, c1 = 0.92, 0.74, 16.6, 10.1, 0.08
    sm, sh = getattr(stability, "py_func", stability)(gh)
    gm = (1 / b1 - sh * gh) / sm
    assert sm * 6 * a1 * a2 * gm + sh * (1 - 3 * a2 * b2 * gh - 12 * a1 * a2 * gh) == pytest.approx(a2)
    left = sm * (1 + 6 * a1**2 * gm - 9 * a1 * a2 * gh) - sh * (12 * a1**2 + 9 * a1 * a2) * gh
    assert left == pytest.approx(a1 * (1 - 3 * c1))


def couette_length(points=20_000):
    """l against height, both over the depth. With uniform q, Sq B1 (l^2 / 2)'' = 1 - E1 + E2 (l / kappa L)^2."""
    height, weight = np.arange(1, points) / points, np.full(points - 1, 0.2 * 16.6 / 2 * points**2)
    wall = 1.33 / (0.4 * height * (1 - height)) ** 2
    return height, np.sqrt(solve_banded((1, 1), [weight, -2 * weight - wall, weight], np.full(points - 1, 1 - 1.8)))


@pytest.mark.parametrize("grid", GRIDS)
def test_couette_flow_follows_the_law_of_the_wall_and_the_steady_equations(grid):
    depth, roughness = 2.0, 1e-3
    drag = {"momentum.bottom_drag": {"scheme": "log-law", "roughness": roughness}}
    step, steps = (12.0, 1200) if grid == "b" else (60.0, 300)  # explicit drag needs the shorter step
    model = finished(column(depth, 50, step, steps, GRIDS[grid], CLOSURE, WIND, drag))
    heights = depth - interfaces(model)
    centres, speed = 0.5 * (heights[1:] + heights[:-1]), np.hypot(profile(model, "u"), profile(model, "v"))
    np.testing.assert_allclose(speed[-3:], FRICTION / 0.4 * np.log(centres[-3:] / roughness), rtol=0.025)
    np.testing.assert_allclose(profile(model, "q2"), 6.51 * FRICTION**2, rtol=0.01)

    height, length = couette_length()
    exact = depth * np.interp(heights[1:-1] / depth, height, length)
    np.testing.assert_allclose(profile(model, "mixing_length"), [0.0, *exact], rtol=0.03)
    gained = np.interp(centres / depth, height, np.cumsum(FRICTION / length) * height[0])
    np.testing.assert_allclose(speed, speed[-1] + gained - gained[-1], rtol=0.03)


@pytest.mark.parametrize("step", [120.0, 600.0])
def test_entrainment_keeps_to_the_experiment_at_another_stratification_and_with_long_steps(step):
    n2, time = 4e-4, 108e3
    model = finished(column(40.0, 40, step, round(time / step), CLOSURE, WIND, stratified(n2)))
    found = interfaces(model)[np.argmax(profile(model, "n2"))]
    assert found == pytest.approx(1.047 * FRICTION * np.sqrt(time / n2**0.5), rel=0.1)
    stable = profile(model, "n2") > 0
    limit = 0.53 * np.sqrt(profile(model, "q2")[stable] / profile(model, "n2")[stable])
    assert np.max(profile(model, "mixing_length")[stable] / limit) == pytest.approx(1, abs=0.1)


def test_cooling_mixes_down_to_the_depth_that_its_heat_loss_demands():
    """Without entrainment the layer is sqrt(2 B t) / N deep, for a loss of buoyancy B."""
    n2, loss, time = 1e-5, 200.0, 864e2
    model = finished(column(100.0, 50, 240.0, 360, CLOSURE, stratified(n2), {"surface.heat_flux": -loss}))
    depth = np.sqrt(2 * GRAVITY * EXPANSION * loss / (DENSITY * CAPACITY) * time / n2)
    assert interfaces(model)[:-1][profile(model, "vertical_diffusivity") > 1e-4].max() == pytest.approx(depth, rel=0.1)


@pytest.mark.parametrize("step", [60.0, 600.0])
def test_steady_convection_does_not_flicker_from_step_to_step(step):
    model = finished(column(20.0, 10, step, round(36e3 / step), CLOSURE, {"surface.heat_flux": -200.0}))
    history = []
    for _ in range(8):
        model.step()
        history.append(profile(model, "vertical_diffusivity")[1:])
    assert np.min(history) > 1e-3
    np.testing.assert_allclose(np.min(history, axis=0), np.max(history, axis=0), rtol=0.05)


def test_still_stratified_water_has_the_background_exactly():
    background = {"mixing.viscosity": "1e-5 * (1 - z / 50)", "mixing.diffusivity": 3e-7}
    model = finished(column(50.0, 10, 600.0, 50, CLOSURE, background, stratified(1e-5)))
    np.testing.assert_allclose(profile(model, "vertical_viscosity"), 1e-5 * (1 + interfaces(model)[:-1] / 50), 1e-14)
    assert (profile(model, "vertical_diffusivity") == 3e-7).all()


@pytest.mark.parametrize("grid", ["b", "c"])
@pytest.mark.parametrize(("u", "v", "diffusivity"), [(0.5, -0.25, 0.0), (-0.25, 0.5, 0.0), (0.0, 0.0, 200.0)])
def test_a_patch_of_turbulence_drifts_with_the_flow_and_spreads_by_diffusion(grid, u, v, diffusivity):
    size, count, time = 1e3, 32, 4e3
    plane = {"grid.nx": count, "grid.ny": count, "grid.x": [0, count * size], "grid.y": [0, count * size]}
    flow = {"initial.u": u, "initial.v": v, "momentum.bottom_drag": "none", "mixing.lateral_diffusivity": diffusivity}
    model = started(column(100.0, 2, time / 20, 20, GRIDS[grid], CLOSURE, plane, flow))
    # So weak that it hardly decays, and yet far above the floor.
    y, x = np.mgrid[:count, :count] * size - 16e3
    patch = np.exp(-(x**2 + y**2) / 2e3**2)
    q2, q2l = model.water.mixing.turbulence
    q2[OWN][1] += 1e-10 * patch
    q2l[OWN][1] += 1e-9 * patch
    finished(model)
    for name in ("q2", "q2l"):
        values = field(model, name)[1] - field(model, name)[1, 0, 0]
        centre = np.average(x, weights=values), np.average(y, weights=values)
        assert centre == pytest.approx((u * time, v * time), abs=20.0)
        if diffusivity:
            spread = np.average(x**2 + y**2, weights=values) - np.average(x**2 + y**2, weights=patch)
            assert spread == pytest.approx(4 * diffusivity * time, rel=0.02)


@pytest.mark.parametrize("grid", GRIDS)
def test_water_a_centimetre_deep_stays_finite(grid):
    low_water = {"initial.ssh": -0.99, "initial.u": 0.3, "momentum.bottom_drag": "log-law"}
    step = 0.02 if grid == "b" else 60.0  # explicit drag needs the shorter step
    model = finished(column(1.0, 10, step, 300, GRIDS[grid], CLOSURE, WIND, low_water))
    assert 0 < profile(model, "q2").max() < 0.3**2
    assert 0 < profile(model, "mixing_length").max() < 0.01


@pytest.mark.parametrize("grid", GRIDS)
def test_on_random_relief_the_fields_stay_positive_in_the_sea_and_zero_on_land(grid):
    unstable = {"initial.temperature": "15 - z / 1000", "time.duration": "40 steps", "mixing.convection": "none"}
    model = finished(islands("nemo", GRIDS[grid] | CLOSURE | unstable | {"momentum.bottom_drag": "log-law"}))
    wet = field(model, "volume") > 0
    assert field(model, "vertical_viscosity").max() > 0.1
    assert (field(model, "q2")[wet] > 0).all()
    assert (field(model, "q2l") >= 0).all()
    assert not any(field(model, name)[~wet].any() for name in ("q2", "q2l", "vertical_viscosity"))
    assert abs(model.budgets.record()["heat_residual"]) < 1e-14


def test_the_bundled_case_gives_the_same_column_on_both_grids():
    case = pyom.load("entrainment").set({"time.duration": "2 hours"})
    b_grid, c_grid = (profile(finished(case.set(GRIDS[grid])), "vertical_viscosity") for grid in "bc")
    assert c_grid.max() > 1e-3
    np.testing.assert_allclose(b_grid, c_grid, rtol=1e-6)


@pytest.mark.parametrize(("coordinate", "levels"), [("z*", 20), ("sigma", 10)])
def test_a_column_under_a_ceiling_mixes_as_one_under_the_air(coordinate, levels):
    def viscosity(ceiling, levels):
        sheared = {"initial.u": f"0.3 * tanh((z + {ceiling + 5}) / 2)", "initial.temperature": f"(z + {ceiling}) / 50"}
        slippery = {"vertical.coordinate": coordinate, "momentum.bottom_drag": "none"}
        layers = FlatLayers if coordinate == "z*" else SlopingLayers
        depths = layers.depths
        with mock.patch.object(layers, "depths", lambda self, floor, top: depths(self, floor, top + ceiling)):
            model = finished(column(10.0 + ceiling, levels, 30.0, 200, CLOSURE, sheared, slippery))
        return profile(model, "vertical_viscosity")

    uncovered = viscosity(0.0, 10)
    assert uncovered.max() > 1e-3
    np.testing.assert_allclose(viscosity(10.0, levels), [*np.zeros(levels - 10), *uncovered], rtol=1e-9)
