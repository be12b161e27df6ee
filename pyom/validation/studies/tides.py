"""The global tide against island gauges, none of which the run has seen."""

import csv
from collections.abc import Iterator
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np

from pyom.kernel import Array
from pyom.validation.checks import Check, below
from pyom.validation.output import Output
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

_MARKS = {"M2": 15.0, "K1": 4.0}  # cm
_REACH = 1.5  # cells from a gauge to the farthest water that stands for it


class Tides(Study, name="tides"):
    long = True

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        for name, mark in _MARKS.items():
            misfit = at_gauges(constants(outputs["run"], name)) - observed(name)
            yield below(
                f"{name}: RMS error at {misfit.size} gauges, cm", 100 * np.sqrt(np.mean(abs(misfit) ** 2) / 2), mark
            )

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        figure.set_size_inches(13, 8)
        for name, (chart, plane) in zip(_MARKS, figure.subplots(2, 2, width_ratios=(2, 1)), strict=True):
            field, seen = constants(outputs["run"], name), observed(name)
            shade(chart, abs(field), f"{name} amplitude, m, and the gauges", "amp", vmin=0, vmax=1.5 * abs(seen).max())
            chart.plot(gauges("lon") % 360, gauges("lat"), "k.")
            found = at_gauges(field)
            plane.plot([seen.real, found.real], [seen.imag, found.imag], color="0.6")
            plane.plot(seen.real, seen.imag, "k.", label="gauge")
            plane.plot(found.real, found.imag, "r.", label="model")
            plane.set(aspect="equal", xlabel="amplitude x cos(lag), m", ylabel="amplitude x sin(lag), m", title=name)
            plane.legend()


def gauges(column: str) -> Array:
    table = (files("pyom.cases") / "data" / "tide_gauges.csv").read_text("utf-8")
    return np.array([float(row[column]) for row in csv.DictReader(table.splitlines())])


def observed(name: str) -> Array:
    return np.asarray(gauges(f"{name}_amp_m") * np.exp(1j * np.radians(gauges(f"{name}_phase_deg"))))


def constants(run: Output, name: str) -> "DataArray":
    """The complex amplitude, on (y, x)."""
    harmonics = run.stream("harmonics")
    amplitude, lag = harmonics[f"{name}_amplitude"], harmonics[f"{name}_phase"].values
    return amplitude.copy(data=amplitude.values * np.exp(1j * np.radians(lag))).rename(lat="y", lon="x")


def at_gauges(field: "DataArray") -> Array:
    """A mean of the water around each, whose weights fall linearly with distance. NaN if there is none."""
    x, y, wet = field.x.values, field.y.values, np.isfinite(field.values)
    east = abs((x - gauges("lon")[:, None] + 180) % 360 - 180) / (x[1] - x[0])
    north = abs(y - gauges("lat")[:, None]) / (y[1] - y[0])
    along_x, along_y = np.maximum(_REACH - east, 0), np.maximum(_REACH - north, 0)
    total, weight = (((along_y @ values) * along_x).sum(axis=1) for values in (np.where(wet, field.values, 0), wet))
    return np.asarray(total / np.where(weight > 0, weight, np.nan))
