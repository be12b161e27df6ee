"""The lock exchange: the speed of the fronts, bounds on temperature, and spurious mixing.

Mixing is the rise of the reference potential energy, that of all cells restacked by density. The peers'
figures are from the plots of Petersen et al. (2015).
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation.checks import Check, below, between, vanishes
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PEERS = {"MITgcm": 6.9e-5, "MPAS-Ocean": 5.0e-5, "ROMS": 2.0e-5}


class LockExchange(Study, name="lock-exchange"):
    def runs(self) -> dict[str, Case]:
        return {"run": self.case({} if self.full else {"grid.ny": 1})}  # nothing varies across the channel

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        run = outputs["run"]
        temperature, density = run["temperature"], run["density"][0]
        cold, warm = float(temperature[0].min()), float(temperature[0].max())
        buoyancy = run.setting("constants.gravity") * np.ptp(density.values) / run.setting("constants.density")
        travel = 0.5 * np.sqrt(buoyancy * run.setting("grid.depth")) * float(temperature.time[-1])
        expected = round((np.mean(run.setting("grid.x")) + travel) / 1e3, 1)

        floor = temperature[-1, -1].mean("y")
        last = np.flatnonzero(floor.values < 0.5 * (cold + warm))[-1]
        front = np.interp(0.5 * (cold + warm), floor[last : last + 2], floor.x[last : last + 2])
        yield between("front on the floor, km", front / 1e3, expected - 3, expected + 3)
        beyond = np.maximum(np.maximum(cold - temperature.values, temperature.values - warm).max(), 0)
        yield vanishes("temperature beyond its first range, relative", beyond / warm)
        yield below("spurious mixing (the mark is MITgcm's)", mixing(run)[-1], _PEERS["MITgcm"])

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        temperature = outputs["run"]["temperature"]
        shade(left, temperature[-1].isel(y=0), "temperature at 17 hours, degC", "thermal")
        right.plot(temperature.time / 3600, mixing(outputs["run"]), "k", label="pyom")
        for name, value in _PEERS.items():
            right.plot(17, value, "o", label=name)
        right.set(xlabel="hours", title="relative rise of reference potential energy")
        right.legend()


def mixing(run: Output) -> Array:
    """At each snapshot. The floor is flat, so a cell's height in the stack goes with the volume under it."""
    energies = []
    for density, volume in zip(run["density"].values, run["volume"].values, strict=True):
        densest_first = np.argsort(-density, axis=None)
        stacked = volume.ravel()[densest_first]
        energies.append(np.sum(density.ravel()[densest_first] * stacked * (np.cumsum(stacked) - stacked / 2)))
    return np.asarray(np.array(energies) / energies[0] - 1)
