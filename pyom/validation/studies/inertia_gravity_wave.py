"""A plane inertia-gravity wave against its exact solution: the order in space, and the error as a preset steps it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.case import Case
from pyom.validation.checks import Check, above, below, order
from pyom.validation.output import Output, rms
from pyom.validation.pictures import convergence, shade
from pyom.validation.study import Outputs, Study
from pyom.validation.terms import leads_c_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

_AMPLITUDE, _WAVELENGTHS = 1e-3, (5000e3, 4330e3)  # m, as the case has them
_SPLIT = {"scheme": "split-explicit"}
_C_GRID_SURFACES: dict[str, dict[str, Any]] = {
    "explicit": {"scheme": "explicit"},
    "filtered": {"scheme": "filtered"},
    "split-centred": _SPLIT | {"integration": "centred"},
    "split-unfiltered": _SPLIT | {"filter": "none"},
    "explicit-linear": {"scheme": "explicit", "linear": True},
    "filtered-linear": {"scheme": "filtered", "linear": True},
    "split-linear": {**_SPLIT, "linear": True},
}


class InertiaGravityWave(Study, name="inertia-gravity-wave"):
    @property
    def ladders(self) -> dict[str, list[int]]:
        """Grid lengths in km, for the preset's own free surface and for the others."""
        spacings = [200, 100, 50, 25] if self.full else [200, 100, 50]
        return {"preset": spacings} | dict.fromkeys(
            _C_GRID_SURFACES if leads_c_grid(self.preset) else (), spacings[:-1]
        )

    def runs(self) -> dict[str, Case]:
        runs = {"25km": self.case({} if self.full else one_wave(25))}
        for surface, spacings in self.ladders.items():
            scheme = {} if surface == "preset" else {"free_surface": _C_GRID_SURFACES[surface]}
            for km in spacings:  # filters are of first order in time, so the step shrinks as the square
                runs[f"{surface}-{km}km"] = self.case(one_wave(km) | scheme | {"time.step": km**2 / 250})
        return runs

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield below("RMS error at 25 km, % of the amplitude", 100 * rms(error(outputs["25km"])), 3)
        for surface, spacings in self.ladders.items():
            yield above(f"order in space: {surface} free surface", order(spacings, self._errors(outputs, surface)), 1.8)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, 100 * error(outputs["25km"]), "error of sea level at 25 km, % of the amplitude")
        errors = {"sea level": self._errors(outputs, "preset")}
        convergence(
            right, self.ladders["preset"], errors, xlabel="grid length, km", title="RMS error over the amplitude"
        )

    def _errors(self, outputs: Outputs, surface: str) -> list[float]:
        return [rms(error(outputs[f"{surface}-{km}km"])) for km in self.ladders[surface]]


def one_wave(km: int) -> dict[str, Any]:
    """A quarter of the case's domain, which the rest only repeats."""
    sides = {f"grid.{name}": [0.0, length] for name, length in zip("xy", _WAVELENGTHS, strict=True)}
    return sides | {"grid.nx": 5000 // km, "grid.ny": 4400 // km}


def error(run: Output) -> "DataArray":
    """Of the last sea level, over the amplitude."""
    ssh, (kx, ky) = run["ssh"][-1], 2 * np.pi / np.array(_WAVELENGTHS)
    speed_squared = run.setting("constants.gravity") * run.setting("grid.depth")
    frequency = np.sqrt(run.setting("grid.coriolis") ** 2 + speed_squared * (kx**2 + ky**2))
    phase = kx * ssh.x.values + ky * ssh.y.values[:, None] - frequency * float(ssh.time)
    return ssh.copy(data=ssh.values / _AMPLITUDE - np.cos(phase))
