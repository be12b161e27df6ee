"""Seeded random relief and fields, as formulas, so that they are the same on any tiling and any staggering."""

from typing import Any

import numpy as np


def noise(seed: int, low: float = -1.0, high: float = 1.0, *, of: str = "x y z") -> str:
    """A formula that is uniform between two values, and unrelated from one point to the next."""
    random = np.random.default_rng(seed)
    phase = " + ".join(f"{random.uniform(10, 100):.5f} * {name}" for name in of.split())
    return f"({low} + {high - low} * mod(43758.5453 * sin(1 + {phase}), 1))"


def relief(seed: int, of: str = "x y", deepest: float = 1000.0, land: float = 0.2) -> str:
    """Islands, one-cell channels and pits, and a partial cell in nearly every column."""
    return f"where({noise(seed, 0, 1, of=of)} < {land}, 0, {noise(seed + 1, 0.1 * deepest, deepest, of=of)})"


def geometry(name: str, seed: int) -> dict[str, Any]:
    """The keys that put random relief on one of the `GEOMETRIES`."""
    grid = dict.fromkeys(("x", "y", "lon", "lat", "periodic", "scale_x", "scale_y", "coriolis")) | GEOMETRIES[name]
    return {f"grid.{key}": value for key, value in grid.items()} | {"grid.depth": relief(seed, coordinates(name))}


def coordinates(name: str) -> str:
    return "lon lat" if "lon" in GEOMETRIES[name] else "x y"


GEOMETRIES: dict[str, dict[str, Any]] = {
    "plane": {"x": [0.0, 700e3], "y": [0.0, 480e3], "periodic": ["x"], "coriolis": "1e-4 + 2e-11 * y"},
    "sphere": {"lon": [0.0, 40.0], "lat": [20.0, 65.0]},
    "warped": {  # both scale factors vary in both directions
        "x": [0.0, 700e3],
        "y": [0.0, 480e3],
        "scale_x": "1 + 0.3 * sin(x / 2e5 + y / 1e5)",
        "scale_y": "1 + 0.3 * cos(x / 1e5 - y / 3e5)",
        "coriolis": -1e-4,
    },
}

OPEN_SEA: dict[str, Any] = {"grid.depth": 1000.0, "grid.periodic": ["x", "y"]}
