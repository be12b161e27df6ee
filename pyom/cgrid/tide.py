"""The linear tide on the C grid: sub-steps that are never averaged, beside those of the circulation.

The circulation's sub-steps start from the whole flow less the tide, and the new tide is added to their result.
"""

import math

import numpy as np

from pyom.cgrid import substeps
from pyom.cgrid.flow import Flow
from pyom.cgrid.free_surface import wave_frequency
from pyom.cgrid.shallow_water import ShallowWater
from pyom.forcing.boundaries.rim import Rim
from pyom.forcing.tides import TIDE_SSH, TIDE_U, TIDE_V, Friction, Tides, kept_by
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.frame.substepping import count_substeps, inner
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, inline, kernel
from pyom.physics.depth_mean import MeanViscosity
from pyom.physics.sea_level import outflow

_COURANT = 0.85  # of the limit


class Tide:
    """`before` is its velocity at leapfrog's older level."""

    def __init__(self, flow: Flow, tides: Tides, coriolis: Array, rim: Rim | None) -> None:
        context, settings, shape = flow.context, tides.settings, flow.grid.shape[1:]
        self._flow, self._context, self._equilibrium = flow, context, tides.height()
        gravity = settings.loading * context.constants.gravity
        self.water = ShallowWater(flow, coriolis, substeps.advance, rim, gravity=gravity, linear=True)
        if rim:
            rim.feel(gravity)
        needed = wave_frequency(flow) * math.sqrt(settings.loading) / substeps.LIMIT
        count = count_substeps(context, None, needed, _COURANT)
        self._table = substeps.table([substeps.AB3_AM4] * count, np.zeros(count), np.full(count, 1 / count))

        def kept(name: str, levels: int) -> Array:
            return context.state.allocate(Variable(name, "1", "the linear tide", time_levels=levels, output=False))

        # The last three sub-steps of u, v and sea level, the newest first; and the velocity a step ago.
        self._fields = [kept(f"tide_substeps_{name}", 3) for name in ("u", "v", "ssh")]
        self._last = [kept(f"tide_last_{name}", 1)[0] for name in "uv"]
        self._exchange = Exchange(context.team, flow.grid.tile, self._fields)
        self._old, self._stokes = np.zeros((3, *shape)), np.zeros((2, *shape))
        self.before = Vector(np.zeros(shape), np.zeros(shape))
        self._work = context.plane(), context.plane()
        self._friction = [tides.friction(c.at) for c in flow.components]
        self._viscosity = [
            MeanViscosity(context, settings.viscosity, "tides.viscosity", c.at, np.ones(shape), context.dt)
            for c in flow.components
        ]
        for variable, field in zip((TIDE_U, TIDE_V, TIDE_SSH), self._fields, strict=True):
            context.offer(variable, field[0].view)

    def advance(self, stage: Stage) -> None:
        """Over the whole step, in its first stage."""
        if not (stage.leapfrog or stage.trial):
            return
        flow, water, cells, count = self._flow, self.water, self._context.whole.cells, len(self._table)
        for old, field in zip(self._old, self._fields, strict=True):
            np.copyto(old, field[0])
        force, keep = self._work
        for n, (c, faces) in enumerate(zip(flow.components, water.faces, strict=True)):
            np.copyto(self.before[n], self._last[n] if stage.leapfrog else self._old[n])
            np.copyto(self._last[n], self._old[n])
            self._viscosity[n].rub(self._fields[n], stage.dt)
            pull = self._equilibrium, self._context.constants.gravity, c.per_length
            speeds = c.mean.now, flow.components[1 - n].mean.now, self._old[1 - n]
            column = c.section, flow.sea.ssh.now, c.per_depth
            _drive(*pull, *speeds, self._friction[n], *column, stage.dt / count, *c.step, force, keep, cells)
            water.widen(force, faces.force)
            water.widen(keep, faces.keep)

        for ring, field in zip(water.rings, self._fields, strict=True):
            for back, level in enumerate(field):
                water.widen(level, ring[-back])
        water.run(self._table, stage.time, stage.dt / count)
        for ring, field in zip(water.rings, self._fields, strict=True):
            for back, level in enumerate(field):
                water.narrow(ring[(count - back) % 3], level)
        self._exchange()
        self._context.stopwatch.lap("tide")

    def take_from(self, basic: ShallowWater) -> None:
        """Leave the circulation in its sub-steps' arrays, with the part of continuity that is not linear."""
        flow, whole, (section, source) = self._flow, self._context.whole, self._work
        for ring, old in zip(basic.rings, self._old, strict=True):
            inner(ring, basic.halo)[...] -= old[OWN]
        tide = flow.sea.ssh.now, self._old[2], self._fields[2][0]
        for n, (c, faces) in enumerate(zip(flow.components, basic.faces, strict=True)):
            speeds = self._old[n], self._fields[n][0]
            _thicken(*tide, *speeds, c.section, c.per_depth, *c.step, section, self._stokes[n], whole.around)
            basic.widen(section, faces.section)
        _converge(self._stokes[0], self._stokes[1], flow.sea.per_area, source, whole.cells)
        inner(basic.sea.source, basic.halo)[...] += source[OWN]

    def give_back(self, carrying: Array) -> None:
        """Add the tide to the new depth means, and to the [x, y, rim] transports over the step."""
        water = self.water
        for n, (c, faces) in enumerate(zip(self._flow.components, water.faces, strict=True)):
            c.mean_after[OWN] += self._fields[n][0][OWN]
            carrying[n][OWN] += inner(faces.mean_flux, water.halo)
            carrying[n][OWN] += self._stokes[n][OWN]
        if water.rim:
            carrying[2][OWN] += water.rim.inflow[OWN]


