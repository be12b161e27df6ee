"""No viscosity adds energy to any flow at all, and one in stress-tensor form leaves solid rotation alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyom.grid.grid import OWN, quotient
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import ROUND_OFF, Check, below, control, vanishes
from pyom.validation.property import Property
from pyom.validation.study import Outputs
from pyom.validation.terms import Terms, leads_b_grid, leads_c_grid

_VISCOSITY = 1e3
_SMALL = {"grid.nx": 7, "grid.ny": 6, "vertical.levels": 3}
_RING = {"grid.lon": [0.0, 360.0], "grid.periodic": ["x"], "grid.depth": "600 + 5 * lat"}
# What gives a rotated operator something to rotate.
_SLOPES: dict[str, dict[str, Any]] = {
    "laplacian": {},
    "biharmonic": {},
    "geopotential": {"vertical.coordinate": "sigma"},
    "isoneutral": {},
}
_NONLINEAR = ("anisotropic", "smagorinsky", "smagorinsky-biharmonic", "smagorinsky-anisotropic")


class Viscosity(Property, name="viscosity"):
    def applies(self) -> bool:
        return leads_b_grid(self.preset) or leads_c_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        b_grid = leads_b_grid(self.preset)
        stencils = [{"points": 5}, {"points": 9}] if b_grid else [{}]
        for scheme in ("laplacian", "biharmonic") if b_grid else _SLOPES:
            forces = [matrix(terms) for stencil in stencils for terms in self._rough(scheme, stencil)]
            yield below(f"{scheme}: greatest gain of energy by any flow", np.max([*map(gain, forces)]), ROUND_OFF)
            weights = np.random.default_rng(0).uniform(0.01, 1, (len(forces[0]), 1))
            yield control("cells weighted at random", max(gain(weights * forces[0]), 0.0))
        for scheme in _NONLINEAR if b_grid else ("smagorinsky",):
            gains = [searched_gain(terms) for stencil in stencils for terms in self._rough(scheme, stencil)]
            yield below(f"{scheme}: greatest gain of energy found", np.max(gains), ROUND_OFF)
        for scheme in ("laplacian", "biharmonic", *_NONLINEAR) if b_grid else ("smagorinsky",):
            felt = np.array([self._solid_rotation(scheme, stencil) for stencil in stencils])
            yield vanishes(f"{scheme}: force on solid rotation", felt.max())

    def _rough(self, scheme: str, stencil: Mapping[str, Any]) -> Iterator[Terms]:
        for geometry in rough.GEOMETRIES:
            of = rough.coordinates(geometry)
            water = {"initial.temperature": f"15 + z / 100 + {rough.noise(4, of=f'{of} z')}"}
            viscosity = {"scheme": scheme, **stencil}
            if "smagorinsky" not in scheme:
                viscosity["coefficient"] = rough.noise(3, 0.1 * _VISCOSITY, _VISCOSITY, of=of)
            for slip in (1.0, 0.0) if self.full else (1.0,):  # without walls to drag on it, a flow comes nearest
                changes = _SMALL | water | _SLOPES.get(scheme, {}) | {"momentum.viscosity": viscosity | {"slip": slip}}
                for terms, _ in self.oceans([geometry], changes):
                    yield terms

    def _solid_rotation(self, scheme: str, stencil: Mapping[str, Any]) -> float:
        """The force on it, over that on one speed at all latitudes. On the C grid no coast may stand in its way."""
        strength = {"background": _VISCOSITY} if "smagorinsky" in scheme else {}
        changes = {"momentum.viscosity": {"scheme": scheme, "slip": 1.0, **strength, **stencil}}
        terms, _ = next(self.oceans(["sphere"], changes if leads_b_grid(self.preset) else changes | _RING))
        latitude = terms.model.grid.points(terms.model.grid.u).y[OWN]

        def felt(u: Array) -> float:
            return float(np.abs(terms.force(np.array([u * terms.wet[0], 0 * terms.wet[1]]), "viscosity")).max())

        return felt(np.cos(np.radians(latitude))) / felt(np.ones_like(latitude))


def searched_gain(terms: Terms) -> float:
    """The greatest gain, over the first loss, as a random flow runs down to those that lose least."""
    flow, gains = np.random.default_rng(0).normal(size=terms.wet.shape) * terms.wet, []
    for _ in range(30):
        force = terms.force(flow, "viscosity")
        gains.append((flow * force).sum())
        change = quotient(force, terms.volume)
        flow -= gains[-1] / (change * force).sum() * change
        flow /= np.abs(flow).max()
    return float(np.max(gains) / abs(gains[0]))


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
