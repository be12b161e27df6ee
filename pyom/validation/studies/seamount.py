"""A stratified ocean at rest over a steep seamount (Beckmann and Haidvogel, 1993), with every pressure gradient.

The marks come from NEMO's run of this case. Its equation of state takes 0.566 of the 0.666 kg/m3 out before the
pressure gradient sees them, so the traditional scheme is judged with the same taken out, and reported without.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.schema import PRESETS, CGridCase
from pyom.validation.checks import Check, below
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study
from pyom.validation.terms import leads_c_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The flow stays within 50 km of the summit, and settles in a day.
_REDUCED = {"grid.x": [128e3, 252e3], "grid.y": [80e3, 208e3], "grid.nx": 31, "grid.ny": 32, "time.duration": "3 days"}
# With their marks, mm/s.
_SCHEMES: dict[str, tuple[Any, float | None]] = {
    "pom": ("pom", 3.0),
    "density-jacobian": ("density-jacobian", 0.5),
    "slope-corrected-as-in-nemo": ({"scheme": "slope-corrected", "reference": "-0.566 * exp(z / 1000)"}, 3.0),
    "slope-corrected": ("slope-corrected", None),
    "pressure-jacobian": ("pressure-jacobian", None),
}


class Seamount(Study, name="seamount"):
    def applies(self) -> bool:
        return PRESETS[self.preset].settings is CGridCase

    def runs(self) -> dict[str, Case]:
        size = {} if self.full else _REDUCED
        names = list(_SCHEMES) if leads_c_grid(self.preset) else ["pom"]
        return {name: self.case(size | {"momentum.pressure_gradient": _SCHEMES[name][0]}) for name in names}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for name, run in outputs.items():
            mark, days = _SCHEMES[name][1], run["u"].time.values / 86400
            what, speed = f"{name}: speed on day {days[-1]:g}, mm/s", speeds(run)[days > days[-1] - 1].max()
            yield Check(what, speed, "none") if mark is None else below(what, speed, mark)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        for name, run in outputs.items():
            left.semilogy(run["u"].time[1:] / 86400, speeds(run)[1:], label=name)
        left.set(xlabel="days", title="fastest flow, mm/s")
        left.legend(fontsize="small")
        shade(right, 1e3 * outputs["pom"]["u"][-1, -1], "pom: u on the lowest level, mm/s")


def speeds(run: Output) -> Array:
    """The largest of either component at each snapshot, mm/s."""
    return np.asarray(1e3 * np.maximum(*(abs(run[name]).max(("z", "y", "x")).values for name in "uv")))
