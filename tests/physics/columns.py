"""Small seas with nothing to tell one column from the next, for tests of what happens between levels."""

import pyom
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model

DENSITY, GRAVITY, EXPANSION, CAPACITY = 1000.0, 10.0, 2e-4, 4000.0
GRIDS = {
    "b": {"preset": "mricom"},
    "c": {"preset": "nemo"},
    "sigma": {"preset": "nemo", "vertical.coordinate": {"scheme": "sigma", "bottom": 1.0}},
}


def column(depth, levels, step, steps, *changes):
    tables = {
        "preset": "nemo",
        "constants": {"density": DENSITY, "gravity": GRAVITY, "heat_capacity": CAPACITY},
        "grid": {"x": [0, 2e5], "y": [0, 2e5], "nx": 2, "ny": 2, "periodic": ["x", "y"]},
        "vertical": {"levels": levels},
        "time": {"step": step, "duration": f"{steps} steps"},
        "seawater": {"scheme": "linear", "thermal_expansion": EXPANSION},
        "mixing": {"scheme": "constant", "viscosity": 0.0, "diffusivity": 0.0, "convection": "none"},
    }
    case = pyom.Case(tables).set({"grid.depth": depth, "grid.coriolis": 0.0})
    for change in changes:
        case = case.set(change)
    return case


def started(case):
    model = Model(case._settings, alone())
    model.start()
    return model


def finished(case):
    model = case if isinstance(case, Model) else started(case)
    while model.steps < model.last_step:
        model.step()
    return model


def field(model, name):
    return model.context.outputs[name].sample()[OWN].copy()


def profile(model, name):
    return field(model, name)[:, 0, 0]
