import numpy as np
import pytest
import xarray as xr

from pyom.errors import InputError
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation import rough
from pyom.validation.studies.viscosity import matrix
from pyom.validation.terms import terms_of
from tests.bgrid.oceans import DX, DY, NX, NY, plane, rugged, stepped

WAVE = 2 * np.pi / (NX * DX)  # the domain is square
SECOND_ORDER = (WAVE * DX) ** 2 / 2
CHANNEL = {"grid.periodic": ["x"]}
RING = {"grid.lon": [0, 360], "grid.lat": [-30, 30], "grid.periodic": ["x"], "grid.depth": 1000.0}


def places(terms):
    points = terms.model.grid.points(terms.model.grid.u)
    return points.x[OWN], points.y[OWN]


def acceleration(terms, u, v=0.0):
    velocity = np.array([u * terms.wet[0], v * terms.wet[1]], float)
    return terms.force(velocity, "viscosity") / np.where(terms.wet, terms.volume, np.nan)


def decay_rate(model, field):
    """Of a sine whose amplitude was 1."""
    return -np.log(2 * np.mean(field.now[OWN] ** 2)) / 2 / model.time


@pytest.mark.parametrize(
    ("scheme", "keys", "harmonic", "biharmonic"),
    [
        ("laplacian", {"coefficient": 1e3}, 1e3, 0),
        ("laplacian", {"coefficient": 1e3, "points": 9}, 1e3, 0),
        ("biharmonic", {"coefficient": 2e8}, 0, 2e8),
        ("biharmonic", {"coefficient": 2e8, "points": 9, "added_harmonic": 2.0}, 2.0, 2e8),
        ("anisotropic", {"coefficient": 1e3, "ratio": 0.3}, 300, 0),
        ("smagorinsky", {"scale": 0.0, "background": 700.0, "added_harmonic": 300.0}, 1e3, 0),
        ("smagorinsky-biharmonic", {"scale": 0.0, "background": 2e8}, 0, 2e8),
    ],
)
def test_a_shear_wave_decays_at_the_exact_rate(scheme, keys, harmonic, biharmonic):
    model = stepped(plane(scheme, {"initial.u": f"sin({WAVE} * y + 0.3)"}, **keys), 40)
    exact = harmonic * WAVE**2 + biharmonic * WAVE**4
    assert decay_rate(model, model.core.u) == pytest.approx(exact, rel=SECOND_ORDER)


