"""The gradient of the pressure that density anomalies make (NEMO, "Hydrostatic pressure gradient").

Pressure is a height of water here: the integral of b = (density - reference) / reference, down from the top of
the water. The schemes of this file take it from centre to centre by the trapezoidal rule. Where levels slope,
they carry Montgomery's potential, pressure - b * depth, so that uniform water has no large terms to cancel.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pyom.cgrid.flow import Flow
from pyom.cgrid.reference_density import Profile, Reference
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.vertical import Depths, centre_of, top_of
from pyom.halo.tiles import Indices
from pyom.kernel import Array, inline, kernel
from pyom.physics.seawater import Formula, Seawater
from pyom.settings.base import Scheme, Switch

KEY = "momentum.pressure_gradient"


class Stretched(NamedTuple):
    """Where the levels lie now."""

    rest: Depths
    ssh: Array
    stretch: Array

    @staticmethod
    def of(flow: Flow) -> "Stretched":
        return Stretched(flow.grid.depths, flow.sea.ssh.now, flow.sea.stretch.now)


@inline
def surface_now(z: Stretched, j: int, i: int) -> float:
    """The depth of the top of the water, m."""
    return float(z.rest.ceiling[j, i] - z.ssh[j, i])


@inline
def centre_now(z: Stretched, k: int, j: int, i: int) -> float:
    return float(surface_now(z, j, i) + z.stretch[j, i] * (centre_of(z.rest, k, j, i) - z.rest.ceiling[j, i]))


class PressureGradient(Scheme):
    """The hydrostatic pressure gradient."""

    semi_implicit: Switch = False
    """Take density from (before + 2 now + after) / 4, so that internal waves allow 1.5 to 2 times the step."""

    def build(self, flow: Flow, seawater: Seawater) -> Term | None:
        if seawater.uniform:
            return None
        anomaly, push = flow.context.window(), self.gradient(flow, seawater)
        reference = self.subtracted(flow, seawater)

        def term(band: Band, stage: Stage) -> None:
            seawater.anomaly(*flow.water, anomaly, self.stencil(band))
            flow.context.stopwatch.lap("density")
            if reference:
                reference.subtract(anomaly, self.stencil(band))
                reference.add_force(band.cells)
            push(anomaly, band.cells)

        return term

    def subtracted(self, flow: Flow, seawater: Seawater) -> Reference | None:
        return None

    def stencil(self, band: Band) -> Patch:
        """Where the band needs the anomaly, and the last band did not."""
        return band.around

    @abstractmethod
    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        """What adds the force on a patch, given the anomaly on its stencil."""


class SlopingGradient(PressureGradient):
    """A scheme for levels of any shape."""

    reference: Profile = "none"
    """A level density to subtract first: the mean of the `initial` one, a formula of z in kg/m3, or `none`."""

    def subtracted(self, flow: Flow, seawater: Seawater) -> Reference | None:
        return None if self.reference == "none" else Reference(flow, seawater, self.reference)


class SlopeCorrected(SlopingGradient, name="slope-corrected"):
    """NEMO's traditional coding: along the levels, less the weight that their slope accounts for. For any levels."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        return along_levels(flow, Stretched.of(flow))


