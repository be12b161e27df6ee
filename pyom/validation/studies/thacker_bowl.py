"""Thacker's (1981) oscillation in a paraboloid, whose shoreline moves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation.checks import Check, above, below, vanishes
from pyom.validation.output import Output
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEPTH, _RADIUS, _RISE = 50.0, 430.71e3, 2.0  # as the case has them, m


class ThackerBowl(Study, name="thacker-bowl"):
    def applies(self) -> bool:
        return self.preset != "mricom"

    def runs(self) -> dict[str, Case]:
        shared = {"output.snapshots.every": "20 minutes", "budget.every": "1 hour"}
        return {
            name: self.case({"grid.wetting_drying.scheme": name, **shared}) for name in ("directional", "iterative")
        }

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for name, run in outputs.items():
            ssh = run["ssh"].interp(x=0.0, y=0.0)
            yield below(f"{name}: error at the centre, m", np.abs(ssh - exact(run, 0.0, ssh.time.values)).max(), 0.1)
            yield above(f"{name}: least volume of a cell, m3", float(run["volume"].min()), 0)
            yield vanishes(f"{name}: volume residual", np.abs(run.stream("budget")["volume_residual"]).max())

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        for name, run in outputs.items():
            ssh = run["ssh"].interp(y=0.0)
            x, time, half = ssh.x.values, ssh.time.values, len(ssh.time) // 2
            left.plot(time / 3600, ssh.interp(x=0.0), label=name)
            right.plot(x / 1e3, ssh[half])
        ground = _DEPTH * (x**2 / _RADIUS**2 - 1)
        left.plot(time / 3600, exact(run, 0.0, time), "k:", label="exact")
        left.set(xlabel="hours", title="sea level at the centre, m")
        left.legend()
        right.plot(x / 1e3, np.maximum(exact(run, x, time[half]), ground), "k:")
        right.fill_between(x / 1e3, ground, -_DEPTH, color="0.7")
        right.set(xlabel="x, km", title="after half a period, m", xlim=(300, 470), ylim=(-4, 5))


def exact(run: Output, radius: Array | float, time: Array | float) -> Array:
    frequency = np.sqrt(8 * run.setting("constants.gravity") * _DEPTH) / _RADIUS
    swing = ((_DEPTH + _RISE) ** 2 - _DEPTH**2) / ((_DEPTH + _RISE) ** 2 + _DEPTH**2)
    ratio = np.sqrt(1 - swing**2) / (1 - swing * np.cos(frequency * time))
    return np.asarray(_DEPTH * (ratio - 1 - (radius / _RADIUS) ** 2 * (ratio**2 - 1)))
