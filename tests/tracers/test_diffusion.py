import numpy as np
import pytest

from pyom.validation.rough import geometry, noise
from tests.pond import STEP, K, Pond, assert_close, both_grids, scheme


@both_grids
@pytest.mark.parametrize(("name", "power", "coefficient"), [("laplacian", 1, 2e3), ("biharmonic", 2, 5e9)])
def test_a_wave_decays_at_the_exact_rate(preset, name, power, coefficient):
    changes = {"grid.nx": 32, "grid.ny": 24, "tracers.diffusion": scheme(name, coefficient=coefficient)}
    pond = Pond(preset, changes | {"tracers.passive.dye.initial": f"sin({K} * (x + y))"})
    start = pond["dye"]
    lost = 1 - np.exp(-coefficient * (2 * K**2) ** power * 100 * STEP)
    assert_close(start - pond.run(100)["dye"], lost * start, 0.015)


@both_grids
def test_on_the_sphere_a_harmonic_decays_by_its_degree(preset):
    sphere = {"lon": [0.0, 360.0], "lat": [-88.0, 88.0], "nx": 36, "ny": 44, "depth": 100.0}
    changes = {"grid": sphere, "tracers.diffusion": scheme("laplacian", coefficient=1e5)}
    pond = Pond(preset, changes | {"tracers.passive.dye.initial": "sin(radians(2 * lat)) * cos(radians(lon))"})
    start, away = pond["dye"], np.abs(pond.places("dye")[1]) < 60
    assert_close((start - pond.run(4)["dye"])[away], 6 * 1e5 / 6371e3**2 * pond.time * start[away], 0.02)


@both_grids
@pytest.mark.parametrize("name", ["laplacian", "biharmonic"])
def test_over_random_relief_diffusion_keeps_content_and_lowers_variance(preset, name):
    changes = geometry("warped", 3) | {"grid.nx": 14, "grid.ny": 12, "vertical.levels": 4, "tracers.diffusion": name}
    pond = Pond(preset, changes | {"tracers.passive.dye.initial": noise(1, 0, 1)})
    contents, squares = np.transpose(
        [[np.nansum(pond["volume"] * pond["dye"] ** n) for n in (1, 2)] for _ in range(6) if pond.run(2)]
    )
    assert_close(contents, contents[0], 1e-14)
    assert (np.diff(squares) < 0).all()