class FullSteps(PressureGradient, name="full-steps"):
    """Along flat levels of whole cells. It takes no account of their stretching."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        grid = flow.grid
        if grid.layers.follow_terrain or not np.isin(grid.depths.floor, grid.layers.top).all():
            flow.context.inputs.refuse(
                KEY,
                '"full-steps" cannot work where cells are cut or follow the floor. Choose "slope-corrected", '
                "or round the depth to whole levels with vertical.coordinate.minimum_fraction = 1",
            )
        return along_levels(flow, Stretched(grid.depths, np.zeros(grid.shape[1:]), np.ones(grid.shape[1:])))


class PartialSteps(PressureGradient, name="partial-steps"):
    """Along flat levels; at the floor, the deeper cell's water is interpolated to the shallower one's depth."""

    def gradient(self, flow: Flow, seawater: Seawater) -> Callable[[Array, Patch], None]:
        context, grid = flow.context, flow.grid
        if grid.layers.follow_terrain or grid.depths.ceiling.any():
            context.inputs.refuse(KEY, '"partial-steps" needs flat levels under open sky. Choose "slope-corrected"')
        overhead, at_floor, gravity = context.plane(), _floor_kernel(seawater.formula), context.constants.gravity

        def push(anomaly: Array, patch: Patch) -> None:
            for c in flow.components:
                where = grid.depths, c.wet.stop, *c.step, gravity, c.per_length, overhead, c.tendency, patch
                _above_floor(anomaly, *where)
                at_floor(anomaly, *flow.water, seawater.parameters, *where)

        return push


def along_levels(flow: Flow, z: Stretched) -> Callable[[Array, Patch], None]:
    context = flow.context
    potential, depth = context.plane(), context.plane()

    def push(anomaly: Array, patch: Patch) -> None:
        _along_levels(anomaly, z, context.constants.gravity, flow.per_length, potential, depth, flow.tendency, patch)

    return push


@inline
def _level_difference(b: Array, potential: Array, depth: Array, k: int, j: int, i: int, dj: int, di: int) -> float:
    contrast = 0.5 * (depth[j + dj, i + di] + depth[j, i]) * (b[k, j + dj, i + di] - b[k, j, i])
    return float((potential[j + dj, i + di] - potential[j, i]) + contrast)


@kernel
def _along_levels(
    b: Array,
    z: Stretched,
    gravity: float,
    per_length: Vector,
    potential: Array,
    depth: Array,
    tendency: Vector,
    patch: Patch,
) -> None:
    for k in levels(patch):
        above = max(k - 1, 0)
        for j in range(patch.south, patch.north + 1):
            for i in range(patch.west, patch.east + 1):
                centre = centre_now(z, k, j, i)
                below_last = potential[j, i] - 0.5 * (depth[j, i] + centre) * (b[k, j, i] - b[above, j, i])
                at_top = -b[k, j, i] * surface_now(z, j, i)
                potential[j, i] = below_last if top_of(z.rest, k, j, i) > z.rest.ceiling[j, i] else at_top
                depth[j, i] = centre
        for j in rows(patch):
            for i in columns(patch):
                tendency.x[k, j, i] -= (
                    gravity * _level_difference(b, potential, depth, k, j, i, 0, 1) * per_length.x[j, i]
                )
                tendency.y[k, j, i] -= (
                    gravity * _level_difference(b, potential, depth, k, j, i, 1, 0) * per_length.y[j, i]
                )


@kernel
def _above_floor(
    b: Array,
    z: Depths,
    stop: Indices,
    dj: int,
    di: int,
    gravity: float,
    per_length: Array,
    difference: Array,
    tendency: Array,
    patch: Patch,
) -> None:
    """All levels but a face's lowest. It leaves the difference of pressure at the last of them."""
    for j in rows(patch):
        for i in columns(patch):
            difference[j, i] = 0.0
        for k in range(patch.levels - 1):
            above = max(k - 1, 0)
            distance = 0.5 * (z.top[k + 1] - z.top[above])
            for i in columns(patch):
                contrasts = (b[k, j + dj, i + di] - b[k, j, i]) + (b[above, j + dj, i + di] - b[above, j, i])
                whole = 1.0 if k < stop[j, i] - 1 else 0.0
                difference[j, i] += whole * 0.5 * contrasts * distance
                tendency[k, j, i] -= whole * gravity * difference[j, i] * per_length[j, i]


@inline
def _drawn_up(c: Array, z: Depths, depth: float, k: int, j: int, i: int) -> float:
    """Interpolated to a depth between a cell's centre and the one above."""
    above, centre = max(k - 1, 0), centre_of(z, k, j, i)
    share = (centre - depth) / (centre - centre_of(z, above, j, i)) if k > 0 else 0.0
    return float(c[k, j, i] + share * (c[above, j, i] - c[k, j, i]))


@cache
def _floor_kernel(formula: Formula) -> Callable[..., None]:
    anomaly = formula.of

    @kernel
    def at_floor(
        b: Array,
        t: Array,
        s: Array,
        parameters: Any,
        z: Depths,
        stop: Indices,
        dj: int,
        di: int,
        gravity: float,
        per_length: Array,
        difference: Array,
        tendency: Array,
        patch: Patch,
    ) -> None:
        for j in rows(patch):
            for i in columns(patch):
                k, jn, ii = stop[j, i] - 1, j + dj, i + di
                if k < 0:
                    continue
                depth = min(centre_of(z, k, j, i), centre_of(z, k, jn, ii))
                here = anomaly(_drawn_up(t, z, depth, k, j, i), _drawn_up(s, z, depth, k, j, i), depth, parameters)
                there = anomaly(_drawn_up(t, z, depth, k, jn, ii), _drawn_up(s, z, depth, k, jn, ii), depth, parameters)
                contrast = there - here
                last = b[k - 1, jn, ii] - b[k - 1, j, i] if k > 0 else contrast
                distance = depth - centre_of(z, k - 1, j, i) if k > 0 else depth
                tendency[k, j, i] -= (
                    gravity * (difference[j, i] + 0.5 * (last + contrast) * distance) * per_length[j, i]
                )

    return at_floor
