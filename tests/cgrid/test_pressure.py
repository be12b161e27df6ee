"""The pressure gradients for sloping levels, against exact forces."""

import numpy as np
import pytest

import pyom
from pyom.errors import InputError
from pyom.grid.grid import OWN, quotient
from pyom.validation.rough import noise, relief
from pyom.validation.terms import terms_of

SCHEMES = ["slope-corrected", "pom", "pressure-jacobian", "density-jacobian"]
GRAVITY, EXPANSION, WIDTH = 9.81, 2e-4, 100e3
REFINED = {"scheme": "sigma", "surface": 3.0, "bottom": 1.0}
SLOPE = "1500 + 1000 * sin(2 * pi * (x + y) / 100e3)"


def sea(scheme, temperature, changes=None, n=12, reference="none"):
    tables = {
        "preset": "nemo",
        "constants": {"gravity": GRAVITY, "density": 1000.0},
        "grid": {"x": [0.0, WIDTH], "y": [0.0, WIDTH], "nx": n, "ny": n, "periodic": ["x", "y"], "depth": SLOPE},
        "vertical": {"levels": n, "coordinate": "sigma"},
        "time": {"step": "10 s", "duration": "1 step"},
        "seawater": {"scheme": "linear", "thermal_expansion": EXPANSION},
        "initial": {"temperature": temperature},
        "momentum": {"pressure_gradient": {"scheme": scheme, "reference": reference}},
    }
    return terms_of(pyom.Case(tables).set(changes or {}))


def acceleration(terms):
    return quotient(terms.force(np.zeros(terms.wet.shape), "pressure gradient"), terms.volume)


@pytest.mark.parametrize("coordinate", ["z*", REFINED])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_uniform_density_exerts_exactly_no_force(scheme, coordinate):
    rough = {"grid.depth": relief(1), "vertical.coordinate": coordinate, "initial.ssh": 0.3}
    assert not acceleration(sea(scheme, 23.0, rough, reference="initial")).any()
    assert acceleration(sea(scheme, "23 + 1e-9 * x", rough)).any()


