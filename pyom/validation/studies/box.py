"""The speed benchmark after five days, against MITgcm, whose seawater and free surface differ from ours."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyom.case import Case
from pyom.validation.checks import Check, near
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (
    "lowest sea level, m",
    "highest sea level, m",
    "standard deviation of sea level, m",
    "mean kinetic energy, m2/s2",
    "lowest u, m/s",
    "highest u, m/s",
)
_SLIP = {"no-slip": 0.0, "free-slip": 1.0}
_MITGCM = {
    "no-slip": (-0.0500, 0.0453, 0.0250, 1.695e-5, -0.0434, 0.0105),
    "free-slip": (-0.051, 0.046, 0.0256, 1.89e-5, -0.096, 0.012),
}


class Box(Study, name="box"):
    long = True

    def runs(self) -> dict[str, Case]:
        last = {"output.snapshots": {"every": "5 days", "variables": ["ssh", "u"]}}
        return {walls: self.case(last | {"momentum.viscosity.slip": slip}) for walls, slip in _SLIP.items()}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for walls, run in outputs.items():
            ssh, u, budget = run["ssh"][-1], run["u"][-1], run.stream("budget").isel(time=-1)
            energy = budget.kinetic_energy / (budget.volume * run.setting("constants.density"))
            found = ssh.min(), ssh.max(), ssh.weighted(run["area"]).std(), energy, u.min(), u.max()
            for what, ours, mitgcm in zip(_FIGURES, found, _MITGCM[walls], strict=True):
                yield near(f"{walls}: {what}", float(ours), mitgcm, 0.1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, outputs["no-slip"]["ssh"][-1], "sea level after 5 days, m")
        shade(right, outputs["no-slip"]["u"][-1, 0], "u at the surface, m/s")
