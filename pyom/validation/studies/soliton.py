"""Boyd's (1980) equatorial Rossby soliton, which keeps its shape only if dispersion and advection balance."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation.checks import Check, above, near
from pyom.validation.output import Output, vertex
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PEAK, _DISTANCE = 0.1567, 47.18  # of a converged solution at t = 120


class Soliton(Study, name="soliton"):
    def runs(self) -> dict[str, Case]:
        # The same cells. At the nearer walls the wave has fallen to a ten-thousandth of its height.
        return {"run": self.case({} if self.full else {"grid.y": [-5.0, 5.0], "grid.ny": 80})}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        westward, peak = track(outputs["run"])
        yield above(f"peak (converged: {_PEAK})", peak[-1], 0.150)
        yield near("distance westward", westward[-1], _DISTANCE, 0.02)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        ssh = outputs["run"]["ssh"]
        shade(left, ssh[-1], "sea level at t = 120, once round the channel")
        left.contour(ssh.x, ssh.y, ssh[0], [0.05, 0.1], colors="k", linewidths=0.5)
        left.set(xlabel="x; contours are the start", ylabel="y")
        right.plot(ssh.time, track(outputs["run"])[1], "o-", label="model")
        right.plot(120, _PEAK, "k*", label="converged")
        right.axhline(0.150, color="k", linestyle=":", label="mark")
        right.set(xlabel="t", title="peak")
        right.legend()


def track(run: Output) -> tuple[Array, Array]:
    """How far west the peak has gone at each snapshot, and its height."""
    ssh = run["ssh"]
    x, peak = np.array([vertex(ssh.x.values, ridge) for ridge in ssh.max("y").values]).T
    return x[0] - np.unwrap(x, period=np.ptp(run.setting("grid.x"))), peak
