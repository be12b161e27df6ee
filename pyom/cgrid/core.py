"""The time step of the C grid: momentum, then the free surface, then the tracers (NEMO, "Ocean Dynamics")."""

import numpy as np

from pyom.cgrid.advection import MomentumAdvection, NoAdvection
from pyom.cgrid.flow import Flow, slope_force
from pyom.cgrid.free_surface import Forces, FreeSurface
from pyom.cgrid.pressure import KEY as PRESSURE
from pyom.cgrid.pressure import PressureGradient
from pyom.cgrid.rim_flow import RimFlow
from pyom.cgrid.stresses import bottom_drag, wind_stress
from pyom.cgrid.vertical_viscosity import VerticalViscosity
from pyom.cgrid.viscosity import Viscosity
from pyom.cgrid.vorticity import Vorticity
from pyom.forcing.everything import Forcing
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.basic_flow import BasicFlow
from pyom.frame.context import Context, Term
from pyom.frame.initial import Initial
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import FilterWeights, Stage, Stretch
from pyom.frame.trends import Side, Trends
from pyom.grid.wet import Wet, is_wet
from pyom.halo.exchange import Exchange
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.kernel.replay import Replayed
from pyom.physics.core import FASTEST
from pyom.physics.drag import BottomDrag
from pyom.physics.sea_level import SeaLevel
from pyom.settings.base import Choice, Settings, Switch
from pyom.tracers.water import Water


class Momentum(Settings):
    """The terms of the momentum equations on the C grid."""

    advection: Choice[MomentumAdvection]
    """How the flow carries its own momentum."""
    vorticity: Choice[Vorticity]
    """The Coriolis force, with relative vorticity in vector form and the metric term in flux form."""
    pressure_gradient: Choice[PressureGradient]
    """The hydrostatic pressure gradient."""
    viscosity: Choice[Viscosity]
    """Friction along the levels."""
    vertical_viscosity: Choice[VerticalViscosity]
    """How friction between levels is stepped."""
    bottom_drag: Choice[BottomDrag]
    """The stress of the sea floor."""
    implicit_drag: Switch = True
    """Whether that is solved with vertical viscosity. If not, it is capped at what stops a cell in one step."""


