"""The speed benchmark after five days, against MITgcm, whose seawater and free surface differ from ours."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyom.case import Case
from pyom.validation.checks import Check, near
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Box(Study, name="box"):
    long = True

    def runs(self) -> dict[str, Case]:
        return {"run": self.case({"output.snapshots": {"every": "5 days", "variables": ["ssh", "u"]}})}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        run = outputs["run"]
        ssh, u, budget = run["ssh"][-1], run["u"][-1], run.stream("budget").isel(time=-1)
        energy = budget.kinetic_energy / (budget.volume * run.setting("constants.density"))
        for what, ours, mitgcm in (
            ("lowest sea level, m", ssh.min(), -0.051),
            ("highest sea level, m", ssh.max(), 0.046),
            ("standard deviation of sea level, m", ssh.weighted(run["area"]).std(), 0.0256),
            ("mean kinetic energy, m2/s2", energy, 1.89e-5),
            ("lowest u, m/s", u.min(), -0.096),
            ("highest u, m/s", u.max(), 0.012),
        ):
            yield near(what, float(ours), mitgcm, 0.1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, outputs["run"]["ssh"][-1], "sea level after 5 days, m")
        shade(right, outputs["run"]["u"][-1, 0], "u at the surface, m/s")
