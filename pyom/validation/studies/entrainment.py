"""A steady wind deepens a mixed layer into uniform stratification.

The usual fit to Kato and Phillips's experiment puts its base at 1.047 u* sqrt(t / N).
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation.checks import Check, near
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Entrainment(Study, name="entrainment"):
    def runs(self) -> dict[str, Case]:
        stream = {"every": "30 minutes", "variables": ["n2", "vertical_viscosity"]}
        return {"run": self.case({"output.snapshots": stream} | ({} if self.full else {"time.step": "120 s"}))}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        run = outputs["run"]
        yield near("depth of the greatest N^2 at the end, m", modelled(run)[-1], expected(run)[-1], 0.1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        run, (left, right) = outputs["run"], figure.subplots(1, 2)
        hours = run["n2"].time.values / 3600
        viscosity = run["vertical_viscosity"].isel(x=0, y=0).assign_coords(time=hours).transpose()
        shade(left, viscosity, "vertical viscosity, m2/s", "amp")
        left.set(xlabel="hours")
        right.plot(hours[1:], -modelled(run)[1:], "k.", label="pyom")
        right.plot(hours, -expected(run), label="fit to the experiment")
        right.set(xlabel="hours", ylabel="z, m", ylim=left.get_ylim(), title="height of the greatest N^2")
        right.legend()


def modelled(run: Output) -> Array:
    n2 = run["n2"].isel(x=0, y=0)
    return np.asarray(-n2.z.values[np.nanargmax(n2.values, axis=1)])


def expected(run: Output) -> Array:
    n2 = run["n2"]
    friction = np.sqrt(run.setting("surface.stress_x") / run.setting("constants.density"))
    return np.asarray(1.047 * friction * np.sqrt(n2.time.values / np.sqrt(float(n2[0].max()))))