@inline
def _beside(across: Array, j: int, i: int, dj: int, di: int) -> float:
    """The other component, at this one's point."""
    jb, ib = j - di, i - dj
    return float(0.25 * ((across[j, i] + across[j + dj, i + di]) + (across[jb, ib] + across[jb + dj, ib + di])))


@kernel
def _drive(
    equilibrium: Array,
    gravity: float,
    per_length: Array,
    along: Array,
    across: Array,
    tide_across: Array,
    friction: Friction,
    section: Array,
    ssh: Array,
    per_depth: Array,
    dt: float,
    dj: int,
    di: int,
    force: Array,
    keep: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            v = _beside(across, j, i, dj, di)
            speed = math.sqrt(along[j, i] * along[j, i] + v * v)
            thinning = 1.0 / (1.0 + 0.5 * (ssh[j, i] + ssh[j + dj, i + di]) * per_depth[j, i])
            veering = (di - dj) * friction.across[j, i] * speed * thinning * _beside(tide_across, j, i, dj, di)
            force[j, i] = gravity * (equilibrium[j + dj, i + di] - equilibrium[j, i]) * per_length[j, i] + veering
            keep[j, i] = kept_by(friction, speed, dt * thinning, j, i) if section[j, i] > 0.0 else 0.0


@kernel
def _thicken(
    ssh: Array,
    old_tide: Array,
    new_tide: Array,
    old_velocity: Array,
    new_velocity: Array,
    at_rest: Array,
    per_depth: Array,
    dj: int,
    di: int,
    section: Array,
    stokes: Array,
    patch: Patch,
) -> None:
    """In the middle of the step: the section with the tide in it, and the tide's transport above the level of rest."""
    for j in rows(patch):
        for i in columns(patch):
            jj, ii, width = j + dj, i + di, at_rest[j, i] * per_depth[j, i]
            old, new = 0.5 * (old_tide[j, i] + old_tide[jj, ii]), 0.5 * (new_tide[j, i] + new_tide[jj, ii])
            section[j, i] = at_rest[j, i] + width * (0.5 * (old + new))
            raised = 0.5 * (ssh[j, i] + ssh[jj, ii]) + 0.5 * (new - old)
            stokes[j, i] = width * raised * 0.5 * (old_velocity[j, i] + new_velocity[j, i])


@kernel
def _converge(east: Array, north: Array, per_area: Array, source: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            source[j, i] = -outflow(east, north, j, i) * per_area[j, i]
