"""The growth of the gravest wave in Eady's (1949) problem, in a channel, at a Richardson number of 100.

With K^2 = k^2 + l^2 and mu = K N H / f, it is (k / K) (f Uz / N) sqrt((coth(mu/2) - mu/2) (mu/2 - tanh(mu/2))).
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

_DAY = 86400


class Eady(Study, name="eady"):
    def runs(self) -> dict[str, Case]:
        coarse = {"grid.nx": 20, "grid.ny": 20, "vertical.levels": 10, "time.step": "30 minutes"}
        case = self.case({} if self.full else coarse)
        if case._settings.as_table()["momentum"]["advection"]["scheme"] == "vector-invariant":
            case = case.set({"momentum.advection.hollingsworth": True})  # with no viscosity, `een` needs it
        return {"run": case}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        run = outputs["run"]
        late = len(run["v"].time) // 2  # by then the growing wave has left the others behind
        rate = np.polyfit(run["v"].time[late:], np.log(amplitude(run)[late:]), 1)[0]
        yield near("growth rate, 1/day", rate * _DAY, exact_rate(run) * _DAY, 0.1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        run = outputs["run"]
        v, size = run["v"], amplitude(run)
        shade(left, 1e3 * v[-1].isel(y=v.y.size // 2), "v in mid-channel, mm/s; it leans against the shear")
        right.semilogy(v.time[1:] / _DAY, size[1:], "o", label="model")
        right.semilogy(v.time / _DAY, size[-1] * np.exp(exact_rate(run) * (v.time - v.time[-1])), "k", label="Eady")
        right.set(xlabel="days", title="amplitude of v, m/s")
        right.legend()


def amplitude(run: Output) -> Array:
    """Of the longest wave along the channel in v, at each snapshot."""
    wave = np.fft.rfft(run["v"].fillna(0).values, norm="forward")[..., 1]
    return np.asarray(2 * np.sqrt(np.mean(np.abs(wave) ** 2, axis=(1, 2))))


def exact_rate(run: Output) -> float:
    """For the shear and the stratification of the first snapshot."""
    f, depth = run.setting("grid.coriolis"), run.setting("grid.depth")
    u, density = run["u"][0].mean(("x", "y")), run["density"][0].mean(("x", "y"))
    shear = np.polyfit(u.z, u, 1)[0]
    per_density = run.setting("constants.gravity") / run.setting("constants.density")
    frequency = np.sqrt(-per_density * np.polyfit(density.z, density, 1)[0])
    along, across = 2 * np.pi / np.ptp(run.setting("grid.x")), np.pi / np.ptp(run.setting("grid.y"))
    total = np.hypot(along, across)
    half = 0.5 * total * frequency * depth / f
    return float(along / total * f * shear / frequency * np.sqrt((1 / np.tanh(half) - half) * (half - np.tanh(half))))
