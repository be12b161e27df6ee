"""What is drawn over a map: arrows of the current, and co-tidal lines."""

import numpy as np
from matplotlib.axes import Axes

from pyom.plotting.field import Array

_ARROWS = 28  # along the longer side
PHASE_STEP = 30  # degrees


def arrows(x: Array, y: Array, u: Array, v: Array, axes: Axes) -> None:
    """They show direction, and their length grows with speed up to that of the fastest tenth of the water."""
    stride = max(1, round(max(u.shape) / _ARROWS))
    some = np.s_[stride // 2 :: stride]
    u, v = u[some, some], v[some, some]
    speed = np.hypot(u, v)
    if (speed > 0).any():
        size = np.fmax(speed, np.percentile(speed[speed > 0], 90))
        scale = 1.1 * len(x) / stride
        axes.quiver(x[some], y[some], u / size, v / size, scale=scale, scale_units="width", width=0.0025, pivot="mid")


def cotidal_lines(x: Array, y: Array, amplitude: Array, phase: Array, axes: Axes) -> None:
    """Each is where the tide, turned back by its phase, is real and positive; so none gathers where 360 meets 0."""
    if min(phase.shape) < 2:
        return
    for lag in range(0, 360, PHASE_STEP):
        turned = amplitude * np.exp(1j * np.radians(phase - lag))
        crossing = np.ma.masked_where(~(turned.real > 0), turned.imag)
        if crossing.count() and crossing.min() < 0 < crossing.max():
            lines = axes.contour(x, y, crossing, [0.0], colors="k", linewidths=0.5 if lag else 1.6)
            if lag % 90 == 0:
                axes.clabel(lines, fmt={0.0: f"{lag}\N{DEGREE SIGN}"}, fontsize=7)
