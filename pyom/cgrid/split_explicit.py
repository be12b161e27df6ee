"""The split-explicit free surface of the C grid (NEMO, "Split-explicit free surface").

Sub-steps take the slope of the sea surface, the Coriolis force and bottom drag as they change. The rest of
what has changed the provisional depth mean is held fixed. The tracers are then carried by just the transport
that moved sea level, so they are conserved.
"""

from typing import Annotated, ClassVar

import numpy as np

from pyom.cgrid import substeps
from pyom.cgrid.flow import Flow
from pyom.cgrid.free_surface import Forces, FreeSurface, Solver, wave_frequency
from pyom.cgrid.substeps import Columns, Faces, turning
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.core import Vector
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.frame.substepping import count_substeps, inner, wide_halo
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, kernel
from pyom.settings.base import Fraction, Positive, one_of
from pyom.settings.duration import FixedDuration, spoken

_WINDOWS = {"none": 0, "boxcar": 1, "wide-boxcar": 2}  # in steps


class SplitExplicit(FreeSurface, name="split-explicit"):
    """Short AB3-AM4 sub-steps for surface waves (Shchepetkin and McWilliams, 2005)."""

    split: ClassVar[bool] = True

    substep: FixedDuration | None = None
    """At most this long; a whole number of them make a step. By default it follows from `courant`."""
    courant: Annotated[Positive, Fraction] = 0.8
    """Of surface waves in a chosen sub-step. They are unstable beyond 0.89."""
    integration: Annotated[str, one_of("forward", "centred")] = "forward"
    """From the present over one step, or from the step before over two, which centres the slow forces."""
    filter: Annotated[str, one_of(*_WINDOWS)] = "boxcar"
    """The sub-steps are averaged over one step (`boxcar`), two (`wide-boxcar`), or not at all (`none`)."""

    def build(self, flow: Flow, forces: Forces) -> Solver:
        return Substepper(flow, forces, self)


def boxcar(end: int, width: int) -> tuple[Array, Array]:
    """Primary weights, centred on sub-step `end`, and the secondary ones of the transports that lead to them."""
    reach = min(width / 2 + 0.5, float(end)) if width else 1.0
    primary = np.clip(reach - np.abs(np.arange(1, end + np.ceil(reach)) - end), 0, 1)
    primary /= primary.sum()
    return primary, np.cumsum(primary[::-1])[::-1] / end


