"""The model's density against the Gibbs function of TEOS-10, which gsw evaluates, for random ocean water.

The expansion coefficients are differences of the density in the output. The marks are ours.
"""

from collections.abc import Iterator

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import Check, above, below
from pyom.validation.output import Output, rms
from pyom.validation.study import Outputs, Study

_NUDGE = 1e-4
_DENSITY = 1e-3  # kg/m3


class Seawater(Study, name="seawater", case="rough-ocean"):
    def runs(self) -> dict[str, Case]:
        # The range of the ocean's water narrows with depth, and the polynomial is fitted to that range.
        temperature = f"{rough.noise(1, 0, 1)} * (5 + 25 * exp(z / 1000))"
        salinity = f"35 + {rough.noise(2)} * (0.5 + 4 * exp(z / 1000))"
        once = {
            "grid.depth": 6000.0,
            "vertical.levels": 30,
            "time": {"step": "1 s", "duration": "1 step"},
            "output.snapshots.variables": ["temperature", "salinity", "density"],
        }

        def water(warmer: float, saltier: float) -> dict[str, object]:
            return {"initial": {"temperature": f"{temperature} + {warmer}", "salinity": f"{salinity} + {saltier}"}}

        nudges = {"water": (0, 0), "warmer": (_NUDGE, 0), "saltier": (0, _NUDGE)}
        runs = {label: self.case(once | water(*nudge)) for label, nudge in nudges.items()}
        return runs | {"linear": self.case(once | water(0, 0) | {"seawater": "linear"})}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        model = {label: run["density"][0].values for label, run in outputs.items()}
        exact = {label: gibbs_density(run) for label, run in outputs.items()}
        yield below("density: RMS error, kg/m3", rms(model["water"] - exact["water"]), _DENSITY)
        yield above("  control: linear seawater", rms(model["linear"] - exact["linear"]), _DENSITY)
        for name, label in (("thermal expansion", "warmer"), ("haline contraction", "saltier")):
            ours, theirs = (np.log(density[label] / density["water"]) for density in (model, exact))
            yield below(f"{name}: relative RMS error", rms(ours - theirs) / rms(theirs), 2e-3)


def gibbs_density(run: Output) -> Array:
    """A Boussinesq model takes a metre of depth for a decibar."""
    import gsw

    salinity, pressure = run["salinity"][0].values, -run["salinity"].z.values[:, None, None]
    return np.asarray(
        gsw.rho_t_exact(salinity, gsw.t_from_CT(salinity, run["temperature"][0].values, pressure), pressure)
    )
