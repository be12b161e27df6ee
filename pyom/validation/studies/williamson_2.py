"""Test 2 of Williamson et al. (1992): a zonal flow in balance on the sphere, whose answer is its initial state."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pyom.case import Case
from pyom.validation.checks import Check, above, order
from pyom.validation.output import rms
from pyom.validation.pictures import convergence
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPACINGS = [4, 2, 1]  # degrees


class Williamson2(Study, name="williamson-2"):
    def runs(self) -> dict[str, Case]:
        def grid(degrees: int) -> Case:
            nx = 360 // degrees if self.full else 4  # nothing varies with longitude
            around = {"grid.lon": [0.0, float(nx * degrees)], "grid.nx": nx, "grid.periodic": ["lon"]}
            return self.case(around | {"grid.ny": 120 // degrees, "time.step": 150 * degrees})

        return {f"{degrees}deg": grid(degrees) for degrees in _SPACINGS}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for name in ("ssh", "u"):
            yield above(f"order of {name}", order(_SPACINGS, errors(outputs, name)), 1.8)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        for degrees in _SPACINGS:
            ssh = outputs[f"{degrees}deg"]["ssh"]
            left.plot(ssh.y, (ssh[-1] - ssh[0]).mean("x"), label=f"{degrees}\N{DEGREE SIGN}")
        left.set(xlabel="latitude", title="error of sea level after 5 days, m")
        left.legend()
        both = {name: errors(outputs, name) for name in ("ssh", "u")}
        convergence(right, _SPACINGS, both, xlabel="grid length, degrees", title="relative RMS error")


def errors(outputs: Outputs, name: str) -> list[float]:
    """Over all the snapshots, since the error is a standing wave that one of them may catch at a node."""
    fields = (outputs[f"{degrees}deg"][name] for degrees in _SPACINGS)
    return [rms(field[1:] - field[0]) / rms(field[0]) for field in fields]