class CCore:
    def __init__(
        self,
        context: Context,
        settings: Momentum,
        free_surface: FreeSurface,
        initial: Initial,
        sea: SeaLevel,
        water: Water,
        forcing: Forcing,
    ) -> None:
        self._context, self._sea, self._water = context, sea, water
        flow = self.flow = Flow(context, sea, initial)
        self.u, self.v = (c.velocity for c in flow.components)
        self.drag_law = settings.bottom_drag
        self._flux_form, self._split = settings.advection.flux_form, free_surface.split
        self._semi_implicit = settings.pressure_gradient.semi_implicit
        self.internal_wave_share = 2 / 3 if self._semi_implicit else 1.0  # under the usual Asselin filter
        flow.water = water.temperature.levels.now, water.salinity.levels.now
        _refuse_misfits(context, settings, free_surface, forcing)
        if self._semi_implicit:
            flow.water = context.whole_array(), context.whole_array()
            self._exchange_water = Exchange(context.team, context.grid.tile, [*flow.water, *water.mixing.evolving])

        vorticity = settings.vorticity.build(flow, settings.advection.vorticity(flow), settings.advection.metric_terms)
        self._drag = bottom_drag(flow, settings.bottom_drag, settings.implicit_drag)
        surface, open_sides = forcing.surface, forcing.sides
        sides = [Side(c.velocity, c.tendency, c.area, c.stretch) for c in flow.components]
        self._rim_flow = RimFlow(flow)
        self._basic = BasicFlow(context, flow.before, flow.area) if forcing.tides else None
        flow.rubbed = self._basic.velocity if self._basic else flow.before

        def inland(term: Term | None) -> Term | None:
            return open_sides.sparing(term, flow.tendency) if open_sides else term

        terms: dict[str, Term | None] = {
            "surface pressure": self._slope_of(sea.ssh.now, adds=False),
            "vorticity": vorticity,
            **{name: inland(term) for name, term in settings.advection.build(flow).items()},
            "pressure gradient": settings.pressure_gradient.build(flow, water.seawater),
            "surface load": self._slope_of(surface.load.height, adds=True) if surface.load.active else None,
            "viscosity": inland(settings.viscosity.build(flow, water)),
            "sponge": open_sides.pull_on_shear(sides, per_size=False) if open_sides else None,
            "wind stress": wind_stress(flow, surface.stress),
            **forcing.own.on_momentum(sides, per_size=False),
            "bottom drag": self._drag,
        }
        self.terms = {name: term for name, term in terms.items() if term}
        self._last_term = settings.vertical_viscosity.build(flow, water.mixing.viscosity, self._drag, self._flux_form)
        advects = not isinstance(settings.advection, NoAdvection)
        forces = Forces(vorticity, settings.implicit_drag, advects, open_sides, forcing.tides)
        self.free_surface = free_surface.build(flow, forces)

        self._weights, self._offset = FilterWeights(context.plane(), context.plane()), context.plane()
        self.trends = Trends(context, list(self.terms), sides, self._flux_form, per_size=False)
        self._replays = Replayed(self._predict), Replayed(self._accelerate), Replayed(self._finish)

    def advance(self, stage: Stage) -> None:
        (predict, accelerate, finish), kind = self._replays, stage.timeless()
        if self._basic and (tide := self.free_surface.tide_before(stage)):
            self._rim_flow.fill()
            self._basic.update(tide)
        predict(kind)
        if self._semi_implicit:
            self._exchange_water()
        accelerate(kind)
        self.free_surface.advance(stage)
        finish(kind)

    def _predict(self, stage: Stage) -> None:
        self._rim_flow.fill()
        self._sea.predict(stage, *self.flow.through_columns(), guess=self._split)
        self.flow.follow_sea_level()
        if self._semi_implicit:
            self._carry_tracers(stage)

    def _finish(self, stage: Stage) -> None:
        self._context.stopwatch.lap("barotropic")
        if carrying := self.free_surface.carrying:
            self._sea.predict(stage, *carrying)
            self.flow.follow_sea_level()
            self.flow.carry(Vector(carrying.east, carrying.north))
        if not self._semi_implicit:
            self._carry_tracers(stage)
        self._rotate(stage)

    def _accelerate(self, stage: Stage) -> None:
        """Leave the provisional velocity in the tendencies, and its depth mean beside it."""
        flow, trends, drag, lap = self.flow, self.trends, self._drag, self._context.stopwatch.lap
        for band in self._context.bands:
            self._find_transports(band, stage)
            trends.begin(band)
            for name, term in self.terms.items():
                term(band, stage)
                trends.take(name, band)
                lap(name)
            self._last_term(band, stage)
            for c in flow.components:
                _depth_mean(c.tendency, c.area, c.per_section, c.provisional, band.cells)
                if c.thin:
                    c.thin.fade(c.tendency, c.provisional, band.cells)
            trends.take_implicit(band, stage)
            for contact in drag.contacts if drag and drag.implicit else ():
                trends.take_implicit_drag(contact.component, contact.level, contact.rate, band)
            lap("vertical viscosity")

    def _carry_tracers(self, stage: Stage) -> None:
        water = self._water
        for band in self._context.bands:
            self._find_transports(band, stage)
            water.advance(band, stage)
            if self._semi_implicit:
                for tracer, centred in zip(water.tracers, self.flow.water, strict=False):
                    _centre_in_time(tracer.levels, tracer.tendency, stage.leapfrog, centred, band.cells)
            water.rotate(band, stage)

    def _find_transports(self, band: Band, stage: Stage) -> None:
        self.flow.through_cells(band)
        self._sea.close(stage, band.around)
        self._context.stopwatch.lap("continuity")

    def _rotate(self, stage: Stage) -> None:
        context, weights, cells = self._context, self._weights, self._context.whole.cells
        for c in self.flow.components:
            if stage.leapfrog and self._flux_form:
                _weigh(c.stretch, stage.asselin, weights, cells)
            else:
                weights.set_plain(stage)
            spared = stage.leapfrog and not self.free_surface.filtered
            _rotate_mean(c.mean, c.mean_after, weights, spared, c.provisional, self._offset, cells)
            _rotate(c.velocity, c.tendency, weights, c.provisional, self._offset, c.wet, context.wild, cells)
        self.trends.take_shift([c.provisional for c in self.flow.components], stage)
        self._sea.rotate()
        context.stopwatch.lap("time filter")

    def _slope_of(self, height: Array, adds: bool) -> Term:
        flow, gravity = self.flow, self._context.constants.gravity
        return lambda band, stage: slope_force(height, gravity, flow.per_length, adds, flow.tendency, band.cells)

    def take_velocity(self) -> None:
        self.flow.take_velocity()

    def column_transports(self) -> Vector:
        return self.flow.through_columns()

    def face_transports(self, band: Band) -> None:
        self.flow.through_cells(band)

    def kinetic_energy(self) -> Array:
        total = np.zeros(self.u.now.shape[1:])
        self.flow.follow_sea_level()
        for c in self.flow.components:
            for area, velocity in zip(c.area, c.velocity.now, strict=True):
                total += 0.5 * area * c.length * c.stretch.now * velocity**2
        return total


