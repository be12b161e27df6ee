"""Drawing velocity towards its value outside: in a sponge, and next to the rim.

Pressure in the rim is close to that outside. So damping the shear between the rim and the next column, at the
rate at which an internal wave crosses a cell, is Flather's condition for that wave.
"""

from dataclasses import dataclass

import numpy as np

from pyom.forcing.boundaries.signal import Signal
from pyom.frame.bands import Band, Patch, levels
from pyom.frame.sites import Sites, in_rows
from pyom.frame.stepping import Stage
from pyom.frame.trends import Side
from pyom.kernel import Array, kernel


@dataclass(frozen=True)
class Pull:
    """On one component of velocity, at some of its points. Rates are [n], in 1/s."""

    component: int
    sites: Sites
    share: Array  # [k, n]: of each level in the depth mean
    target: Array  # [k, n]
    on_shear: Array
    on_mean: Array
    mean_target: Signal

    def shear(self, side: Side, per_size: bool, band: Band, stage: Stage) -> None:
        """Add to the tendency, and leave its depth mean alone."""
        cells = side.size, side.stretch.before, per_size
        _pull_shear(
            self.sites,
            self.share,
            self.target,
            self.on_shear,
            *cells,
            stage.span,
            side.velocity.before,
            side.tendency,
            band.cells,
        )

    def mean(self, flow: Array, scale: Array, time: float, dt: float) -> None:
        """For one sub-step, on every time level of a [level, j, i] flow, which is the depth mean times `scale`."""
        _pull_mean(self.sites, self.on_mean, self.mean_target(time), scale, dt, flow)


class Spared:
    """Velocity next to the rim feels neither advection nor viscosity, which would see a wall there."""

    def __init__(self, sites: Sites, levels: int) -> None:
        self._sites, self._kept = sites, np.zeros((levels, len(sites.j) + 1))

    def keep(self, tendency: Array, patch: Patch) -> None:
        _swap(self._sites, self._kept, False, tendency, patch)

    def put_back(self, tendency: Array, patch: Patch) -> None:
        _swap(self._sites, self._kept, True, tendency, patch)


@kernel
def _swap(sites: Sites, kept: Array, back: bool, tendency: Array, patch: Patch) -> None:
    for n in in_rows(sites, patch):
        for k in levels(patch):
            if back:
                tendency[k, sites.j[n], sites.i[n]] = kept[k, n]
            else:
                kept[k, n] = tendency[k, sites.j[n], sites.i[n]]


@kernel
def _pull_shear(
    sites: Sites,
    share: Array,
    target: Array,
    rate: Array,
    size: Array,
    stretch: Array,
    per_size: bool,
    span: float,
    before: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    for n in in_rows(sites, patch):
        j, i, mean = sites.j[n], sites.i[n], 0.0
        for k in levels(patch):
            mean += share[k, n] * (target[k, n] - before[k, j, i])
        for k in levels(patch):
            weight = size[k, j, i] * stretch[j, i] if per_size else 1.0 * (share[k, n] > 0.0)
            tendency[k, j, i] += weight * min(rate[n], 1.0 / span) * (target[k, n] - before[k, j, i] - mean)


@kernel
def _pull_mean(sites: Sites, rate: Array, target: Array, scale: Array, dt: float, flow: Array) -> None:
    for n in range(sites.j.size):
        j, i, share = sites.j[n], sites.i[n], rate[n] * dt / (1.0 + rate[n] * dt)
        for level in range(flow.shape[0]):
            flow[level, j, i] += share * (scale[j, i] * target[n] - flow[level, j, i])
