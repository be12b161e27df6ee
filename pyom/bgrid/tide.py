"""The linear tide on the B grid: sub-steps that are never averaged, beside those of the circulation.

Leapfrog moves sea level by the transport in the middle of two steps, so the tide runs a step ahead of the model.
What it hands over makes its part of the model's sea level exactly its own. The force on the water above the
level of rest, which makes overtides and lets a surge change the tide, is handed to the circulation.
"""

import math

import numpy as np

from pyom.bgrid.flow import Flow, across, corner_sum
from pyom.bgrid.waves import Substeps
from pyom.forcing.boundaries.rim import Rim
from pyom.forcing.tides import TIDE_SSH, TIDE_U, TIDE_V, Friction, Tides, kept_by
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stage, rotate_plane
from pyom.frame.substepping import across_two_steps, count_substeps, inner
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.grid.mesh import CORNER
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, kernel
from pyom.physics.depth_mean import MeanViscosity

_COURANT = 0.85


class Tide:
    """`ssh`, `x` and `y` are its parts of the model's own time levels. `before` is its older velocity."""

    def __init__(self, flow: Flow, tides: Tides, rim: Rim | None, crossing: Array) -> None:
        context, settings, state = flow.context, tides.settings, flow.context.state
        self._flow, self._context, self._loading = flow, context, settings.loading
        self.waves = Substeps(context, settings.loading * context.constants.gravity, rim, tidal=True)
        if rim:
            rim.feel(settings.loading * context.constants.gravity)
        count = count_substeps(context, None, crossing * math.sqrt(settings.loading), _COURANT)
        self._weights = np.full(count, 1 / count)
        self._equilibrium, self._equilibrium_ahead = tides.height(), tides.height(context.dt * (1 - 0.5 / count))

        def declare(name: str, levels: int, exchanged: bool = False) -> Variable:
            return Variable(
                f"tide_{name}", "1", "the linear tide", time_levels=levels, exchanged=exchanged, output=False
            )

        self.ssh, self.x, self.y = (state.levels(declare(f"part_{name}", 2, True)) for name in ("ssh", "x", "y"))
        self._ahead = state.allocate(declare("ahead", 3))  # sea level and transports, a step ahead
        # Of x, y and the rim: the mean over the step that leads there, and what has passed since the filtered level.
        self._coming, self._passed = (state.allocate(declare(name, 3)) for name in ("coming", "passed"))
        self._exchange = Exchange(context.team, context.grid.tile, [self._ahead])
        self._handed = np.zeros((3, *flow.per_depth.shape))
        self.before = Vector(np.zeros_like(flow.per_depth), np.zeros_like(flow.per_depth))
        self._begun: Array | None = None
        self._work = context.plane(), context.plane(), context.plane()
        self._friction, depth = tides.friction(CORNER), context.grid.depth()
        self._viscosity = MeanViscosity(context, settings.viscosity, "tides.viscosity", CORNER, depth, context.dt)
        gravity = context.constants.gravity * depth
        self._pull = Vector(gravity * flow.lengths.per_dx, gravity * flow.lengths.per_dy)
        context.offer(TIDE_SSH, self.ssh.now.view)
        context.offer(TIDE_U, lambda: self.x.now * flow.per_depth / flow.present_stretch())
        context.offer(TIDE_V, lambda: self.y.now * flow.per_depth / flow.present_stretch())

    def prepare(self) -> None:
        """At the start of a stage, once the cells are stretched."""
        for transport, velocity in zip((self.x, self.y), self.before, strict=True):
            np.multiply(transport.before, self._flow.per_depth, out=velocity)
            np.divide(velocity, self._flow.stretch.before, out=velocity)

    def take_from(self, basic: Substeps, stage: Stage) -> None:
        """Leave the circulation in its sub-steps' arrays."""
        flow, (x, y, rest) = self._flow, self._work
        np.subtract(flow.sea.ssh.now, self.ssh.now, out=rest)
        rotate_plane(*self.ssh, self._ahead[0], stage.leapfrog, stage.asselin)
        pull = self._equilibrium, self._loading, self._pull, flow.per_depth
        _force_above_rest(rest, self.ssh, *pull, x, y, self._context.whole.cells)
        for wide, force in zip(basic.drive[1:], (x, y), strict=True):
            inner(wide, basic.halo)[...] += force[OWN]
        parts = self.ssh.before, *(field.now if stage.leapfrog else field.before for field in (self.x, self.y))
        for wide, part in zip(basic.now, parts, strict=True):
            inner(wide, basic.halo)[...] -= part[OWN]

    def give_back(self, stage: Stage, transports: tuple[Array, ...]) -> None:
        """Add the tide to the new x, y and rim transports."""
        cells = self._context.whole.cells
        np.copyto(self._handed, self._coming)
        if not stage.trial:
            for coming, passed in zip(self._handed, self._passed, strict=True):
                across_two_steps(coming, False, stage.asselin, passed, cells)
            self._advance(stage)
            np.add(self._passed, self._coming, out=self._handed)
            self._handed *= 0.5
        for field, handed in zip((self.x, self.y), self._handed, strict=False):
            rotate_plane(*field, handed, stage.leapfrog, stage.asselin)
        for transport, handed in zip(transports, self._handed, strict=False):
            transport[OWN] += handed[OWN]

    def _advance(self, stage: Stage) -> None:
        flow, dt, (x, y, keep) = self._flow, stage.dt / len(self._weights), self._work
        for n in (1, 2):
            self._viscosity.rub(self._ahead[n : n + 1], stage.dt)
        pull, cells = self._pull, self._context.whole.cells
        column = flow.per_depth, flow.stretch.after, self._friction
        _drive(self._equilibrium_ahead, pull, flow.transport, self._ahead, *column, dt, x, y, keep, cells)
        start = (*self._ahead, x, y, keep)
        for kept, field in zip(() if self._begun is None else self._begun, start, strict=False):
            np.copyto(kept[OWN], field[OWN])
        self._run(start, stage.time + stage.dt)

    def keep_start(self) -> Array:
        """From now on keep what the step ahead starts from: sea level and transports, their drive, and friction."""
        if self._begun is None:
            variable = Variable("tide_begun", "1", "the linear tide", time_levels=6, output=False)
            self._begun = self._context.state.allocate(variable)
        return self._begun

    def repeat(self, time: float) -> Array:
        """Take the step ahead again, from what was kept. Returns the change in the x, y and rim transports."""
        change = -self._coming
        self._run(tuple(self.keep_start()), time)
        change += self._coming
        return np.asarray(0.5 * change)

    def _run(self, start: tuple[Array, ...], time: float) -> None:
        waves = self.waves
        assert waves.keep is not None
        for narrow, wide in zip(start, (*waves.now, *waves.drive[1:], waves.keep), strict=True):
            waves.widen(narrow, wide)
        waves.run(self._weights, time, self._context.dt / len(self._weights), opening=False)
        for wide, narrow in zip((*waves.now, *waves.mean[1:]), (*self._ahead, *self._coming[:2]), strict=True):
            waves.narrow(wide, narrow)
        if waves.rim:
            np.copyto(self._coming[2][OWN], waves.rim.inflow[OWN])
        self._exchange()
        self._context.stopwatch.lap("tide")


