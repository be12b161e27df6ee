"""Cases for the tests of the B grid, each under a named viscosity."""

from pyom import Case, load
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation import rough
from pyom.validation.terms import BARE

NX, NY, DX, DY = 48, 64, 1200.0, 900.0


def plane(scheme, changes=None, **viscosity):
    tables = {
        "grid": {"x": [0, NX * DX], "y": [0, NY * DY], "nx": NX, "ny": NY, "periodic": ["x", "y"]},
        "vertical": {"levels": 1},
        "time": {"step": 20.0, "duration": "1 day"},
        "momentum": {"viscosity": {"scheme": scheme, **viscosity}, "bottom_drag": "none"},
    }
    return Case(tables).set({"grid.depth": 10.0, "grid.coriolis": 0.0}).set(changes or {})


def rugged(geometry, scheme, changes=None, **viscosity):
    case = load("rough-ocean").set(BARE | rough.geometry(geometry, 1))
    return case.set({"momentum.viscosity": {"scheme": scheme, **viscosity}}).set(changes or {})


def stepped(case, steps):
    model = Model(case._settings, alone())
    model.start()
    for _ in range(steps):
        model.step()
    return model
