"""The split-explicit free surface of the C grid (NEMO, "Split-explicit free surface").

Sub-steps take the slope of the sea surface, the Coriolis force and bottom drag as they change. The rest of
what has changed the provisional depth mean is held fixed. The tracers are then carried by just the transport
that moved sea level, so they are conserved.
"""

from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np

from pyom.cgrid import substeps
from pyom.cgrid.flow import Flow
from pyom.cgrid.free_surface import Carrying, Forces, FreeSurface, Solver, wave_frequency
from pyom.cgrid.shallow_water import Advance, ShallowWater
from pyom.cgrid.shore import Shore
from pyom.cgrid.substeps import turning
from pyom.cgrid.tide import Tide
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.frame.substepping import across_two_steps, count_substeps
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.halo.exchange import Exchange
from pyom.halo.tiles import HALO
from pyom.kernel import Array, kernel
from pyom.kernel.planes import add, copy
from pyom.kernel.replay import Replayed
from pyom.settings.base import Fraction, Positive, one_of
from pyom.settings.duration import FixedDuration, spoken

_WINDOWS = {"none": 0, "boxcar": 1, "wide-boxcar": 2}  # in steps


class Split(FreeSurface):
    split: ClassVar[bool] = True
    span: ClassVar[int] = 1  # the sub-steps that one update of velocity covers
    fewest: ClassVar[int] = 2  # to a step

    substep: FixedDuration | None = None
    """At most this long; a whole number of them make a step. By default it follows from `courant`."""
    courant: Annotated[Positive, Fraction] = 0.8
    """Of surface waves in a chosen sub-step. They are unstable beyond 0.89."""

    @property
    def centred(self) -> bool:
        return False

    @property
    def continuous(self) -> bool:
        """Whether they go on where they left off."""
        return True

    @abstractmethod
    def stability_limit(self) -> float:
        """Of frequency times sub-step."""

    @abstractmethod
    def table(self, count: int, leapfrog: bool) -> Array:
        """The weights of the sub-steps of one stage, of which `count` make a step."""


class SplitExplicit(Split, name="split-explicit"):
    """Short AB3-AM4 sub-steps for surface waves (Shchepetkin and McWilliams, 2005)."""

    integration: Annotated[str, one_of("forward", "centred")] = "forward"
    """From the present over one step, or from the step before over two, which centres the slow forces."""
    filter: Annotated[str, one_of(*_WINDOWS)] = "boxcar"
    """The sub-steps are averaged over one step (`boxcar`), two (`wide-boxcar`), or not at all (`none`)."""

    def build(self, flow: Flow, forces: Forces) -> Solver:
        return Substepper(flow, forces, self, substeps.advance)

    @property
    def centred(self) -> bool:
        return self.integration == "centred"

    @property
    def continuous(self) -> bool:
        return not self.centred and self.filter == "none"

    def stability_limit(self) -> float:
        return substeps.LIMIT

    def table(self, count: int, leapfrog: bool) -> Array:
        primary, secondary = boxcar((2 if leapfrog and self.centred else 1) * count, _WINDOWS[self.filter] * count)
        schemes: list[tuple[float, ...]] = [substeps.AB3_AM4] * len(primary)
        if not (leapfrog and self.continuous):
            schemes[:2] = substeps.OPENING
        return substeps.table(schemes, primary, secondary)


def boxcar(end: int, width: int) -> tuple[Array, Array]:
    """Primary weights, centred on sub-step `end`, and the secondary ones of the transports that lead to them."""
    reach = min(width / 2 + 0.5, float(end)) if width else 1.0
    primary = np.clip(reach - np.abs(np.arange(1, end + np.ceil(reach)) - end), 0, 1)
    primary /= primary.sum()
    return primary, np.cumsum(primary[::-1])[::-1] / end