class Substepper(Solver):
    def __init__(self, flow: Flow, forces: Forces, settings: SplitExplicit) -> None:
        context, tile, team = flow.context, flow.grid.tile, flow.context.team
        self._flow, self._forces, self._context = flow, forces, context
        self.filtered = settings.integration == "centred"
        self._continuous = not self.filtered and settings.filter == "none"
        needed = wave_frequency(flow) / substeps.LIMIT
        # The opening sub-steps feed inertial oscillations. With fewer than five in all, nothing damps them as fast.
        rotating = any(team.gather_all(bool(forces.vorticity.corners.coriolis[OWN].any())))
        fewest = 5 if rotating and not self._continuous else 2
        self.count = count_substeps(context, settings.substep, needed, 2 * settings.courant / substeps.LIMIT, fewest)
        self._tables = {leapfrog: self._table(settings, leapfrog) for leapfrog in (False, True)}
        context.inputs.note(
            f"free_surface: {self.count} sub-steps of {spoken(context.dt / self.count)} to a step, "
            f"and {len(self._tables[True])} taken in each"
        )

        halo = self._halo = wide_halo(context)
        shape = tile.shape(halo)
        self._rings, self._means, fixed = np.zeros((3, 3, *shape)), np.zeros((4, *shape)), np.zeros((15, *shape))
        driving = np.zeros((5, *shape))
        self._coriolis = forces.vorticity.depth_mean_weights()
        self.faces = [
            Faces._make(
                [
                    *fixed[7 * n : 7 * n + 3],
                    fixed[7 * n + 3 : 7 * n + 7],
                    *driving[2 * n : 2 * n + 2],
                    self._rings[n],
                    *np.zeros((2, *shape)),
                    *self._means[2 * n : 2 * n + 2],
                ]
            )
            for n in range(2)
        ]
        self.sea = Columns(fixed[14], driving[4], self._rings[2], np.zeros(shape))
        for faces, c, coriolis in zip(self.faces, flow.components, self._coriolis, strict=True):
            self._widen(c.section, faces.section)
            self._widen(0.5 * c.per_depth * c.section, faces.half_width)
            self._widen(context.constants.gravity * c.per_length, faces.gravity)
            self._widen(coriolis, faces.coriolis)
        self._widen(flow.sea.per_area, self.sea.per_area)
        context.at_start.append(Exchange(team, tile, [fixed], halo))
        self._exchange_all = Exchange(team, tile, [self._rings, driving], halo)
        self._exchange = Exchange(team, tile, [self._rings], halo)

        carrying = np.zeros((2, *tile.shape()))
        self._carrying, self._exchange_carrying = Vector(*carrying), Exchange(team, tile, [carrying])
        self._work = context.plane(), context.plane()
        # The mean transport that has taken sea level from its filtered level before to the present one.
        self._passed = [self._keep(f"passed_{name}", "m3 s-1", 1)[0] for name in "xy"]
        # Without a filter the sub-steps go on where they left off: how each field was one and two of them ago.
        names = ("u", "v", "ssh") if self._continuous else ()
        self._history = [self._keep(f"substep_{name}", "1", 2) for name in names]

    def _keep(self, name: str, units: str, levels: int) -> Array:
        return self._context.state.allocate(
            Variable(name, units, "for the sub-steps", time_levels=levels, output=False)
        )

    def _table(self, settings: SplitExplicit, leapfrog: bool) -> Array:
        steps = 2 if leapfrog and self.filtered else 1
        primary, secondary = boxcar(steps * self.count, _WINDOWS[settings.filter] * self.count)
        schemes: list[tuple[float, ...]] = [substeps.AB3_AM4] * len(primary)
        if not (leapfrog and self._continuous):
            schemes[:2] = substeps.OPENING
        return substeps.table(schemes, primary, secondary)

    def _widen(self, narrow: Array, wide: Array) -> None:
        np.copyto(inner(wide, self._halo), narrow[OWN])

    def advance(self, stage: Stage) -> Vector:
        lap, table, dt = self._context.stopwatch.lap, self._tables[stage.leapfrog], stage.dt / self.count
        self._begin(stage, dt)
        for first in range(0, len(table), self._halo - 1):
            lap("barotropic")
            (self._exchange if first else self._exchange_all)()
            lap("exchanges")
            count = min(self._halo - 1, len(table) - first)
            substeps.advance(self.faces[0], self.faces[1], self.sea, table, first, count, 0, dt, substeps.WHOLE)
        self._end(stage, len(table))
        lap("barotropic")
        self._exchange_carrying()
        lap("exchanges")
        return self._carrying

    def _begin(self, stage: Stage, dt: float) -> None:
        flow, cells, gravity = self._flow, self._context.whole.cells, self._context.constants.gravity
        force, keep = self._work
        for n, (c, faces) in enumerate(zip(flow.components, self.faces, strict=True)):
            dragged = c.provisional if self._forces.implicit_drag else c.mean.before
            fast = self._coriolis[n], flow.components[1 - n].mean.now, flow.sea.ssh.now, gravity, c.per_length, *c.step
            _slow_force(
                c.provisional, c.mean.before, 1 / stage.span, *fast, c.drag, dragged, c.section, dt, force, keep, cells
            )
            self._widen(force, faces.force)
            self._widen(keep, faces.keep)

        water, forward = flow.sea.water.levels, stage.leapfrog and not self.filtered
        np.add(water.now if forward else water.before, water.now, out=force)
        force *= 0.5
        self._widen(force, self.sea.source)
        starts: list[Levels] = [*(c.mean for c in flow.components), flow.sea.ssh]
        for ring, start in zip(self._rings, starts, strict=True):
            self._widen(start.now if forward else start.before, ring)
        for ring, history in zip(self._rings, self._history, strict=False):
            inner(ring, self._halo)[:0:-1] += history[OWN]
        self._means.fill(0.0)

    def _end(self, stage: Stage, taken: int) -> None:
        for c, faces, passed, carrying in zip(
            self._flow.components, self.faces, self._passed, self._carrying, strict=True
        ):
            np.copyto(c.mean_after[OWN], inner(faces.mean_velocity, self._halo))
            np.copyto(carrying[OWN], inner(faces.mean_flux, self._halo))
            _across_two_steps(
                carrying, stage.leapfrog and not self.filtered, stage.asselin, passed, self._context.whole.cells
            )
        for ring, history in zip(inner(self._rings, self._halo), self._history, strict=False):
            for back, level in enumerate(history[OWN], 1):
                np.subtract(ring[(taken - back) % 3], ring[taken % 3], out=level)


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


@kernel
def _across_two_steps(transport: Array, forward: bool, asselin: float, passed: Array, patch: Patch) -> None:
    """Forward sub-steps cover the second half of a leapfrog step. Make their transport that of the whole."""
    for j in rows(patch):
        for i in columns(patch):
            second, first = transport[j, i], passed[j, i]
            passed[j, i] = second - asselin * (second - first)
            transport[j, i] = 0.5 * (first + second) if forward else second
