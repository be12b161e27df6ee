"""The two kinds of panel, and how each is drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field

import cmocean
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pyom.plotting.field import Array
from pyom.plotting.style import CENTRED, LAND, units_of

Range = tuple[float, float]
_OUTLIERS = 0.2  # per cent of the values at each end, which may lie beyond the colours
_MOST_IN_A_LEGEND = 12


@dataclass(frozen=True)
class Shading:
    """Coloured cells between the edges `x` and `y`, and land where there is no value."""

    title: str
    units: str
    colours: str
    x: Array
    y: Array
    values: Array
    labels: tuple[str, str]
    aspect: float | None = None
    contours: tuple[Array, Array] | None = None  # x and y of the values, if lines are drawn through them
    overlay: Callable[[Axes], None] | None = None

    def range(self) -> Range | None:
        wet = self.values[~np.isnan(self.values)]
        if not wet.size:
            return None
        if self.colours == "phase":
            return 0.0, 360.0
        low, high = np.percentile(wet, [_OUTLIERS, 100 - _OUTLIERS])
        low, high = (wet.min(), wet.max()) if low == high or self.contours else (low, high)
        if self.colours in CENTRED:
            return -float(max(-low, high)), float(max(-low, high))
        return 0.0 if self.colours in ("speed", "amp") else float(low), float(high)

    def draw(self, axes: Axes, limits: Range | None) -> None:
        low, high = limits or (0.0, 0.0)
        factor, units = units_of(self.units, max(-low, high))
        size = max(abs(low), abs(high))
        if high - low <= 1e-12 * size:  # uniform, but for rounding
            low, high = (low - 1e-3 * size, high + 1e-3 * size) if size else (-1.0, 1.0)
        low, high, values = low * factor, high * factor, np.ma.masked_invalid(self.values * factor)
        mesh = axes.pcolormesh(self.x, self.y, values, cmap=getattr(cmocean.cm, self.colours), vmin=low, vmax=high)
        beyond = [["neither", "max"], ["min", "both"]][int((values.data < low).any())][int((values.data > high).any())]
        bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1.02, 0.0, 0.03, 1.0)), label=units, extend=beyond)
        bar.ax.ticklabel_format(useOffset=False, scilimits=(-3, 5))
        bar.ax.yaxis.set_offset_position("left")
        if self.contours and min(values.shape) > 1 and values.count() and values.min() < values.max():
            levels = [level for level in MaxNLocator(14).tick_values(low, high) if abs(level) > 1e-9 * high]
            axes.contour(*self.contours, values, levels, colors="k", linewidths=0.4)
        if self.overlay:
            self.overlay(axes)
        axes.set(xlabel=self.labels[0], ylabel=self.labels[1], facecolor=LAND, aspect=self.aspect or "auto")
        axes.set(xlim=(self.x.min(), self.x.max()), ylim=(self.y.min(), self.y.max()))


@dataclass(frozen=True)
class Curves:
    title: str
    units: str
    x: Array
    label: str
    curves: dict[str, Array] = field(default_factory=dict)

    def range(self) -> Range | None:
        values = np.concatenate([curve[~np.isnan(curve)] for curve in self.curves.values()])
        return (float(values.min()), float(values.max())) if values.size else None

    def draw(self, axes: Axes, limits: Range | None) -> None:
        low, high = limits or (0.0, 0.0)
        factor, units = units_of(self.units, max(-low, high))
        for n, (name, curve) in enumerate(self.curves.items()):
            style = {"linestyle": "--" if name == "input" or n >= 10 else "-", "marker": "." * (len(self.x) < 30)}
            axes.plot(self.x, curve * factor, label=name, linewidth=1.2, **style)  # type: ignore[arg-type]
        axes.update_datalim([(self.x[0], low * factor), (self.x[0], high * factor)])
        axes.autoscale_view()
        axes.set(xlabel=self.label, ylabel=units)
        axes.ticklabel_format(axis="y", scilimits=(-3, 5))
        axes.grid(alpha=0.3)
        if any(self.curves) and len(self.curves) <= _MOST_IN_A_LEGEND:
            axes.legend(fontsize="small", ncols=1 + len(self.curves) // 7)


Panel = Shading | Curves


def middles(edges: Array) -> Array:
    return np.asarray(0.5 * (edges[1:] + edges[:-1]))
