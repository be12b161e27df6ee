"""A small channel, and the output of a run in it."""

import pytest

import pyom
from tests.running.tiny import dataset

LENGTH, WIDTH, DEPTH, STEP = 600e3, 400e3, 1000.0, 300.0
CHANNEL = {
    "grid": {"x": [0.0, LENGTH], "y": [0.0, WIDTH], "nx": 24, "ny": 16, "periodic": ["x"], "depth": DEPTH},
    "vertical": {"levels": 4},
    "time": {"step": STEP, "duration": "1 step"},
}
both_grids = pytest.mark.parametrize("preset", ["mricom", "nemo"])


def output(folder, preset, variables, changes=None, **stream):
    stream = {"every": "1 step", "variables": variables} | stream
    case = pyom.Case(CHANNEL).set({"preset": preset, "output.out": stream}).set(changes or {})
    pyom.run(case, folder, quiet=True)
    return dataset(folder / "out.nc")


def places(field):
    """Its coordinates along x and y."""
    return field[field.dims[-1]], field[field.dims[-2]]
