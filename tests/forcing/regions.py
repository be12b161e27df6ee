"""Small regional models, stepped in this process."""

import numpy as np

import pyom
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model

PRESETS = ("mricom", "nemo", "pom")
ACROSS = {"west": ("x", 1), "east": ("x", -1), "south": ("y", 1), "north": ("y", -1)}


def channel(preset, changes=None, along="x"):
    """100 km long and 20 m deep, without rotation or friction."""
    other = "y" if along == "x" else "x"
    grid = {along: [0.0, 100e3], other: [0.0, 8e3], f"n{along}": 50, f"n{other}": 4, "depth": 20.0}
    momentum = {"viscosity": "none", "bottom_drag": "none"}
    tables = {"preset": preset, "grid": grid, "vertical": {"levels": 1}, "momentum": momentum, "mixing": "constant"}
    return pyom.Case(tables | {"time": {"step": "120 s", "duration": "12 hours"}}).set(changes or {})


def started(case):
    model = Model(case._settings, alone())
    model.start()
    return model


def finished(case, each=lambda model: None):
    model = started(case)
    while model.steps < model.last_step:
        model.step()
        each(model)
    return model


def field(model, name):
    """An output variable, NaN on land, without the rows and columns that are all land."""
    output = model.context.outputs[name]
    wet = model.grid.wet(model.grid.place(output.variable.at))[OWN]
    values = np.array(output.sample()[OWN])
    values = np.where(wet if values.ndim == 3 else wet.any(axis=0), values, np.nan)
    return values[..., wet.any(axis=(0, 2)), :][..., wet.any(axis=(0, 1))]


def worst_residual(model):
    return max(abs(value) for name, value in model.budgets.record().items() if name.endswith("_residual"))
