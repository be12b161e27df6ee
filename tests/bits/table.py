"""The table of combinations whose bits must not depend on how they are run.

Every file in combinations/ has a dictionary COMBINATIONS, from a name to a `pyom.Case` that runs for a few steps on
a grid of at least 8 x 8 cells. The state and the budgets are compared, and each variable that an output stream names.
"""

import importlib
from functools import cache
from pathlib import Path

import pyom
from pyom.validation.rough import coordinates, geometry, noise, relief

DERIVED = ["w", "density", "n2", "volume", "streamfunction"]


def islands(preset, changes=None, on="plane"):
    """Random relief and flow, stratified and forced. `on` is "plane" (periodic in x), "torus", "sphere" or "warped"."""
    shape = "plane" if on == "torus" else on
    across = coordinates(shape)
    within = f"{across} z"
    tables = {
        "preset": preset,
        "grid": {"nx": 14, "ny": 12},
        "vertical": {"levels": [100, 200, 300, 400]},
        "time": {"step": "600 s", "duration": "6 steps"},
        "initial": {
            "temperature": f"15 + z / 100 + {noise(1, of=within)}",
            "salinity": f"35 + 0.2 * {noise(2, of=within)}",
            "u": noise(3, -0.1, 0.1, of=within),
            "v": noise(4, -0.1, 0.1, of=within),
            "ssh": noise(5, -0.1, 0.1, of=across),
        },
        "surface": {
            "stress_x": noise(6, 0, 0.2, of=across),
            "stress_y": "0.1 * sin(t / 2e3)",
            "heat_flux": "200 * cos(t / 2e3)",
            "freshwater_flux": f"1e-6 * cos(t / 3e3) * {noise(7, of=across)}",
        },
        "output": {"compared": {"every": "1 step", "variables": DERIVED}},
    }
    torus = {"grid.periodic": ["x", "y"], "grid.depth": relief(9)} if on == "torus" else {}
    return pyom.Case(tables).set(geometry(shape, 8)).set(torus).set(changes or {})


@cache
def table():
    """Every combination, by FILE.NAME."""
    found = {}
    for path in sorted(Path(__file__).with_name("combinations").glob("*.py")):
        module = importlib.import_module(f"tests.bits.combinations.{path.stem}")
        found |= {f"{path.stem}.{name}": case for name, case in module.COMBINATIONS.items()}
    return found
