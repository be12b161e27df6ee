import numpy as np
import pytest

from pyom import Case, load
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation import rough
from pyom.validation.terms import BARE, terms_of

N, DX = 64, 1e3
WAVE = 2 * np.pi / (N * DX)


def plane(changes=None, **viscosity):
    tables = {
        "preset": "nemo",
        "grid": {"x": [0, N * DX], "y": [0, N * DX], "nx": N, "ny": N, "periodic": ["x", "y"]},
        "vertical": {"levels": 1},
        "time": {"step": 20.0, "duration": "1 day"},
        "momentum": {"viscosity": {"scheme": "smagorinsky", **viscosity}, "bottom_drag": "none"},
    }
    return Case(tables).set({"grid.depth": 10.0, "grid.coriolis": 0.0} | (changes or {}))


def rugged(geometry, changes=None, **viscosity):
    changes = {"preset": "nemo", "momentum.viscosity": {"scheme": "smagorinsky", **viscosity}} | (changes or {})
    return load("rough-ocean").set(BARE | rough.geometry(geometry, 1) | changes)


def stepped(case, steps):
    model = Model(case._settings, alone())
    model.start()
    for _ in range(steps):
        model.step()
    return model


@pytest.mark.parametrize("component", [0, 1])
@pytest.mark.parametrize("along", [False, True])
def test_a_wave_loses_energy_at_the_exact_rate(component, along):
    """The mean of |cos|^3 is 4 / (3 pi). A normal stress is twice a shear stress, at sqrt(2) times the viscosity."""
    terms = terms_of(plane(factor=0.15, background=0.5))
    velocity = np.zeros(terms.wet.shape)
    wave = np.sin(WAVE * DX * np.arange(N))
    velocity[component] = wave if along == (component == 0) else wave[:, None]
    loss = -(velocity * terms.force(velocity, "viscosity")).sum() / terms.volume[0].sum()
    stress, deformation = (2.0, WAVE) if along else (1.0, WAVE / np.sqrt(2))
    exact = stress * WAVE**2 * (0.15 * DX**2 * deformation * 4 / (3 * np.pi) + 0.5 / 2)
    assert loss == pytest.approx(exact, rel=(WAVE * DX) ** 2 / 2)  # second order


@pytest.mark.parametrize("geometry", rough.GEOMETRIES)
@pytest.mark.parametrize("coordinate", ["z*", "sigma"])
def test_it_takes_energy_from_random_flows_over_random_relief(geometry, coordinate):
    terms = terms_of(rugged(geometry, {"vertical.coordinate": coordinate}, slip=1.0))
    random = np.random.default_rng(0)
    for size in (1.0, 1e-2, 1e-4):  # on top of a drift, which loses little
        velocity = (np.array([1.0, 0.0]).reshape(2, 1, 1, 1) + size * random.normal(size=terms.wet.shape)) * terms.wet
        assert (velocity * terms.force(velocity, "viscosity")).sum() < 0


def test_solid_rotation_of_the_sphere_feels_nothing():
    ring = {"grid.lon": [0, 360], "grid.periodic": ["x"], "grid.depth": "600 + 5 * lat"}
    terms = terms_of(rugged("sphere", ring, background=1e4, slip=1.0))
    latitude = np.radians(terms.model.grid.points(terms.model.grid.u).y[OWN])

    def felt(u):
        return np.abs(terms.force(np.array([u * terms.wet[0], 0 * terms.wet[1]]), "viscosity")).max()

    assert felt(np.cos(latitude)) < 1e-12 * felt(np.ones_like(latitude))


@pytest.mark.parametrize(("slip", "shape"), [(0.0, np.sin), (1.0, np.cos)])
def test_the_gravest_flow_of_a_channel_is_that_of_its_walls(slip, shape):
    terms = terms_of(plane({"grid.periodic": ["x"]}, factor=0.0, background=10.0, slip=slip))
    velocity = np.zeros(terms.wet.shape)
    velocity[0] = shape(WAVE / 2 * terms.model.grid.points(terms.model.grid.u).y[OWN])
    rate = terms.force(velocity, "viscosity")[terms.wet & (velocity != 0)] / (terms.volume * velocity)[0][terms.wet[0]]
    np.testing.assert_allclose(rate, -10.0 * (WAVE / 2) ** 2, rtol=1e-3)


def test_tracers_diffuse_with_their_ratio_of_the_viscosity():
    dye = {"tracers.passive.dye.initial": f"sin({WAVE} * x)", "tracers.diffusion": "none"}
    model = stepped(plane(dye, background=1000.0, diffusivity_ratio=0.3), 100)
    amplitude = np.sqrt(2 * np.mean(model.water.tracers[-1].levels.now[OWN] ** 2))
    assert -np.log(amplitude) == pytest.approx(300.0 * WAVE**2 * model.time, rel=3e-3)


def test_a_huge_factor_is_stable_and_keeps_tracers_conserved_and_bounded():
    changes = {
        "initial": {"u": rough.noise(1, -0.1, 0.1), "v": rough.noise(2, -0.1, 0.1)},
        "tracers.passive.dye.initial": rough.noise(3, 0, 1),
        "vertical.coordinate": "sigma",
    }
    case = rugged("warped", changes, factor=1e4, diffusivity_ratio=100.0)
    start, end = stepped(case, 0), stepped(case, 40)

    def content(model):
        return (model.water.tracers[-1].levels.now * model.context.outputs["volume"].sample())[OWN].sum()

    dye = end.water.tracers[-1].levels.now[OWN][end.grid.cells.volume[OWN] > 0]
    assert content(end) == pytest.approx(content(start), rel=1e-13)
    assert 0 < dye.min() < dye.max() < 1
    assert end.core.kinetic_energy()[OWN].sum() < 0.1 * start.core.kinetic_energy()[OWN].sum()
