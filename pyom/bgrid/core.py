"""The time step of the B grid (MRI.COM section 6.3.2)."""

import numpy as np

from pyom.bgrid.advection import MomentumAdvection
from pyom.bgrid.barotropic import Barotropic, FreeSurface, SplitExplicit
from pyom.bgrid.coriolis import coriolis_force
from pyom.bgrid.flow import Flow, integrate
from pyom.bgrid.pressure import load_gradient, pressure_gradient
from pyom.bgrid.stresses import bottom_drag, wind_stress
from pyom.bgrid.transports import FaceTransports
from pyom.bgrid.vertical_viscosity import implicit_step
from pyom.bgrid.viscosity import Viscosity
from pyom.forcing.everything import Forcing
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.basic_flow import BasicFlow
from pyom.frame.context import Context, Term
from pyom.frame.initial import Initial
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import FilterWeights, Stage, rotate
from pyom.frame.trends import Side, Trends
from pyom.halo.tiles import Indices
from pyom.kernel import Array, kernel
from pyom.kernel.replay import Replayed
from pyom.physics.core import FASTEST
from pyom.physics.drag import BottomDrag
from pyom.physics.sea_level import SeaLevel
from pyom.settings.base import Choice, Settings
from pyom.tracers.water import Water


class Momentum(Settings):
    """The terms of the momentum equations on the B grid."""

    advection: Choice[MomentumAdvection]
    """How the flow carries its own momentum."""
    viscosity: Choice[Viscosity]
    """Friction along the levels."""
    bottom_drag: Choice[BottomDrag]
    """The stress of the sea floor."""