@pytest.mark.parametrize("reference", ["none", "initial"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_uniform_density_adds_its_share_to_the_slope_of_the_sea(scheme, reference):
    terms = sea(scheme, 0.0, {"initial.ssh": noise(2, of="x y")}, reference=reference)
    ssh = terms.model.sea.ssh.now[OWN]
    slope = np.array([[np.roll(ssh, -1, axis) - ssh] for axis in (1, 0)]) / terms.dx
    assert np.abs(acceleration(terms) + GRAVITY * 10 * EXPANSION * slope).max() < 1e-17


@pytest.mark.parametrize("coordinate", ["z*", REFINED])
@pytest.mark.parametrize("scheme", ["pressure-jacobian", "density-jacobian"])
def test_the_cubic_schemes_are_exact_for_density_linear_in_depth(scheme, coordinate):
    rough = {"grid.depth": noise(3, 300, 1000, of="x y"), "vertical.coordinate": coordinate}
    assert np.abs(acceleration(sea(scheme, "20 + z / 100", rough))).max() < 1e-17
    assert np.abs(acceleration(sea(scheme, "20 + z / 100 + (z / 300) ** 2", rough))).max() > 1e-12


def error_of_a_front(scheme, n):
    """Temperature is 10 + exp(z / 1000) (5 + sin(2 pi x / WIDTH)), whose force is known at any depth."""
    terms = sea(scheme, "10 + exp(z / 1000) * (5 + sin(2 * pi * x / 100e3))", n=n)
    grid = terms.model.grid
    points, wavenumber = grid.points(grid.u, "centre"), 2 * np.pi / WIDTH
    exact = GRAVITY * EXPANSION * wavenumber * np.cos(wavenumber * points.x) * -1000 * np.expm1(points.z / 1000)
    along, across = acceleration(terms)
    return np.sqrt(np.mean((along - exact[OWN]) ** 2 + across**2) / np.mean(exact[OWN] ** 2))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_force_of_a_front_over_a_slope_converges(scheme):
    coarse, fine = (error_of_a_front(scheme, n) for n in (24, 48))
    # The pressure Jacobian takes the lowest level at the shallower centre. First order in one level of n makes 1.5.
    assert np.log2(coarse / fine) > (1.4 if scheme == "pressure-jacobian" else 1.8)
    assert fine < 0.01


def test_the_error_of_a_level_stratification_falls_faster_with_the_cubic_schemes():
    def order(scheme):
        coarse, fine = (acceleration(sea(scheme, "10 + 5 * exp(z / 1000)", n=n)) for n in (24, 48))
        return np.log2(coarse.std() / fine.std())

    assert 1.8 < order("slope-corrected") < 2.2
    assert order("density-jacobian") > 2.7
    assert order("pressure-jacobian") > 2.7


def test_slope_corrected_is_the_traditional_coding_and_pom_sums_the_same_jacobian():
    changes = {"grid.depth": relief(4, land=0), "initial.ssh": noise(5, of="x y"), "vertical.coordinate": REFINED}
    terms = sea("slope-corrected", noise(6, 0, 20), changes)
    model = terms.model
    anomaly, ssh = -EXPANSION * (model.water.temperature.levels.now[OWN] - 10), model.sea.ssh.now[OWN]
    floor = model.grid.depths.floor[OWN]
    spacing = np.diff(model.grid.layers.centre, prepend=0)[:, None, None] * (floor + ssh)
    pressure = np.cumsum(spacing * (anomaly + np.concatenate([anomaly[:1], anomaly[:-1]])) / 2, axis=0)
    depth = np.cumsum(spacing, axis=0) - ssh

    def force(axis):
        p, b, z = (np.roll(field, -1, axis) for field in (pressure, anomaly, depth))
        return GRAVITY * ((b + anomaly) / 2 * (z - depth) - (p - pressure))

    expected = np.array([force(2), force(1)]) / terms.dx
    np.testing.assert_allclose(acceleration(terms), expected, rtol=0, atol=1e-17)
    np.testing.assert_allclose(acceleration(sea("pom", noise(6, 0, 20), changes)), expected, rtol=0, atol=1e-17)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_reference_density_takes_away_the_error_of_a_level_stratification(scheme):
    def error(reference):
        return np.abs(acceleration(sea(scheme, "10 + 5 * exp(z / 1000)", reference=reference))).max()

    assert error("27 - exp(z / 1000)") < 1e-9 * error("none")
    if scheme in ("slope-corrected", "pom"):
        assert error("initial") < 0.05 * error("none")


def test_columns_that_are_each_of_one_density_have_no_reference():
    """The mean of density itself would jump where the shelf ends."""
    shelf, water = {"grid.depth": "where(x < 50e3, 100, 2000)"}, "where(x < 30e3, 5, 20)"
    with_it, without = (acceleration(sea("pom", water, shelf, reference=name)) for name in ("initial", "none"))
    np.testing.assert_array_equal(with_it, without)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_one_level_feels_the_depth_mean_of_the_force(scheme):
    terms = sea(scheme, "10 + x / 1e4", {"vertical.levels": 1, "grid.depth": 50.0}, reference="initial")
    np.testing.assert_allclose(acceleration(terms)[0, ..., :-1], GRAVITY * EXPANSION * 25 / 1e4)


@pytest.mark.parametrize(
    ("reference", "words"), [("x / 1000", "of z alone"), ("mean", '"initial"'), ("log(z)", "not a density")]
)
def test_a_reference_that_is_not_a_profile_is_refused(reference, words):
    with pytest.raises(InputError, match=f"pressure_gradient.reference.*{words}"):
        sea("pom", 10.0, reference=reference)


@pytest.mark.parametrize("coordinate", ["z*", "sigma"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_water_under_an_ice_shelf_balances_its_load(scheme, coordinate):
    def left(temperature, reference):
        changes = {"grid.ice_draft": "200 + 150 * sin(2 * pi * x / 100e3)", "vertical.coordinate": coordinate}
        terms = sea(scheme, temperature, changes, reference=reference)
        terms.model.surface.load.update(0.0)
        total, water = (terms.force(0.0, "pressure gradient", *more) for more in (["surface load"], []))
        return np.abs(total).max() / np.abs(water).max()

    assert left(20.0, "initial") < 1e-12
    assert left("20 + 5 * exp(z / 1000)", "-exp(z / 1000)") < 1e-4
