import numpy as np
import pytest

from pyom import load
from pyom.grid.grid import OWN, shifted
from pyom.validation import rough
from pyom.validation.property import push, work
from pyom.validation.terms import BARE, terms_of

TERM = "momentum advection"


def ocean(geometry, changes=None, scheme="cox"):
    case = load("rough-ocean").set(BARE | rough.geometry(geometry, 2) | {"momentum.advection": scheme})
    return terms_of(case.set(changes or {}))


@pytest.mark.parametrize("geometry", rough.GEOMETRIES)
def test_it_conserves_kinetic_energy_on_any_relief(geometry):
    terms = ocean(geometry)
    flow = terms.random_flow(0)
    assert work(flow, terms.force(flow, TERM)) < 1e-13


@pytest.mark.parametrize(("changes", "conserved"), [(rough.OPEN_SEA, True), ({}, False)])
def test_it_conserves_momentum_only_away_from_relief(changes, conserved):
    terms = ocean("plane", changes)
    flow = np.random.default_rng(0).normal(size=terms.wet.shape)  # it raises and lowers the sea too
    flow -= flow.mean(axis=(1, 2, 3), keepdims=True)
    force = terms.force(flow, TERM)
    assert (push(flow, force) < 1e-13) == conserved


def test_the_depth_mean_flow_never_crosses_a_coast_or_a_flat_floor():
    """So it conserves momentum among islands, as that of a streamfunction does."""
    islands = f"where({rough.noise(5, 0, 1, of='x y')} < 0.15, 0, 1000)"
    terms = ocean("plane", {"grid.depth": islands, "vertical.levels": 1})
    flow = terms.random_flow(0)
    assert push(flow, terms.force(flow, TERM)) < 1e-13


def test_internal_flow_is_carried_by_the_mean_of_two_cells():
    """Against the scheme written out for two levels that flow in opposite directions."""
    terms = ocean("plane", rough.OPEN_SEA | {"vertical.levels": 2})
    top = np.random.default_rng(0).normal(size=terms.wet[:, 0].shape)
    dx, dy = terms.dx[0, 0], terms.dy[0, 0]
    east, north = 0.5 * (top + shifted(top, east=1)), 0.5 * (top + shifted(top, north=1))
    along_x, along_y = east[0] * east, north[1] * north
    exact = (shifted(along_x, east=-1) - along_x) / dx + (shifted(along_y, north=-1) - along_y) / dy
    force = terms.force(np.stack([top, -top], axis=1), TERM) / terms.volume
    np.testing.assert_allclose(force[:, 0], exact, atol=1e-12 * np.abs(exact).max())


def test_it_converges_to_takano_oonishi_for_smooth_flow():
    def difference(n):
        sea = rough.OPEN_SEA | {"grid.nx": n, "grid.ny": n}
        both = [ocean("plane", sea, scheme) for scheme in ("cox", "takano-oonishi")]
        points = both[0].model.grid.points(both[0].model.grid.u)
        x, y = 2 * np.pi * points.x[OWN] / 700e3, 2 * np.pi * points.y[OWN] / 480e3
        k = np.arange(6.0)[:, None, None]
        flow = np.array([np.sin(x + y + k) + np.cos(y), np.cos(x - y + 2 * k)])
        ours, theirs = (terms.force(flow, TERM) for terms in both)
        return np.abs(ours - theirs).max() / np.abs(theirs).max()

    assert difference(32) < difference(16) / 3.5
