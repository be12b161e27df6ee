"""The B grid's viscosity adds energy to no flow at all, and leaves solid rotation alone."""

from collections.abc import Iterator

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.schema import PRESETS, BGridCase
from pyom.validation import rough
from pyom.validation.bgrid_terms import Terms
from pyom.validation.checks import ROUND_OFF, Check, below, control, vanishes
from pyom.validation.study import Outputs, Study

_VISCOSITY = 1e3


class Viscosity(Study, name="viscosity", case="rough-ocean"):
    def applies(self) -> bool:
        return PRESETS[self.preset].settings is BGridCase

    def runs(self) -> dict[str, Case]:
        return {}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for geometry in rough.GEOMETRIES:
            varied = rough.noise(3, 0.1 * _VISCOSITY, _VISCOSITY, of=rough.coordinates(geometry))
            # Without walls to drag on it, a free-slip flow comes nearest to gaining.
            forces = [
                matrix(self._terms(rough.geometry(geometry, seed), coefficient, slip))
                for seed in range(5 if self.full else 1)
                for coefficient, slip in ((_VISCOSITY, 1.0), (varied, 1.0), (varied, 0.0))
            ]
            yield below(f"{geometry}: greatest gain of energy by any flow", np.max([*map(gain, forces)]), ROUND_OFF)
            weights = np.random.default_rng(0).uniform(0.2, 1, (len(forces[0]), 1))
            yield control("cells weighted at random", max(gain(weights * forces[0]), 0.0))

        terms = self._terms(rough.geometry("sphere", 0) | {"grid.lon": [0.0, 360.0]}, _VISCOSITY, 1.0)

        def felt(u: Array) -> float:
            force = terms.force("viscosity", np.array([u * terms.wet, 0 * terms.volume]))
            return float(np.abs(force).max() / (_VISCOSITY * terms.volume / terms.dy**2).max())

        yield vanishes("sphere: force on solid rotation", felt(np.cos(np.radians(terms.y))))
        yield control("one speed at all latitudes", felt(np.ones_like(terms.y)))

    def _terms(self, grid: dict[str, object], coefficient: float | str, slip: float) -> Terms:
        bare = {"surface": None, "initial": None, "tracers.passive": None, "output": None}
        small = {"grid.nx": 9, "grid.ny": 8, "vertical.levels": 2}
        viscosity = {"momentum.viscosity": {"scheme": "laplacian", "coefficient": coefficient, "slip": slip}}
        return Terms(self.case(bare | small | grid | viscosity))


def matrix(terms: Terms) -> Array:
    """The force on every wet cell of a unit velocity in each."""
    wet = np.array([terms.wet, terms.wet])
    columns = []
    for unit in np.eye(wet.sum()):
        velocity = np.zeros(wet.shape)
        velocity[wet] = unit
        columns.append(terms.force("viscosity", velocity)[wet])
    return np.array(columns).T


def gain(forces: Array) -> float:
    """The most work that the forces do on any unit flow, relative to the most that they take from one."""
    rates = np.linalg.eigvalsh(forces + forces.T)
    return float(rates[-1] / -rates[0])
