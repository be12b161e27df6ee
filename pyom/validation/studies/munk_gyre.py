"""Munk's linear gyre against the exact solution, with no slip and with free slip.

Psi = X(x) sin(l y), where X = tau / (rho A l^3) plus a multiple of exp(r x) for each root of
A (r^2 - l^2)^2 = beta r. That has free slip on the north and south walls, where the flow is slow.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation.checks import Check, below, near
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRESS, _BETA = 0.1, 1e-11  # as the case has them
_SLIPS = {"no-slip": 0.0, "free-slip": 1.0}
# The solution is one sine along y, so few rows will do, and a wind that rises slowly rings no basin modes.
# Depth is not in the solution, but sets the cost of surface waves.
_QUICK: dict[str, Any] = {
    "grid.ny": 20,
    "grid.depth": 1000.0,
    "surface.stress_x": "-0.1 * cos(pi * y / 1200e3) * sin(pi / 2 * minimum(t / 150 / 86400, 1))**2",
    "time.step": "90 minutes",
    "time.duration": "300 days",
    "output.snapshots.every": "30 days",
}


class MunkGyre(Study, name="munk-gyre"):
    def runs(self) -> dict[str, Case]:
        size = {} if self.full else _QUICK
        return {label: self.case(size | {"momentum.viscosity.slip": slip}) for label, slip in _SLIPS.items()}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for label, run in outputs.items():
            psi = run["streamfunction"]
            largest = exact(run, fine_points(run)).max()
            yield near(f"{label}: greatest transport, Sv", float(psi[-1].max()) / 1e6, largest / 1e6, 0.04)
            drift = float(abs(psi[-1].max() - psi[-2].max())) / largest
            yield below(f"{label}: its change since the snapshot before, %", 100 * drift, 4)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, outputs["no-slip"]["streamfunction"][-1] / 1e6, "streamfunction with no slip, Sv", "speed")
        for label, run in outputs.items():
            middle = run["streamfunction"][-1].interp(y=np.mean(run.setting("grid.y")))
            x = fine_points(run)
            right.plot(x / 1e3, exact(run, x) / 1e6, "k", linewidth=0.8)
            right.plot(middle.x / 1e3, middle / 1e6, ".", label=label)
        right.set(xlabel="x, km", title="across the middle, Sv; lines are exact")
        right.legend()


def fine_points(run: Output) -> Array:
    west, east = run.setting("grid.x")
    return np.asarray(np.linspace(west, east, 2000))


def exact(run: Output, x: Array) -> Array:
    """X(x), m3/s."""
    viscosity, slip = run.setting("momentum.viscosity.coefficient"), run.setting("momentum.viscosity.slip")
    (west, east), across = run.setting("grid.x"), np.pi / np.ptp(run.setting("grid.y"))
    roots = across * np.roots([1, 0, -2, -_BETA / (viscosity * across**3), 1])
    interior = _STRESS / (run.setting("constants.density") * viscosity * across**3)

    def modes(places: Any, derivative: int) -> Any:
        home = np.where(roots.real > 0, east, west)  # each decays from its own wall, so none overflows
        return (roots / across) ** derivative * np.exp(roots * (np.array(places)[:, None] - home))

    conditions = np.vstack([modes([west, east], 0), modes([west, east], 2 if slip else 1)])
    return np.asarray(interior + (modes(x, 0) @ np.linalg.solve(conditions, [-interior, -interior, 0, 0])).real)