@kernel
def _drive(
    equilibrium: Array,
    pull: Vector,
    basic: Vector,
    tide: Array,
    per_depth: Array,
    stretch: Array,
    friction: Friction,
    dt: float,
    x: Array,
    y: Array,
    keep: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            tilt_x, tilt_y = across(equilibrium, j, i)
            u, v, thinning = basic.x[j, i] + tide[1, j, i], basic.y[j, i] + tide[2, j, i], 1.0 / stretch[j, i]
            speed = math.sqrt(u * u + v * v) * per_depth[j, i] * thinning
            veering = friction.across[j, i] * speed * thinning
            x[j, i] = pull.x[j, i] * tilt_x + veering * tide[2, j, i]
            y[j, i] = pull.y[j, i] * tilt_y - veering * tide[1, j, i]
            keep[j, i] = kept_by(friction, speed, dt * thinning, j, i)


@kernel
def _force_above_rest(
    basic: Array,
    tide: Levels,
    equilibrium: Array,
    loading: float,
    pull: Vector,
    per_depth: Array,
    x: Array,
    y: Array,
    patch: Patch,
) -> None:
    """What the two solvers leave out of equations 6.78 and 6.79, with the tide in the middle of the step."""
    for j in rows(patch):
        for i in columns(patch):
            tidal = 0.125 * (corner_sum(tide.before, j, i) + corner_sum(tide.now, j, i)) * per_depth[j, i]
            whole = tidal + 0.25 * corner_sum(basic, j, i) * per_depth[j, i]
            old, new = across(tide.before, j, i), across(tide.now, j, i)
            lure, slope = across(equilibrium, j, i), across(basic, j, i)
            x[j, i] = pull.x[j, i] * (whole * (lure[0] - 0.5 * loading * (old[0] + new[0])) - tidal * slope[0])
            y[j, i] = pull.y[j, i] * (whole * (lure[1] - 0.5 * loading * (old[1] + new[1])) - tidal * slope[1])
