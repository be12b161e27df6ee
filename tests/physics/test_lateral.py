import numpy as np
import pytest

from pyom import Case
from pyom.errors import BlowUpError
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation.rough import noise

N, DX, DT = 16, 1e4, 100.0


def built(preset, courant, viscosity, changes=None):
    """A flat sea, with surface waves that cross `courant` cells in a step."""
    sea = {"x": [0, N * DX], "y": [0, N * DX], "nx": N, "ny": N, "periodic": ["x", "y"], "coriolis": 0.0}
    tables = {
        "preset": preset,
        "grid": sea | {"depth": (courant * DX / DT) ** 2 / 9.81},
        "vertical": {"levels": 1},
        "time": {"step": DT, "duration": "1 day"},
        "momentum": {"viscosity": viscosity, "bottom_drag": "none"},
        "initial": {"u": noise(1, -1e-6, 1e-6, of="x y"), "v": noise(2, -1e-6, 1e-6, of="x y")},
    }
    model = Model(Case(tables).set(changes or {})._settings, alone())
    model.start()
    return model


def limit(model):
    return next(bound.seconds for bound in model.bounds if bound.name == "momentum.viscosity")


def waves_grow(model):
    heights = []
    try:
        for _ in range(160):
            model.step()
            heights.append(np.std(model.sea.ssh.now[OWN]))
    except BlowUpError:
        return True
    return max(heights[-20:]) > max(heights[60:80])


@pytest.mark.parametrize(("preset", "courant"), [("mricom", 1.5), ("nemo", 0.5)])  # the worst for each
@pytest.mark.parametrize(
    ("scheme", "key"), [("laplacian", "coefficient"), ("biharmonic", "coefficient"), ("smagorinsky", "background")]
)
def test_surface_waves_die_at_the_declared_limit_and_grow_well_beyond_it(preset, courant, scheme, key):
    largest = limit(built(preset, courant, {"scheme": scheme, key: 1.0})) / DT
    assert not waves_grow(built(preset, courant, {"scheme": scheme, key: largest}))
    assert waves_grow(built(preset, courant, {"scheme": scheme, key: 2.5 * largest}))


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
@pytest.mark.parametrize("scheme", ["laplacian", "biharmonic"])
def test_a_default_is_cut_to_fit_a_long_step(preset, scheme):
    assert limit(built(preset, 0.1, scheme, {"time.step": 2e4})) == pytest.approx(2e4 / 0.75)
