"""A plane inertia-gravity wave against its exact solution: the order in space, and the error as a preset steps it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.case import Case
from pyom.validation.checks import Check, above, below, order
from pyom.validation.output import Output, rms
from pyom.validation.pictures import convergence, shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

_AMPLITUDE, _WAVELENGTHS = 1e-3, (5000e3, 4330e3)  # m, as the case has them


class InertiaGravityWave(Study, name="inertia-gravity-wave"):
    @property
    def spacings(self) -> list[int]:
        return [200, 100, 50, 25] if self.full else [200, 100, 50]

    def runs(self) -> dict[str, Case]:
        waves = 2 if self.full else 1  # each way; the second only repeats the first

        def grid(km: int) -> dict[str, Any]:
            sides = {f"grid.{name}": [0.0, waves * length] for name, length in zip("xy", _WAVELENGTHS, strict=True)}
            return sides | {"grid.nx": waves * 5000 // km, "grid.ny": waves * 4400 // km}

        # Short steps and no filter, whose damping is of first order in time, leave the error of space alone.
        ladder = {f"{km}km": self.case(grid(km) | {"time.step": km, "time.filter": "none"}) for km in self.spacings}
        return ladder | {"preset": self.case(grid(25))}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield above("order in space", order(self.spacings, self._errors(outputs)), 1.8)
        yield below("RMS error at 25 km, % of the amplitude", 100 * rms(error(outputs["preset"])), 3)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, 100 * error(outputs["preset"]), "error of sea level at 25 km, % of the amplitude")
        errors = {"sea level": self._errors(outputs)}
        convergence(right, self.spacings, errors, xlabel="grid length, km", title="RMS error over the amplitude")

    def _errors(self, outputs: Outputs) -> list[float]:
        return [rms(error(outputs[f"{km}km"])) for km in self.spacings]


def error(run: Output) -> "DataArray":
    """Of the last sea level, over the amplitude."""
    ssh, (kx, ky) = run["ssh"][-1], 2 * np.pi / np.array(_WAVELENGTHS)
    speed_squared = run.setting("constants.gravity") * run.setting("grid.depth")
    frequency = np.sqrt(run.setting("grid.coriolis") ** 2 + speed_squared * (kx**2 + ky**2))
    phase = kx * ssh.x.values + ky * ssh.y.values[:, None] - frequency * float(ssh.time)
    return ssh.copy(data=ssh.values / _AMPLITUDE - np.cos(phase))
