"""Volume, heat and salt change only by their fluxes, and a uniform tracer stays uniform, over 1000 steps.

Contents are summed here from the snapshots, and inputs from the case's fluxes, so budget.nc is not trusted.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.validation import rough
from pyom.validation.checks import ROUND_OFF, Check, control, vanishes
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study
from pyom.validation.terms import leads_c_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_C_GRID: dict[str, dict[str, Any]] = {
    "explicit": {"free_surface": "explicit", "time.step": "100 s", "tracers.advection": "quick"},
    "filtered": {"free_surface": "filtered", "tracers.advection": "centred", "time.filter": "euler-backward"},
    "sigma": {"vertical.coordinate": "sigma", "free_surface.integration": "centred"},
}


class Budgets(Study, name="budgets", case="rough-ocean"):
    def runs(self) -> dict[str, Case]:
        # Rain brings heat at the temperature of the surface, which only the model knows; so heat has its own run.
        dry = {"surface.freshwater_flux": 0.0}
        runs: dict[str, Case] = {}
        for geometry in rough.GEOMETRIES if self.full else ["plane"]:
            changes = {} if geometry == "plane" else rough.geometry(geometry, 1)
            if geometry == "sphere":
                changes |= {"initial.temperature": "15 + z / 100 - lat / 20", "initial.salinity": "35 + lon / 100"}
            runs |= {f"{geometry}-rain": self.case(changes), f"{geometry}-dry": self.case(changes | dry)}
        for label, changes in _C_GRID.items() if leads_c_grid(self.preset) else ():
            runs |= {f"{label}-rain": self.case(changes), f"{label}-dry": self.case(changes | dry)}
        leaky = {"tracers.advection": "none", "time.duration": "50 steps"}
        diluted = {"tracers.passive.uniform.diluted": True, "time.duration": "50 steps"}
        return runs | {"leaky": self.case(dry | leaky), "diluted": self.case(diluted)}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        rain, dry = ([run for label, run in outputs.items() if label.endswith(end)] for end in ("-rain", "-dry"))
        yield vanishes("volume: residual", np.max([volume_residual(run) for run in rain]))
        yield control("rain left out of the count", residual(rain[0], None, 0.0).max())
        yield vanishes("heat: residual", np.max([heat_residual(run) for run in dry]))
        yield control("tracers that ignore continuity", heat_residual(outputs["leaky"]).max())
        yield vanishes("salt: residual", np.max([residual(run, "salinity", 0.0) for run in rain + dry]))
        yield control("tracers that ignore continuity", residual(outputs["leaky"], "salinity", 0.0).max())
        yield vanishes("uniform tracer: departure", np.max([abs(run["uniform"] - 1).max() for run in rain + dry]))
        yield control("diluted by rain", float(abs(outputs["diluted"]["uniform"] - 1).max()))

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        rain, dry = outputs["plane-rain"], outputs["plane-dry"]
        shade(left, rain["depth"], "depth, m", "deep")
        series = {"volume": volume_residual(rain), "heat": heat_residual(dry), "salt": residual(rain, "salinity", 0.0)}
        for name, values in series.items():
            right.semilogy(rain["ssh"].time / 86400, np.where(values > 0, values, np.nan), "o", label=name)
        right.axhline(ROUND_OFF, color="k", linestyle=":", label="mark")
        right.set(xlabel="days", title="relative residual, where it is not zero", ylim=(1e-18, 1e-11))
        right.legend(loc="center left")


def residual(run: Output, tracer: str | None, flux: float) -> Array:
    """At each snapshot, for a tracer or for the volume, under a uniform and steady flux."""
    amounts = (run["volume"] * run[tracer] if tracer else run["volume"]).fillna(0).values
    content = np.array([math.fsum(snapshot.ravel()) for snapshot in amounts])
    received = flux * float(run["area"].sum()) * run["volume"].time.values
    return np.asarray(np.abs(content - content[0] - received) / content[0])


def volume_residual(run: Output) -> Array:
    return residual(run, None, run.setting("surface.freshwater_flux"))


def heat_residual(run: Output) -> Array:
    capacity = run.setting("constants.density") * run.setting("constants.heat_capacity")
    return residual(run, "temperature", run.setting("surface.heat_flux") / capacity)
