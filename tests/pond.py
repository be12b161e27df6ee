"""A small, still, periodic ocean with every term that can be switched off off, for a test to put one back."""

import numpy as np
import pytest

import pyom
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.model import Model

LENGTH, DEPTH, STEP = 160e3, 100.0, 600.0
K = 2 * np.pi / LENGTH
DENSITY, CAPACITY, GRAVITY = 1026.0, 3991.86795711963, 9.81

both_grids = pytest.mark.parametrize("preset", ["mricom", "nemo"])

STILL = pyom.Case(
    {
        "grid": {"x": [0.0, LENGTH], "y": [0.0, LENGTH], "nx": 4, "ny": 4, "periodic": ["x", "y"], "depth": DEPTH},
        "vertical": {"levels": 1},
        "time": {"step": STEP, "duration": "100 steps"},
        "seawater": "none",
        "momentum": {"advection": "none", "viscosity": "none", "bottom_drag": "none"},
        "tracers": {"advection": "centred", "diffusion": "none"},
        "mixing": {"viscosity": 0.0, "diffusivity": 0.0, "convection": "none"},
    }
)


class Pond:
    """Fields are indexed by name, and come without halos and with NaN on land."""

    def __init__(self, preset, changes=None, case=STILL):
        self.model = Model(case.set({"preset": preset}).set(changes or {})._settings, alone())
        self.model.start()

    def run(self, steps=None):
        """So many more steps, or to the end of the case."""
        for _ in range(self.model.last_step - self.model.steps if steps is None else steps):
            self.model.step()
        return self

    @property
    def time(self):
        return self.model.time

    def __getitem__(self, name):
        output = self.model.context.outputs[name]
        return np.where(self._points(name).wet, output.finish(output.sample()), np.nan)[OWN]

    def places(self, name):
        """x, y and z of a field's points."""
        points = self._points(name)
        z = 0.0 if points.z is None else points.z
        return [np.broadcast_to(values, points.wet.shape)[OWN] for values in (points.x, points.y, z)]

    def budget(self):
        return self.model.budgets.record()

    def _points(self, name):
        variable, grid = self.model.context.outputs[name].variable, self.model.grid
        return grid.points(grid.place(variable.at), variable.vertical)


def scheme(name, **parameters):
    return {"scheme": name, **parameters}


def largest(values):
    return float(np.nanmax(np.abs(values)))


def assert_close(found, expected, tolerance):
    """Everywhere in the sea, relative to the largest expected value."""
    error, size = largest(found - expected), largest(expected)
    assert error <= tolerance * size, f"off by {error:.3g} in {size:.3g}"
