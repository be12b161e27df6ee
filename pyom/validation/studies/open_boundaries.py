"""Waves that leave through open boundaries, and a tide that comes in through one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.forcing.astronomy import CONSTITUENTS
from pyom.kernel import Array
from pyom.validation.checks import Check, above, below, vanishes
from pyom.validation.output import Output
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIDE = 0.01  # m: small enough to be linear
_GONE = 2.2 * 3600  # s: the waves have left, and their reflections have not


class OpenBoundaries(Study, name="open-boundaries", case="open-channel"):
    def runs(self) -> dict[str, Case]:
        humps = {
            name: self.case({"boundaries.west": name, "boundaries.east": name})
            for name in ("flather", "radiation", "elevation")
        }
        tide = {
            "initial.ssh": 0.0,
            "grid.x": [0.0, 160e3],
            "grid.nx": 40,
            "boundaries": {"west": {"scheme": "elevation", "ramp": "2 days", "tides": {"M2": {"amplitude": _TIDE}}}},
            "time": {"step": "120 s", "duration": "4 days"},
            "output": {"harmonics": {"constituents": ["M2"], "start": "2 days"}},
        }
        return humps | {"tide": self.case(tide)}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for name in ("flather", "radiation"):
            yield below(f"{name}: reflected, % of the wave that left", reflected(outputs[name]), 2)
        yield above("  control: elevation", reflected(outputs["elevation"]), 50)
        _, found, exact = standing_tide(outputs["tide"])
        yield below("tide: greatest error, % of the amplitude there", 100 * np.abs(found / exact - 1).max(), 2)
        residuals = [np.abs(run.stream("budget")["volume_residual"]).max() for run in outputs.values()]
        yield vanishes("volume residual", float(np.max(residuals)))

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        for name in ("flather", "radiation"):
            ssh = outputs[name]["ssh"]
            left.semilogy(ssh.time / 3600, abs(ssh).max(("x", "y")), label=name)
        left.set(xlabel="hours", title="highest wave in the channel, m")
        left.legend()
        x, found, exact = standing_tide(outputs["tide"])
        right.plot(x / 1e3, np.abs(found) / _TIDE, "o", label="model")
        right.plot(x / 1e3, exact / _TIDE, "k:", label="exact")
        right.set(xlabel="x, km", title="M2, against that at the mouth")
        right.legend()


def reflected(run: Output) -> float:
    """The hump parts into two waves of half its height."""
    ssh = abs(run["ssh"])
    return float(100 * ssh.sel(time=slice(_GONE, None)).max() / (ssh[0].max() / 2))


def standing_tide(run: Output) -> tuple[Array, Array, Array]:
    """Along the channel: the model's complex amplitude, and the exact one."""
    harmonics = run.stream("harmonics")
    amplitude, phase = harmonics["M2_amplitude"][1], harmonics["M2_phase"][1]
    x, length = amplitude[amplitude.dims[0]].values, run.setting("grid.x")[1]
    k = CONSTITUENTS["M2"].frequency / np.sqrt(run.setting("constants.gravity") * run.setting("grid.depth"))
    found = amplitude.values * np.exp(1j * np.radians(phase.values))
    return x, found, _TIDE * np.cos(k * (length - x)) / np.cos(k * length)
