"""A level stratification over random relief stays at rest, and so does water of one density."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyom.case import Case
from pyom.validation import rough
from pyom.validation.checks import Check, control, vanishes
from pyom.validation.output import Output
from pyom.validation.study import Outputs, Study

_PROFILE = "4 + 16 * exp(z / 300)"


class Rest(Study, name="rest", case="rough-ocean"):
    def runs(self) -> dict[str, Case]:
        # Diffusion bends a profile differently in columns of different depth, which truly drives a flow.
        calm: dict[str, Any] = {"surface": None, **rough.geometry("sphere", 2)}
        calm |= {"mixing.scheme": "constant", "mixing.diffusivity": 0.0}
        calm["time.duration"] = f"{1000 if self.full else 100} steps"
        layered = {"initial": {"temperature": _PROFILE, "salinity": "35 - z / 2000"}}
        steps = {"vertical.coordinate": {"scheme": "z*", "minimum_fraction": 1.0}}
        return {
            "layered": self.case(calm | layered | steps),
            "tilted": self.case(calm | layered | steps | {"initial.temperature": f"{_PROFILE} + 1e-5 * lat"}),
            "uniform": self.case(calm | {"initial": {"temperature": 20.0, "salinity": 33.0}, "seawater": "linear"}),
        }

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield vanishes("level stratification, full cells: speed, m/s", fastest(outputs["layered"]))
        yield vanishes("uniform density, partial cells: speed, m/s", fastest(outputs["uniform"]))
        yield control("a tilt of 1e-5 K in a degree of latitude", fastest(outputs["tilted"]))


def fastest(run: Output) -> float:
    return float(np.maximum(abs(run["u"]).max(), abs(run["v"]).max()))
