import numpy as np
import pytest

from pyom.grid.grid import OWN, shifted
from pyom.validation import rough
from pyom.validation.property import push, work
from pyom.validation.studies.takano_oonishi import quasi_enstrophy
from pyom.validation.terms import terms_of
from tests.bgrid.oceans import plane, rugged, stepped

ADVECTION = "momentum advection"
SMALL = {"grid.nx": 4, "grid.ny": 4}


@pytest.mark.parametrize("weight", [0.0, 0.5, 1.0])
def test_any_diagonal_weight_conserves_energy_and_momentum(weight):
    terms = terms_of(rugged("plane", "none", {"momentum.advection.diagonal_weight": weight}))
    flow = terms.random_flow(0)
    force = terms.force(flow, ADVECTION)
    assert max(work(flow, force), push(flow, force)) < 1e-13


@pytest.mark.parametrize(("weight", "conserved"), [(0.0, False), (1 / 3, True), (0.5, False)])
def test_only_arakawas_diagonal_weight_conserves_quasi_enstrophy(weight, conserved):
    terms = terms_of(plane("none", {"momentum.advection.diagonal_weight": weight}))
    flow = terms.random_flow(0)
    assert (quasi_enstrophy(flow, terms.force(flow, ADVECTION)) < 1e-13) == conserved


def test_without_diagonals_a_cell_is_reached_only_through_its_faces():
    terms = terms_of(plane("none", {"momentum.advection.diagonal_weight": 0.0}))
    flow = np.zeros(terms.wet.shape)
    flow[0], flow[1, 0, 5, 5] = 1.0, 1e-6
    force = np.abs(terms.force(flow, ADVECTION)[1, 0])
    assert shifted(force, 1, 1)[5, 5] < 1e-5 * shifted(force, 0, 1)[5, 5]


def test_a_partial_cell_feels_the_pressure_gradient_at_its_own_centre():
    """Under a level sea, density that rises to the east pushes west in proportion to depth."""
    water = {"initial.temperature": "20 - x / 1e5", "seawater": "linear", "grid.periodic": []}
    terms = terms_of(rugged("plane", "none", water | {"grid.depth": rough.relief(3)}))
    anomaly = np.zeros(terms.model.grid.shape)
    terms.model.water.anomaly(anomaly, terms.model.context.whole.cells)
    slope = (shifted(anomaly[OWN], east=1) - anomaly[OWN]) / terms.dx[0]
    centre = np.cumsum(terms.thickness[0], axis=0) - terms.thickness[0] / 2
    exact = -terms.model.settings.constants.gravity * slope * centre * terms.volume[0]
    force = terms.force(np.zeros(terms.wet.shape), "pressure gradient")
    assert exact.min() < 0
    np.testing.assert_allclose(force, [exact, 0 * exact], atol=1e-9 * np.abs(exact).max())


def test_vertical_viscosity_damps_a_cosine_at_the_exact_rate():
    column = {"vertical.levels": [0.25] * 41, "grid.depth": 10.1, "mixing.viscosity": 1e-3}  # with a partial cell
    model = stepped(plane("none", SMALL | column | {"initial.u": "cos(pi * z / 10.1)"}), 0)
    first = model.core.kinetic_energy()[OWN].sum()
    for _ in range(50):
        model.step()
    rate = np.log(first / model.core.kinetic_energy()[OWN].sum()) / 2 / model.time
    assert rate == pytest.approx(1e-3 * (np.pi / 10.1) ** 2, rel=5e-3)


def test_each_level_turns_at_the_inertial_frequency():
    sheared = {"vertical.levels": 2, "mixing.viscosity": 0.0, "initial.u": "where(z > -5, 0.2, 0)"}
    model = stepped(plane("none", SMALL | sheared | {"grid.coriolis": 1e-3}), 50)
    velocity = (model.core.u.now + 1j * model.core.v.now)[OWN][:, 0, 0]
    np.testing.assert_allclose(velocity, [0.2 * np.exp(-1e-3j * model.time), 0], atol=1e-3)
