"""What the Takano-Oonishi scheme conserves (Ishizaki and Motoi, 1999), for random flow over random relief."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyom.grid.grid import shifted
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import Check, conserved
from pyom.validation.property import Property, push, work
from pyom.validation.study import Outputs
from pyom.validation.terms import Terms, imbalance, leads_b_grid


class TakanoOonishi(Property, name="takano-oonishi"):
    def applies(self) -> bool:
        return leads_b_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        trials: list[tuple[str, str, dict[str, Any], Any]] = [
            *((f"{name}: change of kinetic energy", name, {}, work) for name in rough.GEOMETRIES),
            ("plane: change of momentum", "plane", {}, push),
            ("open sea: change of quasi-enstrophy", "plane", rough.OPEN_SEA | {"vertical.levels": 1}, quasi_enstrophy),
        ]
        for what, geometry, changes, measure in trials:
            oceans = list(self.oceans([geometry], changes))
            yield conserved(what, [measure(flow, terms.force(flow, "momentum advection")) for terms, flow in oceans])
            yield conserved("advective form", [measure(flow, advective(terms, flow)) for terms, flow in oceans], False)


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
