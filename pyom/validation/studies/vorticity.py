"""Which of the C grid's vorticity schemes do no work, and which conserve potential enstrophy. The rest must fail."""

from collections.abc import Iterator

import numpy as np

from pyom.grid.grid import OWN, shifted
from pyom.grid.mesh import CORNER
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import Check, conserved
from pyom.validation.property import Property, work
from pyom.validation.study import Outputs
from pyom.validation.terms import Terms, imbalance, leads_c_grid

_ENERGY = {"ene": True, "een": True, "ens": False, "mix": False}
_ENSTROPHY = {"ens": True, "een": True, "ene": False, "mix": False}
_VARIANTS: list[dict[str, object]] = [{"thickness": "wet"}, {"thickness": "all"}, {"coastal": True}]


class Vorticity(Property, name="vorticity"):
    def applies(self) -> bool:
        return leads_c_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for scheme, expected in _ENERGY.items():
            figures = [
                work(flow, terms.force(flow, "vorticity"))
                for variant in _VARIANTS
                for terms, flow in self.oceans(rough.GEOMETRIES, {"momentum.vorticity": {"scheme": scheme, **variant}})
            ]
            yield conserved(f"{scheme}: work", figures, expected)

        # One level, so that no layer diverges; of random thickness, but without coasts, which make vorticity.
        layer = rough.OPEN_SEA | {"vertical.levels": 1, "grid.depth": rough.relief(0, land=0)}
        for scheme, expected in _ENSTROPHY.items():
            oceans = self.oceans(["plane", "warped"], layer | {"momentum.vorticity": scheme})
            yield conserved(f"{scheme}: change of potential enstrophy", [enstrophy(*each) for each in oceans], expected)


def enstrophy(terms: Terms, flow: Array) -> float:
    """The change of the sum over the corners of q^2 times their volume, relative to its terms."""
    grid = terms.model.grid

    def circulation(velocity: Array) -> Array:
        along_x, along_y = velocity[0] * terms.dx[0], velocity[1] * terms.dy[1]
        return np.asarray(shifted(along_y, east=1) - along_y - shifted(along_x, north=1) + along_x)

    depth = np.mean([shifted(grid.depth()[OWN], north, east) for north in (0, 1) for east in (0, 1)], axis=0)
    q = (grid.mesh.coriolis(CORNER)[OWN] + circulation(flow) / grid.mesh.area(CORNER)[OWN]) / depth
    return imbalance(q * circulation(terms.force(flow, "vorticity") / terms.volume))
