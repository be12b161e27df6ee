"""What the Takano-Oonishi scheme conserves (Ishizaki and Motoi, 1999), for random flow over random relief."""

from collections.abc import Iterator

import numpy as np

from pyom.case import Case
from pyom.grid.grid import shifted
from pyom.kernel import Array
from pyom.schema import PRESETS, BGridCase
from pyom.validation import rough
from pyom.validation.bgrid_terms import Terms, imbalance
from pyom.validation.checks import Check, control, vanishes
from pyom.validation.study import Outputs, Study

_TERM = "momentum advection"


class MomentumAdvection(Study, name="momentum-advection", case="rough-ocean"):
    def applies(self) -> bool:
        return PRESETS[self.preset].settings is BGridCase

    def runs(self) -> dict[str, Case]:
        return {}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        unforced = {"surface": None, "initial": None, "tracers.passive": None, "output": None}
        seeds = range(10 if self.full else 2)

        def ocean(geometry: str, seed: int, changes: dict[str, object]) -> tuple[Terms, Array]:
            terms = Terms(self.case(unforced | rough.geometry(geometry, seed) | changes))
            return terms, terms.random_flow(seed)

        for geometry in rough.GEOMETRIES:
            oceans = [ocean(geometry, seed, {}) for seed in seeds]
            work = [imbalance(flow * terms.force(_TERM, flow)) for terms, flow in oceans]
            yield vanishes(f"{geometry}: change of kinetic energy", np.max(work))
            yield control("advective form", min(imbalance(flow * advective(terms, flow)) for terms, flow in oceans))

        oceans = [ocean("plane", seed, {}) for seed in seeds]
        gain = [imbalance(part) for terms, flow in oceans for part in terms.force(_TERM, flow)]
        yield vanishes("plane: change of momentum", np.max(gain))
        yield control("advective form", min(imbalance(advective(terms, flow)[0]) for terms, flow in oceans))

        open_sea = {"grid.depth": 1000.0, "grid.periodic": ["x", "y"], "vertical.levels": 1}
        oceans = [ocean("plane", seed, open_sea) for seed in seeds]
        cascade = [quasi_enstrophy(flow, terms.force(_TERM, flow)) for terms, flow in oceans]
        yield vanishes("open sea: change of quasi-enstrophy", np.max(cascade))
        yield control("advective form", min(quasi_enstrophy(flow, advective(terms, flow)) for terms, flow in oceans))


def advective(terms: Terms, flow: Array) -> Array:
    """-u.grad(u) by centred differences along the levels, which conserves nothing."""
    along_x = flow[0] * (shifted(flow, east=1) - shifted(flow, east=-1)) / terms.dx
    along_y = flow[1] * (shifted(flow, north=1) - shifted(flow, north=-1)) / terms.dy
    return np.asarray(-0.5 * terms.volume * (along_x + along_y))


def quasi_enstrophy(flow: Array, force: Array) -> float:
    """The relative change of the sum of (du/dy)^2, or of (dv/dx)^2 if that is more."""

    def change(n: int, north: int, east: int) -> float:
        return imbalance((shifted(flow[n], north, east) - flow[n]) * (shifted(force[n], north, east) - force[n]))

    return float(np.maximum(change(0, 1, 0), change(1, 0, 1)))
