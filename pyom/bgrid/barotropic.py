"""The split-explicit free surface (MRI.COM sections 6.2 to 6.4).

From the start of each step, forward-backward sub-steps with semi-implicit Coriolis run to a little beyond
two steps ahead, under the depth integral of the slow forces. Their weighted mean is the next transport.
The first sub-step of momentum is a half one, which staggers it from sea level and makes the pair second
order.
"""

from functools import partial

import numpy as np

from pyom.bgrid.flow import Flow, twist_of
from pyom.bgrid.power_law import transport_weights
from pyom.bgrid.tide import Tide
from pyom.bgrid.waves import Substeps
from pyom.forcing.everything import Forcing
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.frame.substepping import count_substeps, inner
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.grid.mesh import CORNER, TRACER
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, kernel
from pyom.kernel.replay import Replayed
from pyom.physics.depth_mean import MeanViscosity
from pyom.physics.lateral import lateral_coefficient
from pyom.physics.sea_level import outflow
from pyom.settings.base import Coefficient, Scheme, Switch
from pyom.settings.duration import FixedDuration, spoken

_COURANT = 0.85  # of the chosen sub-step, as a fraction of the limit
# The checkerboard's diffusivity is the grid length times a speed: this share of that of waves, up to so many m/s.
_UNTWISTING_SHARE, _FASTEST_UNTWISTING = 0.1, 5.0
# The sub-steps hold plain diffusion fixed, so from 0.14 of its own limit it feeds waves whose period is a few steps.
_DIFFUSION_SHARE = 1 / 8


class FreeSurface(Scheme):
    """How sea level and the depth-mean flow are stepped."""


class SplitExplicit(FreeSurface, name="split-explicit"):
    """Short sub-steps for surface waves, averaged with a power-law filter."""

    substep: FixedDuration | None = None
    """At most this long; a whole number of them make a step. By default it is chosen from the grid."""
    checkerboard: Coefficient | None = None
    """A diffusivity of sea level that spares smooth slopes, m2/s. By default up to 5 m/s times the grid length."""
    diffusion: Coefficient = 0.0
    """A plain diffusivity of sea level, as in MRI.COM, m2/s. It wears down the slopes of currents too."""
    viscosity: Coefficient | None = None
    """Harmonic, within the sub-steps and on top of `momentum.viscosity`, m2/s. It is MRI.COM's FSVISC."""
    averaged: Switch = False
    """Take sea level from the sub-steps, not from the tracers' continuity. Heat and salt then do not close."""

    def diffusivity(self, flow: Flow) -> Array:
        """The plain one, at tracer points."""
        key = "free_surface.diffusion"
        return lateral_coefficient(flow.context, self.diffusion, key, 1, np.zeros_like, TRACER, _DIFFUSION_SHARE)

    def untwisting(self, flow: Flow, substeps: int) -> Vector:
        """The flow along each side of a velocity cell, for a metre of twist; m2/s."""
        context, (per_dx, per_dy), depth = flow.context, flow.lengths, flow.grid.depth()
        key, decay = "free_surface.checkerboard", 4 * (per_dx**2 + per_dy**2) / substeps

        def scaled() -> Array:
            speed = np.minimum(_UNTWISTING_SHARE * np.sqrt(context.constants.gravity * depth), _FASTEST_UNTWISTING)
            return np.asarray(np.minimum(speed / np.sqrt(per_dx * per_dy), 0.5 / (decay * context.dt)))

        diffusivity = context.coefficient(self.checkerboard, key, "m2/s", scaled, CORNER) * (depth > 0)
        context.limit(key, f"lower {key}", lambda: diffusivity * decay)
        return Vector(0.25 * diffusivity * per_dx / per_dy, 0.25 * diffusivity * per_dy / per_dx)