def _refuse_misfits(context: Context, settings: Momentum, free_surface: FreeSurface, forcing: Forcing) -> None:
    grid, refuse, name = context.grid, context.inputs.refuse, f'free_surface "{free_surface.name}"'
    if settings.pressure_gradient.semi_implicit and free_surface.split:
        cure = 'Choose free_surface = "filtered" or "explicit"'
        refuse(f"{PRESSURE}.semi_implicit", f"cannot work with {name}, which steps the tracers last. {cure}")
    for key, wanted in (("boundaries", forcing.sides), ("tides", forcing.tides), ("grid.wetting_drying", grid.dries)):
        if wanted and not free_surface.split:
            refuse(key, f'cannot work with {name}, which has no sub-steps. Choose "split-explicit" or "pom"')
        elif wanted and free_surface.centred and key != "boundaries":
            refuse(key, 'cannot work with free_surface.integration = "centred". Choose "forward"')
    for key, wanted in (("grid.wetting_drying", grid.dries), ("grid.ice_draft", grid.has_cavities)):
        if wanted and free_surface.linear:
            refuse(key, "cannot work with free_surface.linear. Leave that out")


@kernel
def _depth_mean(velocity: Array, area: Array, per_section: Array, mean: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                mean[j, i] = (mean[j, i] if k else 0.0) + area[k, j, i] * velocity[k, j, i]
    for j in rows(patch):
        for i in columns(patch):
            mean[j, i] *= per_section[j, i]


@kernel
def _centre_in_time(c: Levels, after: Array, leapfrog: bool, centred: Array, patch: Patch) -> None:
    """Brown and Campana (1978). An Euler-backward stage takes the new value, which is as stable."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                mean = 0.25 * (c.before[k, j, i] + after[k, j, i]) + 0.5 * c.now[k, j, i]
                centred[k, j, i] = mean if leapfrog else after[k, j, i]


@kernel
def _weigh(stretch: Stretch, asselin: float, weights: FilterWeights, patch: Patch) -> None:
    """Weights that filter thickness times velocity."""
    for j in rows(patch):
        for i in columns(patch):
            before, now, after = stretch.before[j, i], stretch.now[j, i], stretch.after[j, i]
            share = asselin / (now + asselin * (before - 2.0 * now + after))
            weights.before[j, i], weights.after[j, i] = share * before, share * after


@kernel
def _rotate_mean(
    mean: Levels, after: Array, weights: FilterWeights, spared: bool, shift: Array, offset: Array, patch: Patch
) -> None:
    """`shift` comes as the provisional mean, and leaves as what it lacks; `offset` is what the filter must undo."""
    for j in rows(patch):
        for i in columns(patch):
            now = mean.now[j, i]
            smoothing = weights.before[j, i] * (mean.before[j, i] - now) + weights.after[j, i] * (after[j, i] - now)
            offset[j, i] = -smoothing if spared else 0.0
            shift[j, i] = after[j, i] - shift[j, i]
            mean.before[j, i], mean.now[j, i] = now + (smoothing + offset[j, i]), after[j, i]


@kernel
def _rotate(
    velocity: Levels,
    provisional: Array,
    weights: FilterWeights,
    shift: Array,
    offset: Array,
    wet: Wet,
    wild: Indices,
    patch: Patch,
) -> None:
    """New values that have blown up count as `wild`."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                old, middle, new = velocity.before[k, j, i], velocity.now[k, j, i], provisional[k, j, i] + shift[j, i]
                smoothing = weights.before[j, i] * (old - middle) + weights.after[j, i] * (new - middle)
                in_water = is_wet(wet, k, j, i)
                velocity.before[k, j, i] = middle + (smoothing + offset[j, i]) if in_water else 0.0
                velocity.now[k, j, i] = new if in_water else 0.0
                wild[0] += not abs(new) <= FASTEST
