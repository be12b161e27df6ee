"""Harmonic, biharmonic and rotated viscosity against exact rates, and walls against exact channel flow."""

import numpy as np
import pytest

from pyom.grid.grid import OWN
from pyom.validation.terms import terms_of
from tests.pond import DENSITY, DEPTH, LENGTH, STILL, K, Pond, assert_close, both_grids, largest, scheme

NU = 1e3


def acceleration(preset, viscosity, flow, changes):
    """Of `flow(x, y, z)`, which gives u and v; and a function's values at the same points."""
    terms = terms_of(STILL.set({"preset": preset, "momentum.viscosity": viscosity} | changes))
    grid = terms.model.grid

    def sampled(function):
        points = [grid.points(at, "centre") for at in (grid.u, grid.v)]
        return np.array([np.broadcast_to(function(p.x, p.y, p.z)[n], grid.shape)[OWN] for n, p in enumerate(points)])

    return terms.force(sampled(flow), "viscosity") / np.where(terms.wet, terms.volume, np.nan), sampled


@pytest.mark.parametrize(
    ("preset", "name", "power"),
    [
        ("mricom", "laplacian", 1),
        ("nemo", "laplacian", 1),
        ("nemo", "biharmonic", 2),
        ("nemo", "geopotential", 1),
        ("nemo", "isoneutral", 1),
    ],
)
def test_a_wave_with_divergence_and_vorticity_decays_at_the_exact_rate(preset, name, power):
    def wave(x, y, z):
        return np.sin(K * (x + y)), 0.3 * np.cos(K * (x - y))

    found, sampled = acceleration(preset, scheme(name, coefficient=NU), wave, {"grid.nx": 48, "grid.ny": 32})
    assert_close(found, -NU * (2 * K**2) ** power * sampled(wave), 0.006)


@both_grids
def test_a_coefficient_that_varies_is_inside_the_derivative(preset):
    viscosity = scheme("laplacian", coefficient=f"{NU} * (2 + cos({K} * y))")
    found, sampled = acceleration(preset, viscosity, lambda x, y, z: (np.sin(K * y), 0.0), {"grid.ny": 64})
    assert_close(found, sampled(lambda x, y, z: (-2 * NU * K**2 * np.sin(K * y) * (1 + np.cos(K * y)), 0.0)), 0.005)


@both_grids
@pytest.mark.parametrize("slip", [0.0, 0.5, 1.0])
def test_wind_along_a_channel_gives_the_flow_that_the_walls_allow(preset, slip):
    """Poiseuille's parabola, raised until the wall's stress, 2 (1 - slip) nu u / dy, takes all the wind's."""
    nu, cell, push = 4e4, LENGTH / 10, 0.1 / (DENSITY * DEPTH)
    channel = {"grid.ny": 10, "grid.periodic": ["x"], "surface.stress_x": 0.1, "time.duration": "10 days"}
    pond = Pond(preset, channel | {"momentum.viscosity": scheme("laplacian", coefficient=nu, slip=slip)}).run()
    y = pond.places("u")[1]
    parabola = push / (2 * nu) * (y * (LENGTH - y) - cell / 2 * (LENGTH - cell / 2))
    expected = push * pond.time if slip == 1 else parabola + push * LENGTH * cell / (4 * nu * (1 - slip))
    assert_close(pond["u"], expected, 1e-3)


def along_surfaces(name, height, changes):
    """The greatest force, away from the surface and the floor, on a flow that depends only on `height`."""

    def flow(x, y, z):
        return np.sin(height(x, y, z) / 200), np.cos(height(x, y, z) / 200)

    size = {"grid.nx": 32, "grid.ny": 32, "vertical.levels": 30}
    return largest(acceleration("nemo", scheme(name, coefficient=NU), flow, size | changes)[0][:, 2:-2])


def test_geopotential_viscosity_spares_a_flow_that_depends_only_on_depth():
    hills = {"grid.depth": f"1000 + 200 * sin({K} * x) * cos({K} * y)", "vertical.coordinate": "sigma"}
    rotated, plain = (along_surfaces(name, lambda x, y, z: z, hills) for name in ("geopotential", "laplacian"))
    assert rotated < 0.03 * plain


def test_isoneutral_viscosity_spares_a_flow_that_depends_only_on_density():
    def height(x, y, z):
        return z + 100 * np.sin(K * x) * np.cos(K * y)

    heaved = {"grid.depth": 1000.0, "seawater": "linear"}
    heaved["initial.temperature"] = f"20 + (z + 100 * sin({K} * x) * cos({K} * y)) / 100"
    rotated, plain = (along_surfaces(name, height, heaved) for name in ("isoneutral", "geopotential"))
    assert rotated < 0.03 * plain