@pytest.mark.parametrize(("scheme", "order"), [("laplacian", 1), ("biharmonic", 2)])
@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("waves", [(1, 2), (13, 7), (NX // 2, NY // 2)])
def test_every_wave_feels_the_symbol_of_its_stencil(scheme, order, points, waves):
    """The last is the checkerboard, which nine points cannot see."""
    terms = terms_of(plane(scheme, coefficient=1.0, points=points))
    x, y = places(terms)
    wave = np.cos(WAVE * (waves[0] * x + waves[1] * y) + 0.4)
    sx, sy = np.sin(waves[0] * WAVE * DX / 2) ** 2, np.sin(waves[1] * WAVE * DY / 2) ** 2
    rate = 4 * (sx * (1 - sy * (points == 9)) / DX**2 + sy * (1 - sx * (points == 9)) / DY**2)
    exact = -(rate**order) * np.array([[wave], [-0.5 * wave]])
    np.testing.assert_allclose(acceleration(terms, wave, -0.5 * wave), exact, atol=1e-12 * (8 / DY**2) ** order)


@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("angle", [0.0, 0.4, np.pi / 4, 2.0])
def test_a_wave_on_a_current_feels_one_viscosity_along_it_and_another_across(angle, points):
    """In the current's axes, a flow without divergence feels (a u_xx + b u_yy, b v_xx + a v_yy)."""
    terms = terms_of(plane("anisotropic", coefficient=1e3, ratio=0.1, points=points))
    x, y = places(terms)
    wave = 1e-5 * np.cos(WAVE * (x + y))
    force = acceleration(terms, np.cos(angle) - wave, np.sin(angle) + wave)
    rate = -np.mean((force[1] - force[0]) * wave) / np.mean(2 * wave**2)
    along, across = (WAVE * (np.cos(angle) + sign * np.sin(angle)) for sign in (1, -1))
    exact = (2e3 * along**2 * across**2 + 100 * (along**4 + across**4)) / (2 * WAVE**2)
    assert rate == pytest.approx(exact, rel=SECOND_ORDER)


def test_the_coast_drags_with_the_boundary_ratio():
    force = acceleration(terms_of(plane("anisotropic", CHANNEL, coefficient=1e3, boundary_ratio=0.7)), 1.0)[0, 0]
    sea = force[~np.isnan(force[:, 0])]
    np.testing.assert_allclose(sea[[0, -1]], -2 * 700 / DY**2)
    np.testing.assert_allclose(sea[1:-1], 0, atol=1e-15)


def test_the_ratio_tapers_linearly_to_the_equator():
    taper = {"ratio": 0.5, "taper_latitude": 20.0, "equator_ratio": 0.1}
    tapered = terms_of(rugged("sphere", "anisotropic", RING, coefficient=1e4, slip=1.0, **taper))
    across = "1e4 * where(abs(lat) < 20, 0.1 + 0.02 * abs(lat), 0.5)"
    plain = terms_of(rugged("sphere", "laplacian", RING, coefficient=across, slip=1.0))
    u = 2 + np.sin(places(plain)[1] / 7)
    np.testing.assert_allclose(acceleration(tapered, u)[0], acceleration(plain, u)[0], rtol=1e-10)


@pytest.mark.parametrize("along", [False, True])
@pytest.mark.parametrize(
    ("scheme", "shear", "tension"),
    [
        ("smagorinsky", 4 / 3, 4 / 3),
        ("smagorinsky-anisotropic", 0.2 * 4 / 3, 0.6 * 4 / 3),
        ("smagorinsky-biharmonic", 1.5 * (WAVE * DY) ** 2 / 8, 1.5 * (WAVE * DY) ** 2 / 8),
    ],
)
def test_smagorinsky_takes_energy_from_a_wave_at_the_exact_rate(scheme, shear, tension, along):
    """The mean of |cos|^3 is 4 / (3 pi), and that of the square of the slope of |cos|^1.5 is 3 / (2 pi)."""
    terms = terms_of(plane(scheme, scale=2.5))
    wave = np.sin(WAVE * places(terms)[0 if along else 1] + 0.01)
    loss = -np.mean(wave * acceleration(terms, wave)[0])
    exact = (2.5 * DY / np.pi) ** 2 * WAVE**3 * (tension if along else shear) / np.pi
    assert loss == pytest.approx(exact, rel=SECOND_ORDER)


@pytest.mark.parametrize("slip", [0.0, 0.5, 1.0])
def test_smagorinsky_sees_the_shear_at_a_wall(slip):
    force = acceleration(terms_of(plane("smagorinsky", CHANNEL, scale=1.0, slip=slip)), 0.1)[0, 0]
    shear = (1 - slip) * 0.1 / (DY / 2)
    assert np.nanmin(force) == pytest.approx(-((DY / np.pi) ** 2) * shear**2 / DY, abs=1e-18)


@pytest.mark.parametrize(("scheme", "order", "nu"), [("smagorinsky", 1, 1e3), ("smagorinsky-biharmonic", 2, 2e8)])
def test_tracers_diffuse_with_their_ratio_of_the_viscosity(scheme, order, nu):
    dye = {"tracers.passive.dye.initial": f"sin({WAVE} * x)", "tracers.diffusion": "none"}
    model = stepped(plane(scheme, dye, background=nu, diffusivity_ratio=0.3), 40)
    exact = 0.3 * nu * WAVE ** (2 * order)
    assert decay_rate(model, model.water.tracers[-1].levels) == pytest.approx(exact, rel=SECOND_ORDER)


@pytest.mark.parametrize("points", [5, 9])
@pytest.mark.parametrize("slip", [0.0, 0.25, 1.0])
def test_a_partial_wall_drags_in_proportion_to_its_height(points, slip):
    shelf = {"grid.depth": f"where(y < {10 * DY}, 6, 10)"}
    terms = terms_of(plane("laplacian", shelf, coefficient=100.0, points=points, slip=slip))
    y = places(terms)[1]
    beside = (abs(y - 10.5 * DY) < 1) | (abs(y - (NY - 0.5) * DY) < 1)
    exact = -0.4 * (1 - slip) * 100 / (DY / 2) / DY * beside
    np.testing.assert_allclose(acceleration(terms, 1.0)[0, 0], exact, atol=1e-15)


@pytest.mark.parametrize("key", ["coefficient", "added_harmonic"])
def test_viscosity_may_be_a_map_from_a_file(key, tmp_path):
    x, y = np.linspace(-DX, (NX + 1) * DX, 5), np.arange(-1, NY + 2) * DY
    nu = xr.DataArray(np.outer(100 + 50 * np.sin(WAVE * y), np.ones(5)), {"y": y, "x": x}, attrs={"units": "m2 s-1"})
    nu.to_dataset(name="nu").to_netcdf(tmp_path / "nu.nc")
    keys = {"coefficient": 0.0} | {key: {"file": str(tmp_path / "nu.nc"), "variable": "nu"}}
    terms = terms_of(plane("laplacian", **keys))
    phase = WAVE * places(terms)[1]
    exact = WAVE**2 * (50 * np.cos(2 * phase) - 100 * np.sin(phase))
    np.testing.assert_allclose(acceleration(terms, np.sin(phase))[0, 0], exact, atol=SECOND_ORDER * 100 * WAVE**2)


def test_bottom_drag_may_be_a_map():
    drag = {"scheme": "weatherly", "angle": 0.0, "coefficient": f"2e-3 + 1e-3 * sin({WAVE} * y)"}
    model = stepped(plane("none", {"momentum.bottom_drag": drag, "initial.u": 0.1}), 40)
    coefficient = 2e-3 + 1e-3 * np.sin(WAVE * model.grid.points(model.grid.u).y[OWN])
    np.testing.assert_allclose(1 / model.core.u.now[OWN][0] - 10, coefficient * model.time / 10, rtol=3e-3)


@pytest.mark.parametrize("geometry", rough.GEOMETRIES)
def test_the_general_stencil_agrees_with_the_fast_one(geometry):
    fast = terms_of(rugged(geometry, "laplacian", coefficient=1e3, slip=0.3))
    general = terms_of(rugged(geometry, "smagorinsky", scale=0.0, background=1e3, slip=0.3))
    flow = fast.random_flow(0)
    expected = fast.force(flow, "viscosity")
    np.testing.assert_allclose(general.force(flow, "viscosity"), expected, atol=1e-12 * np.abs(expected).max())


@pytest.mark.parametrize("scheme", ["laplacian", "biharmonic"])
@pytest.mark.parametrize(("points", "slip", "geometry"), [(5, 0.0, "plane"), (5, 1.0, "warped"), (9, 0.0, "sphere")])
def test_the_declared_limit_is_a_third_of_that_of_the_fastest_decay_over_relief(scheme, points, slip, geometry):
    small = {"grid.nx": 8, "grid.ny": 7, "vertical.levels": 2}
    terms = terms_of(rugged(geometry, scheme, small, points=points, slip=slip, added_harmonic=1e3))
    root = np.sqrt(terms.volume[terms.wet])
    fastest = -np.linalg.eigvalsh(matrix(terms) / np.outer(root, root))[0]
    limit = next(bound.seconds for bound in terms.model.bounds if bound.name == "momentum.viscosity")
    assert 0.3 < 3 * fastest * limit < 1 + 1e-12  # the checkerboard can reach it


@pytest.mark.parametrize("scheme", ["smagorinsky", "smagorinsky-biharmonic", "smagorinsky-anisotropic"])
def test_a_huge_scale_is_stable_and_conserves_tracers(scheme):
    changes = {
        "initial": {"u": rough.noise(1, -0.1, 0.1), "v": rough.noise(2, -0.1, 0.1)},
        "tracers.passive.dye.initial": rough.noise(3, 0, 1),
    }
    case = rugged("warped", scheme, changes, scale=1e3, diffusivity_ratio=100.0)
    start, end = stepped(case, 0), stepped(case, 40)
    dyes = [model.water.tracers[-1].levels.now[OWN] for model in (start, end)]
    volumes = [model.context.outputs["volume"].sample()[OWN] for model in (start, end)]
    assert (dyes[1] * volumes[1]).sum() == pytest.approx((dyes[0] * volumes[0]).sum(), rel=1e-13)
    assert dyes[1][volumes[1] > 0].std() < 0.7 * dyes[0][volumes[0] > 0].std()
    assert end.core.kinetic_energy()[OWN].sum() < 0.1 * start.core.kinetic_energy()[OWN].sum()


@pytest.mark.parametrize(
    ("scheme", "keys", "message"),
    [
        ("anisotropic", {"taper_latitude": 10.0}, "taper_latitude: needs a grid of grid.lon"),
        ("anisotropic", {"equator_ratio": 0.1}, "equator_ratio: has no effect"),
        ("laplacian", {"points": 7}, "points.*5 or 9"),
        ("biharmonic", {"added_harmonic": "x - 1e4"}, "added_harmonic: must not be negative"),
    ],
)
def test_a_mistake_is_refused_by_its_key(scheme, keys, message):
    with pytest.raises(InputError, match=f"momentum.viscosity.{message}"):
        Model(plane(scheme, **keys)._settings, alone())
