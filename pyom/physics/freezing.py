"""A floor on temperature, in place of sea ice: the heat that freezing would release is added, and counted."""

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.state import Levels
from pyom.grid.vertical import Depths, centre_of
from pyom.kernel import Array, inline, kernel

_WARMEST = 0.01037  # freezing point: that of fresh water at the surface


@inline
def freezing_point(salinity: float, depth: float) -> float:
    """Conservative temperature, degC: a fit to gsw within 0.012 K, for salinity to 42 and depth to 2000 m."""
    pressure = depth * (7.434e-4 + 1.944e-8 * depth + 5.926e-7 * salinity)
    return _WARMEST - salinity * (0.051857 + 8.441e-5 * salinity) - pressure


@kernel
def thaw(
    temperature: Levels,
    salinity: Array,
    volume: Array,
    ssh: Levels,
    per_depth: Array,
    z: Depths,
    received: Array,
    patch: Patch,
) -> None:
    """Warm new water to its freezing point. The older time level gets the same heat, so the two stay together."""
    for k in levels(patch):
        for j in rows(patch):
            cold = 0
            for i in columns(patch):
                at_surface = min(freezing_point(salinity[k, j, i], 0.0), _WARMEST)  # it only falls with depth
                cold += (temperature.now[k, j, i] < at_surface) & (volume[k, j, i] > 0.0)
            if cold == 0:
                continue
            for i in columns(patch):
                floor = min(freezing_point(salinity[k, j, i], centre_of(z, k, j, i)), _WARMEST)
                warming = max(floor - temperature.now[k, j, i], 0.0) if volume[k, j, i] > 0.0 else 0.0
                heat = warming * (1.0 + ssh.now[j, i] * per_depth[j, i])
                temperature.now[k, j, i] += warming
                temperature.before[k, j, i] += heat / (1.0 + ssh.before[j, i] * per_depth[j, i])
                received[j, i] += heat * volume[k, j, i]