class BCore:
    internal_wave_share = 1.0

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
        assert isinstance(free_surface, SplitExplicit)
        self._context, self._sea, self._water = context, sea, water
        flow = self.flow = Flow(context, sea, initial)
        self.u, self.v = flow.u, flow.v
        self.drag_law = settings.bottom_drag
        surface, open_sides = forcing.surface, forcing.sides
        self.barotropic = Barotropic(flow, free_surface, forcing)
        diffusion = free_surface.diffusivity(flow), self.barotropic.untwisting
        self._faces = FaceTransports(flow, *diffusion, surface.load.height)
        tide = self.barotropic.tide
        self._basic = BasicFlow(context, flow.before, Vector(flow.thickness, flow.thickness)) if tide else None
        flow.rubbed = self._basic.velocity if self._basic else flow.before
        cells = [
            Side(*pair, flow.thickness, flow.stretch) for pair in zip((flow.u, flow.v), flow.tendency, strict=True)
        ]
        self._force, self._provisional = (Vector(context.plane(), context.plane()) for _ in range(2))
        self._drag = bottom_drag(flow, settings.bottom_drag)

        def inland(term: Term | None) -> Term | None:
            return open_sides.sparing(term, flow.tendency) if open_sides else term

        slow = {
            "momentum advection": inland(settings.advection.build(flow)),
            "pressure gradient": pressure_gradient(flow, water),
            "surface load": load_gradient(flow, surface.load),
            "viscosity": inland(settings.viscosity.build(flow, water)),
            "sponge": open_sides.pull_on_shear(cells, per_size=True) if open_sides else None,
            "wind stress": wind_stress(flow, surface.stress),
            **forcing.own.on_momentum(cells, per_size=True),
            "bottom drag": self._drag,
        }
        # The depth integral of these drives the sub-steps, which have their own Coriolis force.
        self.terms = {name: term for name, term in slow.items() if term}
        self._coriolis = coriolis_force(flow, self._force)
        self._implicit_step = implicit_step(flow, water.mixing.viscosity)
        self._weights = FilterWeights(context.plane(), context.plane())
        self.trends = Trends(context, [*self.terms, "coriolis"], cells, flux_form=True, per_size=True)
        self._replays = Replayed(self._predict), Replayed(self._sweep), Replayed(self._finish)

    def advance(self, stage: Stage) -> None:
        (predict, sweep, finish), kind, tide = self._replays, stage.timeless(), self.barotropic.tide
        predict(kind)
        if tide and self._basic:
            tide.prepare()
            self._basic.update(tide.before)
        sweep(kind)
        self.barotropic.advance(stage)
        finish(kind)

    def _predict(self, stage: Stage) -> None:
        self._sea.predict(stage, *self._faces.through_columns(), self.barotropic.through_rim, guess=stage.trial)
        self.flow.follow_sea_level()
        self._weights.set_plain(stage)

    def _sweep(self, stage: Stage) -> None:
        """Step the tracers, and the velocity but for its depth mean."""
        flow, sea, water, lap = self.flow, self._sea, self._water, self._context.stopwatch.lap
        tide = self.barotropic.tide
        for band in self._context.bands:
            self._faces.through_cells(band)
            sea.close(stage, band.around)
            lap("continuity")
            water.advance(band, stage)

            self.trends.begin(band)
            self._coriolis(band, stage)
            self.trends.take("coriolis", band)
            lap("coriolis")
            for name, term in self.terms.items():
                term(band, stage)
                self.trends.take(name, band)
                lap(name)
            integrate(flow.tendency, self._force, band.cells)
            if tide and self._drag:
                self._drag.spare(tide.before, self._force, band.cells)
            self._implicit_step(band, stage)
            self.trends.take_implicit(band, stage)
            _integrate_transport(flow.tendency, flow.thickness, self._provisional, band.cells)
            lap("vertical viscosity")

            for field, after in zip((self.u, self.v), flow.tendency, strict=True):
                rotate(field, after, self._weights, FASTEST, self._context.wild, band.behind)
            water.rotate(band, stage)
        self.barotropic.load(stage, self._force, self._faces.diffusive)

    def _finish(self, stage: Stage) -> None:
        flow, context = self.flow, self._context
        context.stopwatch.lap("barotropic")
        for field, transport, provisional in zip((self.u, self.v), flow.transport, self._provisional, strict=True):
            columns = flow.wet_levels, flow.per_depth, flow.stretch.after
            _replace_mean(transport, provisional, *columns, stage.asselin, field, context.wild, context.whole.cells)
        self.trends.take_shift(self._provisional, stage)
        self._sea.rotate()
        context.stopwatch.lap("time filter")

    def take_velocity(self) -> None:
        self.flow.take_velocity()

    def column_transports(self) -> Vector:
        self.flow.follow_sea_level()
        return self._faces.through_columns()

    def face_transports(self, band: Band) -> None:
        self._faces.through_cells(band)

    def kinetic_energy(self) -> Array:
        flow, total = self.flow, np.zeros(self.u.now.shape[1:])
        for h, u, v in zip(flow.thickness, *flow.now, strict=True):
            total += h * (u * u + v * v)
        return np.asarray(0.5 * total * flow.present_stretch() / (flow.lengths.per_dx * flow.lengths.per_dy))


@kernel
def _integrate_transport(velocity: Vector, h: Array, total: Vector, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            total.x[j, i] = total.y[j, i] = 0.0
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                total.x[j, i] += h[k, j, i] * velocity.x[k, j, i]
                total.y[j, i] += h[k, j, i] * velocity.y[k, j, i]


@kernel
def _replace_mean(
    transport: Array,
    shift: Array,
    wet_levels: Indices,
    per_depth: Array,
    stretch: Array,
    asselin: float,
    velocity: Levels,
    wild: Indices,
    patch: Patch,
) -> None:
    """Give the new velocity the depth mean of the sub-steps (equation 6.45), and the filtered one its share.

    `shift` comes as the provisional velocity's integral. Columns that have blown up count as `wild`.
    """
    for j in rows(patch):
        for i in columns(patch):
            shift[j, i] = (transport[j, i] / stretch[j, i] - shift[j, i]) * per_depth[j, i]
            wild[0] += not abs(transport[j, i] * per_depth[j, i]) <= FASTEST * stretch[j, i]
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                change = shift[j, i] if k < wet_levels[j, i] else 0.0
                velocity.now[k, j, i] += change
                velocity.before[k, j, i] += asselin * change
