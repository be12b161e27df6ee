"""A sea at rest under an ice shelf stays at rest, if the load and the pressure gradient agree."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.validation.checks import Check, below, vanishes
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class IceShelf(Study, name="ice-shelf"):
    def applies(self) -> bool:
        return self.preset != "mricom"

    def runs(self) -> dict[str, Case]:
        size = {} if self.full else {"grid.nx": 8}
        uniform = {"initial": {"temperature": -1.0, "salinity": 36.0}, "seawater": "linear", "time.duration": "2 days"}
        return {"uniform": self.case(size | uniform), "stratified": self.case(size)}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield vanishes("uniform density: fastest flow, m/s", fastest(outputs["uniform"]))
        yield below("stratified: fastest flow after 10 days, mm/s", 1e3 * fastest(outputs["stratified"]), 1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        run = outputs["stratified"]
        shade(left, run["temperature"][-1].isel(x=4), "temperature, degC", "thermal")
        shade(right, 1e3 * run["u"][-1].isel(x=4), "eastward flow after 10 days, mm/s")


def fastest(run: Output) -> float:
    return float(np.max([abs(run[name][-1]).max() for name in "uv"]))