class Substepper(Solver):
    def __init__(self, flow: Flow, forces: Forces, settings: Split, advance: Advance) -> None:
        context, sides = flow.context, forces.sides
        self._flow, self._forces, self._context, self._span = flow, forces, context, settings.span
        self.filtered = settings.centred
        needed = wave_frequency(flow) / settings.stability_limit()
        # The opening sub-steps feed inertial oscillations. With fewer than five in all, nothing damps them as fast.
        rotating = any(context.team.gather_all(bool(forces.vorticity.corners.coriolis[OWN].any())))
        fewest = 5 if rotating and not settings.continuous else settings.fewest
        self.count = count_substeps(context, settings.substep, needed, 2 * settings.courant / substeps.LIMIT, fewest)
        self._tables = {leapfrog: settings.table(self.count, leapfrog) for leapfrog in (False, True)}
        context.inputs.note(
            f"free_surface: {self.count} sub-steps of {spoken(context.dt / self.count)} to a step, "
            f"and {len(self._tables[True])} taken in each"
        )

        self._coriolis = forces.vorticity.depth_mean_weights()
        shore = Shore(flow, flow.grid.drying, settings.span) if flow.grid.drying else None
        water = self.water = ShallowWater(
            flow,
            self._coriolis,
            advance,
            sides.basic if sides else None,
            shore,
            gravity=context.constants.gravity,
            moving=bool(forces.tides),
        )
        if sides:
            unit = np.ones(flow.grid.shape[1:])
            water.before_substep.append(lambda time, dt: sides.pull_on_mean(list(water.rings), unit, time, dt))
        self.tide = Tide(flow, forces.tides, self._coriolis, sides.tidal if sides else None) if forces.tides else None

        carrying = np.zeros((3 if sides else 2, *flow.grid.tile.shape()))
        self._carrying, self._exchange_carrying = carrying, Exchange(context.team, flow.grid.tile, [carrying])
        self.carrying = Carrying(carrying[0], carrying[1], carrying[2] if sides else None)
        self._work = context.plane(), context.plane()
        self._replays = Replayed(self._begin), Replayed(self._take_means), Replayed(self._end)
        # The mean transport that has taken sea level from its filtered level before to the present one.
        self._passed = [self._keep(f"passed_{name}", "m3 s-1", 1)[0] for name in ("x", "y", "rim")[: len(carrying)]]
        # Without a filter the sub-steps go on where they left off: how each field was one and two of them ago.
        names = ("u", "v", "ssh") if settings.continuous else ()
        self._history = [self._keep(f"substep_{name}", "1", 2) for name in names]

    def _keep(self, name: str, units: str, levels: int) -> Array:
        return self._context.state.allocate(
            Variable(name, units, "for the sub-steps", time_levels=levels, output=False)
        )

    def tide_before(self, stage: Stage) -> Vector | None:
        if self.tide is None:
            return None
        self.tide.advance(stage)
        return self.tide.before

    def advance(self, stage: Stage) -> None:
        (begin, take_means, end), kind, water = self._replays, stage.timeless(), self.water
        begin(kind)
        if self.tide:
            self.tide.take_from(water)
        start = stage.time - stage.dt * (stage.leapfrog and self.filtered)
        water.run(self._tables[stage.leapfrog], start, stage.dt / self.count)
        take_means()
        if self.tide:
            self.tide.give_back(self._carrying)
        end(kind)
        self._exchange_carrying()
        self._context.stopwatch.lap("exchanges")

    def _begin(self, stage: Stage) -> None:
        flow, water, cells, gravity = self._flow, self.water, self._context.whole.cells, self._context.constants.gravity
        force, keep = self._work
        for n, (c, faces) in enumerate(zip(flow.components, water.faces, strict=True)):
            dragged = c.provisional if self._forces.implicit_drag else c.mean.before
            fast = self._coriolis[n], flow.components[1 - n].mean.now, flow.sea.ssh.now, gravity, c.per_length, *c.step
            drag = c.drag, dragged, c.section, self._span * (stage.dt / self.count)
            _slow_force(c.provisional, c.mean.before, 1 / stage.span, *fast, *drag, force, keep, cells)
            water.widen(force, faces.force)
            water.widen(keep, faces.keep)

        forward = stage.leapfrog and not self.filtered
        flow.sea.water_source(force, both_halves=not forward)
        water.widen(force, water.sea.source)
        for n, start in enumerate((*(c.mean for c in flow.components), flow.sea.ssh)):
            for back in range(3):
                copy(start.now if forward else start.before, force, 1.0)
                if back and self._history:
                    add(self._history[n][back - 1], force, 1.0)
                water.widen(force, water.rings[n, -back])
        self._context.stopwatch.lap("barotropic")

    def _take_means(self) -> None:
        water = self.water
        for n, (c, faces) in enumerate(zip(self._flow.components, water.faces, strict=True)):
            water.narrow(faces.mean_velocity, c.mean_after)
            water.narrow(faces.mean_flux, self._carrying[n])
        if water.rim:
            water.narrow(water.rim.inflow, self._carrying[2])

    def _end(self, stage: Stage) -> None:
        water, forward, taken = self.water, stage.leapfrog and not self.filtered, len(self._tables[stage.leapfrog])
        for transport, passed in zip(self._carrying, self._passed, strict=True):
            across_two_steps(transport, forward, stage.asselin, passed, self._context.whole.cells)
        for ring, history in zip(water.rings, self._history, strict=False):
            for back, level in enumerate(history, 1):
                _lag(ring[(taken - back) % 3], ring[taken % 3], water.halo - HALO, level, self._context.whole.cells)
        self._context.stopwatch.lap("barotropic")


@kernel
def _lag(earlier: Array, latest: Array, wider: int, difference: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            difference[j, i] = earlier[j + wider, i + wider] - latest[j + wider, i + wider]


@kernel
def _slow_force(
    provisional: Array,
    before: Array,
    per_span: float,
    coriolis: Array,
    across: Array,
    ssh: Array,
    gravity: float,
    per_length: Array,
    dj: int,
    di: int,
    drag: Array,
    dragged: Array,
    section: Array,
    dt: float,
    force: Array,
    keep: Array,
    patch: Patch,
) -> None:
    """All that has changed the depth mean, less what the sub-steps will find for themselves."""
    for j in rows(patch):
        for i in columns(patch):
            slope = gravity * (ssh[j + dj, i + di] - ssh[j, i]) * per_length[j, i]
            fast = turning(coriolis, across, j, i, dj, di) - slope - drag[j, i] * dragged[j, i]
            force[j, i] = (provisional[j, i] - before[j, i]) * per_span - fast
            keep[j, i] = 1.0 / (1.0 + dt * drag[j, i]) if section[j, i] > 0.0 else 0.0
