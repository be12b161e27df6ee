"""Under a steady load of air and ice, the sea comes to rest with its surface pressed down by their weight."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.validation.checks import Check, below
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray


class InverseBarometer(Study, name="inverse-barometer"):
    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield below("greatest error, % of the greatest hollow", float(abs(error(outputs["run"])).max()), 1)

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        shade(left, outputs["run"]["ssh"][-1], "sea level, m")
        shade(right, error(outputs["run"]), "error, % of the greatest hollow")


def error(run: Output) -> "DataArray":
    ssh = run["ssh"][-1]
    x, y = ssh.x.values, ssh.y.values[:, None]
    pressure, ice = 2000 * np.cos(np.pi * x / 400e3), 200 * np.exp(-(((y - 100e3) / 60e3) ** 2))  # as the case has them
    exact = ssh.copy(data=-(pressure / run.setting("constants.gravity") + ice) / run.setting("constants.density"))
    exact -= exact.weighted(run["area"].fillna(0)).mean()
    return 100 * (ssh - exact) / abs(exact).max()
