"""What each of the C grid's forms of momentum advection conserves. Those that should not must fail."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyom.validation import rough
from pyom.validation.checks import Check, conserved
from pyom.validation.property import Property, push, work
from pyom.validation.study import Outputs
from pyom.validation.terms import leads_c_grid

_GRADIENT, _FLUX = "kinetic energy gradient", ("momentum advection", "vorticity")


class MomentumAdvection(Property, name="momentum-advection"):
    def applies(self) -> bool:
        return leads_c_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        def figures(
            scheme: str, names: Iterable[str], measure: Any, geometries: Iterable[str], **more: Any
        ) -> list[float]:
            changes = {"momentum.advection": scheme, "momentum.vorticity": "een", "grid.coriolis": 0.0, **more}
            return [measure(flow, terms.force(flow, *names)) for terms, flow in self.oceans(geometries, changes)]

        whole = figures("vector-invariant", (_GRADIENT, "vertical advection", "vorticity"), work, rough.GEOMETRIES)
        yield conserved("vector-invariant: change of kinetic energy", whole)
        yield conserved("its gradient alone", figures("vector-invariant", [_GRADIENT], work, rough.GEOMETRIES), False)
        for scheme in ("cen2", "ubs", "quick"):
            energy = figures(scheme, _FLUX, work, rough.GEOMETRIES)
            yield conserved(f"{scheme}: change of kinetic energy", energy, scheme == "cen2")
        for scheme in ("cen2", "ubs", "quick"):
            yield conserved(
                f"{scheme}: change of momentum, open sea", figures(scheme, _FLUX, push, ["plane"], **rough.OPEN_SEA)
            )
        yield conserved("cen2 over relief, whose walls take some", figures("cen2", _FLUX, push, ["plane"]), False)
