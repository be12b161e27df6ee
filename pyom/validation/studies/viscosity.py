"""No viscosity adds energy to any flow at all, and one in stress-tensor form leaves solid rotation alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyom.grid.grid import OWN
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import ROUND_OFF, Check, below, control, vanishes
from pyom.validation.property import Property
from pyom.validation.study import Outputs
from pyom.validation.terms import Terms, leads_b_grid, leads_c_grid

_VISCOSITY = 1e3
_SMALL = {"grid.nx": 7, "grid.ny": 6, "vertical.levels": 3}
# What gives a rotated operator something to rotate.
_SLOPES: dict[str, dict[str, Any]] = {
    "laplacian": {},
    "biharmonic": {},
    "geopotential": {"vertical.coordinate": "sigma"},
    "isoneutral": {},
}


class Viscosity(Property, name="viscosity"):
    def applies(self) -> bool:
        return leads_b_grid(self.preset) or leads_c_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for scheme in ["laplacian"] if leads_b_grid(self.preset) else _SLOPES:
            forces = [matrix(terms) for geometry in rough.GEOMETRIES for terms in self._rough(geometry, scheme)]
            yield below(f"{scheme}: greatest gain of energy by any flow", np.max([*map(gain, forces)]), ROUND_OFF)
            weights = np.random.default_rng(0).uniform(0.01, 1, (len(forces[0]), 1))
            yield control("cells weighted at random", max(gain(weights * forces[0]), 0.0))
        if leads_b_grid(self.preset):
            yield from self._solid_rotation()

    def _rough(self, geometry: str, scheme: str) -> Iterator[Terms]:
        of = rough.coordinates(geometry)
        water = {"initial.temperature": f"15 + z / 100 + {rough.noise(4, of=f'{of} z')}"}
        for slip in (1.0, 0.0) if self.full else (1.0,):  # without walls to drag on it, a flow comes nearest to gaining
            viscosity = {
                "scheme": scheme,
                "coefficient": rough.noise(3, 0.1 * _VISCOSITY, _VISCOSITY, of=of),
                "slip": slip,
            }
            for terms, _ in self.oceans(
                [geometry], _SMALL | water | _SLOPES[scheme] | {"momentum.viscosity": viscosity}
            ):
                yield terms

    def _solid_rotation(self) -> Iterator[Check]:
        viscosity = {"scheme": "laplacian", "coefficient": _VISCOSITY, "slip": 1.0}
        terms, _ = next(self.oceans(["sphere"], {"momentum.viscosity": viscosity}))
        latitude = terms.model.grid.points(terms.model.grid.u).y[OWN]

        def felt(u: Array) -> float:
            force = terms.force(np.array([u * terms.wet[0], 0 * terms.wet[1]]), "viscosity")
            return float(np.abs(force).max() / (_VISCOSITY * terms.volume / terms.dy**2).max())

        yield vanishes("laplacian: force on solid rotation of the sphere", felt(np.cos(np.radians(latitude))))
        yield control("one speed at all latitudes", felt(np.ones_like(latitude)))


def matrix(terms: Terms) -> Array:
    """The force on every wet cell of a unit velocity in each."""
    columns = []
    for unit in np.eye(terms.wet.sum()):
        velocity = np.zeros(terms.wet.shape)
        velocity[terms.wet] = unit
        columns.append(terms.force(velocity, "viscosity")[terms.wet])
    return np.array(columns).T


def gain(forces: Array) -> float:
    """The most work that the forces do on any unit flow, relative to the most that they take from one."""
    rates = np.linalg.eigvalsh(forces + forces.T)
    return float(rates[-1] / -rates[0])