class Barotropic:
    """`through_rim` is the inflow at open boundaries that goes with the flow's transport, m3/s."""

    def __init__(self, flow: Flow, settings: SplitExplicit, forcing: Forcing) -> None:
        sides, tides, self._load = forcing.sides, forcing.tides, forcing.surface.load
        context, grid, gravity = flow.context, flow.grid, flow.context.constants.gravity
        self._flow, self._averaged = flow, settings.averaged
        if settings.averaged and (sides or tides):
            context.inputs.refuse("free_surface.averaged", "cannot work with open boundaries or tides. Leave it out")
        waves = self.waves = Substeps(context, gravity, sides.basic if sides else None, settings.viscosity is not None)
        self._exchange_mean = Exchange(context.team, grid.tile, [flow.sea.after])
        self._source = context.plane()

        depth = grid.depth()
        crossing = np.sqrt(gravity * depth * np.maximum(flow.present_stretch(), 1)) * np.maximum(*flow.lengths)
        self.substeps = count_substeps(context, settings.substep, crossing, _COURANT)
        self._weights = transport_weights(self.substeps)
        context.inputs.note(
            f"free_surface: {self.substeps} sub-steps of {spoken(context.dt / self.substeps)} to a step, "
            f"and {len(self._weights)} with those that the filter needs"
        )

        assert waves.twist
        self.untwisting, self._twist = settings.untwisting(flow, self.substeps), waves.twist
        inner(self._twist.conductance, waves.halo)[...] = (self.untwisting.x + self.untwisting.y)[OWN]

        self.through_rim, transports = None, (waves.now.x[None], waves.now.y[None])
        if sides:
            inflow = Variable("through_rim", "m3 s-1", "open inflow", time_levels=1, exchanged=True, output=False)
            self.through_rim = context.state.allocate(inflow)[0]
            waves.before_exchange.append(lambda time, dt: sides.pull_on_mean(transports, depth, time, dt))
        if settings.viscosity is not None:
            key, interval = "free_surface.viscosity", context.dt / self.substeps
            viscosity = MeanViscosity(context, settings.viscosity, key, CORNER, depth, interval, halo=1)
            waves.after_exchange += [partial(_rub, viscosity, transport) for transport in transports]
        self._rim, self._unload = () if self.through_rim is None else (self.through_rim,), Replayed(self._take_means)
        self.tide = Tide(flow, tides, sides.tidal if sides else None, crossing) if tides else None

    def load(self, stage: Stage, force: Vector, diffusive: Vector) -> None:
        """Give the sub-steps their start and their forces. It calls only kernels."""
        flow, sea, waves = self._flow, self._flow.sea, self.waves
        # From the filtered sea level, which the next leapfrog step starts from too. Otherwise waves with a
        # period of four steps grow.
        start = (sea.filtered, *(flow.transport if stage.leapfrog else flow.transport_before))
        sea.water_source(self._source)
        _diffuse(diffusive, sea.per_area, self._source, flow.context.whole.cells)
        for narrow, wide in zip((*start, self._source, *force), (*waves.now, *waves.drive), strict=True):
            waves.widen(narrow, wide)
        if self._load.active:
            _twist(self._load.height, self._source, flow.context.whole.cells)
            waves.widen(self._source, self._twist.loaded)
        flow.context.stopwatch.lap("barotropic")

    def advance(self, stage: Stage) -> None:
        """Replace the flow's transport by that of the next step; and its new sea level, if that is averaged."""
        flow, waves = self._flow, self.waves
        if self.tide:
            self.tide.take_from(waves, stage)
        waves.run(self._weights, stage.time, stage.dt / self.substeps, opening=True, averaged=self._averaged)
        self._unload()
        if self.tide:
            self.tide.give_back(stage, (*flow.transport, *self._rim))
        if self._averaged:
            waves.narrow(waves.mean.ssh, flow.sea.after)
            self._exchange_mean()
            flow.follow_sea_level()

    def _take_means(self) -> None:
        flow, waves = self._flow, self.waves
        for wide, narrow in zip((*waves.mean[1:], self._twist.mean), (*flow.transport, flow.twist), strict=True):
            waves.narrow(wide, narrow)
        if waves.rim:
            waves.narrow(waves.rim.inflow, *self._rim)


def _rub(viscosity: MeanViscosity, transport: Array, time: float, dt: float) -> None:
    viscosity.rub(transport, dt)


@kernel
def _diffuse(diffusive: Vector, per_area: Array, source: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            source[j, i] -= outflow(diffusive.x, diffusive.y, j, i) * per_area[j, i]


@kernel
def _twist(height: Array, twist: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            twist[j, i] = twist_of(height, j, i)
