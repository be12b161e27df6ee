"""Cold water spills from a shelf to the deep floor, in z* and in sigma.

Mixing is the mean rate of rise of the reference potential energy, that of all cells restacked by density in the
same basin. The peers' figures are from the plots of Petersen et al. (2015), whose scripts take hours 13 to 37.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pyom.case import Case
from pyom.kernel import Array
from pyom.schema import PRESETS, CGridCase
from pyom.validation.checks import Check, above, vanishes
from pyom.validation.output import Output
from pyom.validation.studies.budgets import residual
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REDUCED = {"grid.nx": 100, "vertical.levels": 40, "time.step": "30 s", "time.duration": "20 hours"}
_PEERS = {"z": "MITgcm 0.34, MOM 0.37, MPAS-O 0.63", "sigma": "MPAS-O 0.23"}
_COORDINATES = {"z": "z*", "sigma": "sigma"}
_MIXING_HOURS = 13, 37
_FLOOR = 0.99  # of the greatest depth
_PLUME = 0.05  # the least share of shelf water that counts as the plume


class Overflow(Study, name="overflow"):
    def applies(self) -> bool:
        return PRESETS[self.preset].settings is CGridCase

    def runs(self) -> dict[str, Case]:
        size = {} if self.full else _REDUCED
        flat = {"vertical.coordinate": "z*", "time.step": "10 s"}  # its plume is slower, and allows a longer step
        return {"z": self.case(flat | size), "sigma": self.case(size)}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for label, run in outputs.items():
            name, time = _COORDINATES[label], run["volume"].time.values
            left = max(residual(run, tracer, 0.0).max() for tracer in (None, "temperature", "salinity"))
            yield vanishes(f"{name}: residual of volume, heat and salt", left)
            yield above(f"{name}: share of shelf water on the deep floor, at most", share_on_the_floor(run), _PLUME)
            first, last = np.minimum(_MIXING_HOURS, time[-1] / 3600) * 3600
            rate = np.diff(np.interp([first, last], time, energy_gained(run)))[0] / (last - first)
            beside = _PEERS[label] if self.full else "coarse, so not for comparison"
            yield Check(f"{name}: mixing, W/m2 ({beside})", rate, "none")

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        import cmocean

        *sections, series = figure.subplots(1, 3)
        for axes, (label, run) in zip(sections, outputs.items(), strict=True):
            now = run.snapshots.sel(time=6 * 3600, method="nearest").time
            temperature, volume = (run[name].sel(time=now).isel(y=0) for name in ("temperature", "volume"))
            thickness = np.nan_to_num(volume.values / run["area"].values[0])
            x, z = np.broadcast_arrays(temperature.x.values / 1e3, thickness / 2 - thickness.cumsum(axis=0))
            mesh = axes.pcolormesh(x, z, temperature.values, cmap=cmocean.cm.thermal, shading="gouraud")
            axes.set(xlim=(0, 100), xlabel="x, km", facecolor="0.7", title=f"{_COORDINATES[label]} at 6 hours, degC")
            series.plot(run["volume"].time / 3600, energy_gained(run) / 1e3, label=_COORDINATES[label])
        figure.colorbar(mesh, ax=sections)
        series.set(xlabel="hours", title="mixing, kJ/m2")
        series.legend()


def share_on_the_floor(run: Output) -> float:
    """The largest that any lowest cell of the abyssal plain ever holds."""
    temperature, depth = run["temperature"].values, run["depth"].values
    lowest = np.isfinite(temperature[0]).sum(axis=0) - 1
    on_the_floor = np.take_along_axis(temperature, lowest[None, None], axis=1)[:, 0]
    cold, warm = np.nanmin(temperature[0]), np.nanmax(temperature[0])
    return float((warm - on_the_floor[:, depth > _FLOOR * depth.max()].min()) / (warm - cold))


def energy_gained(run: Output) -> Array:
    """At each snapshot, J/m2."""
    depth, area = run["depth"].values.ravel(), run["area"].values.ravel()
    moments = [
        stacked_moment(density - run.setting("constants.density"), volume, depth, area)
        for density, volume in zip(run["density"].values, run["volume"].values, strict=True)
    ]
    return np.asarray(run.setting("constants.gravity") * (np.array(moments) - moments[0]) / area.sum())


def stacked_moment(density: Array, volume: Array, depth: Array, area: Array) -> float:
    """The integral of density times height, once the cells are poured into the basin, the densest first."""
    order = np.argsort(-depth)
    floors, widths = -depth[order], np.cumsum(area[order])  # the basin is so wide above each floor
    layers = widths[:-1] * np.diff(floors)
    held = np.concatenate([[0.0], np.cumsum(layers)])
    moments = np.concatenate([[0.0], np.cumsum(layers * 0.5 * (floors[:-1] + floors[1:]))])

    wet = np.isfinite(volume)
    densest_first = np.argsort(-density[wet])
    poured = np.concatenate([[0.0], np.cumsum(volume[wet][densest_first])])
    n = np.searchsorted(held, poured, side="right") - 1
    rest = poured - held[n]
    return float(density[wet][densest_first] @ np.diff(moments[n] + rest * (floors[n] + 0.5 * rest / widths[n])))
