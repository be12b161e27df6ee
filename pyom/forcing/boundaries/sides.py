"""The open sides of a model: their fields bound to their points, and what each core asks of them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pyom.fields import Field
from pyom.forcing.boundaries.rim import Edge, Outside, Rim, Shape, connected
from pyom.forcing.boundaries.settings import ELEVATION, RADIATION, Boundary, BoundarySettings
from pyom.forcing.boundaries.signal import Signal, harmonic, rising, sampled
from pyom.forcing.boundaries.sponge import Pull, Spared
from pyom.forcing.rivers import passive_fields
from pyom.frame.bands import Band
from pyom.frame.context import Context, Term
from pyom.frame.sites import Sites
from pyom.frame.stepping import Stage
from pyom.frame.trends import Side
from pyom.grid.grid import column_sum, quotient
from pyom.grid.mesh import SIDES, TRACER, Position
from pyom.halo.tiles import Mask
from pyom.kernel import Array
from pyom.physics.inlet import Inlet
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.outside import Target, admit, given_outside, relax
from pyom.tracers.water import Water

_SPONGE_STEPS = 10
_AT_ONCE = 1e30  # 1/s
_INTERNAL_SPEED = 0.04  # times the root of the depth: 0.4 m/s on a shelf, and 2.5 in the deep sea


class OpenSides:
    """If the model has a `separate_tide`, tidal constants go to its rim, and the rest to that of the basic flow."""

    def __init__(
        self,
        context: Context,
        settings: BoundarySettings,
        sea: SeaLevel,
        water: Water,
        separate_tide: bool,
        make_side: "MakeSide | None" = None,
    ) -> None:
        self._context, self.pulls = context, list[Pull]()
        basic, tidal, taken = [], [], np.zeros(context.grid.shape[1:], bool)
        for name, boundary in settings.open.items():
            side = (make_side or OpenSide)(context, name, boundary, separate_tide)
            basic.append(side.edge(steady=True, tides=not separate_tide))
            tidal.append(side.edge(steady=False, tides=True) if separate_tide else basic[-1])
            side.carry_tracers(sea, water, side.rim & ~taken)
            taken |= side.rim
            self.pulls += [side.pull(n, water.seawater.uniform) for n in range(2)]
        self.basic, self.tidal = Rim(context, basic), Rim(context, tidal)
        self.damps = any(b.rule == RADIATION or OpenSide.damps_mean(b, separate_tide) for b in settings.open.values())

    def next_to_rim(self, at: Position) -> Mask:
        """The velocity points that touch a tracer column of the rim."""
        grid = self._context.grid
        return np.asarray(np.any([grid.mesh.cells_from(side, at) < 1 for side in grid.open_sides], axis=0))

    def sparing(self, term: Term | None, tendencies: Sequence[Array]) -> Term | None:
        """A term of advection or viscosity, left out next to the rim (Blumberg and Mellor, 1987)."""
        if term is None:
            return None
        grid = self._context.grid
        spared = [Spared(Sites.of(self.next_to_rim(at)), grid.shape[0]) for at in (grid.u, grid.v)]

        def act(band: Band, stage: Stage) -> None:
            for points, tendency in zip(spared, tendencies, strict=True):
                points.keep(tendency, band.cells)
            term(band, stage)
            for points, tendency in zip(spared, tendencies, strict=True):
                points.put_back(tendency, band.cells)

        return act

    def pull_on_shear(self, sides: Sequence[Side], per_size: bool) -> Term | None:
        def act(band: Band, stage: Stage) -> None:
            for pull in self.pulls:
                pull.shear(sides[pull.component], per_size, band, stage)

        return act if self._context.grid.layers.count > 1 else None

    def pull_on_mean(self, flows: Sequence[Array], scale: Array, time: float, dt: float) -> None:
        if self.damps:
            for pull in self.pulls:
                pull.mean(flows[pull.component], scale, time, dt)


class OpenSide:
    may_be_land = False

    def __init__(self, context: Context, name: str, settings: Boundary, separate_tide: bool) -> None:
        self._context, self._grid, self._name, self._settings = context, context.grid, name, settings
        self._key, self._separate_tide = f"boundaries.{name}", separate_tide
        self.rim = connected(context, name)
        self._sites = Sites.of(self.rim, halo=1)
        self._shape = Shape.of(context, name, self._sites)
        own = Sites.of(self.rim)
        sections = (Shape.of(context, name, own).width * Shape.of(context, name, own).depth)[:-1].tolist()
        self._section = math.fsum(value for part in context.team.gather_all(sections) for value in part)
        if not (self._section or self.may_be_land) and context.inputs.sea_is_known:
            context.inputs.refuse(self._key, "that side is all land. Open another, or move the grid's edge")
        self._ramp = settings.ramp.amount if settings.ramp else None

    @staticmethod
    def damps_mean(settings: Boundary, separate_tide: bool) -> bool:
        if settings.sponge is None or settings.sponge.depth_mean is not None:
            return bool(settings.sponge and settings.sponge.depth_mean)
        return settings.rule != ELEVATION and settings.transport is None and (separate_tide or not settings.tides)

    def edge(self, steady: bool, tides: bool) -> Edge:
        """With the fields that are not tidal, or the tidal constants, or both."""
        settings, (dj, di), shape = self._settings, SIDES[self._name], self._shape
        levels, flows, transports = list[Signal](), list[Signal](), list[Signal]()
        if steady:
            levels.append(self._plane(settings.ssh, "ssh", "length"))
            if settings.transport is None:
                flows.append(self._velocity(abs(dj), self._sites, TRACER)[2])
            else:
                transports.append(self._plane(settings.transport, "transport", "discharge"))
        if tides and settings.tides:
            levels.append(self._tide("amplitude", "phase", "length"))
            flows.append(self._tide("velocity_amplitude", "velocity_phase", "velocity"))
        share = shape.width * shape.depth / (self._section or 1.0)
        outside = Outside(self._sum(levels, 1.0), self._sum(flows, float(dj + di)), self._sum(transports, share))
        return Edge(settings, self._sites, shape, outside)

    def carry_tracers(self, sea: SeaLevel, water: Water, marked: Mask) -> None:
        inlet = Inlet(self._context, marked, follows_flow=True)
        sea.add_inlet(inlet)
        admit(self._context, water, inlet, self._targets(water, inlet.sites))
        if self._settings.sponge:
            rate = self._sponge_rate(TRACER)
            sites = Sites.of((rate > 0) & self._grid.points().wet)
            relax(self._context, sea, water, sites, sites.pick(rate), self._targets(water, sites))

    def pull(self, component: int, uniform: bool) -> Pull:
        grid, settings = self._grid, self._settings
        at = (grid.u, grid.v)[component]
        sponge, near = self._sponge_rate(at), grid.mesh.cells_from(self._name, at) == 0.5
        first = near & (component == abs(SIDES[self._name][0]))
        # A rim that radiates lags the sea within, and would feed waves along the boundary if it could drive them.
        held = near & ~first & (settings.rule == RADIATION)
        typical = (not uniform) * _INTERNAL_SPEED * np.sqrt(column_sum(grid.thickness_at(at)))
        speed = typical if settings.internal_speed is None else settings.internal_speed
        radiating = first * speed / (grid.mesh.dy(at) if component else grid.mesh.dx(at))
        sites = Sites.of((first | held | (sponge > 0)) & grid.points(at).wet)
        share, target, mean = self._velocity(component, sites, at)
        on_mean = sites.pick(np.where(held, _AT_ONCE, sponge * self.damps_mean(settings, self._separate_tide)))
        return Pull(component, sites, share, target, sites.pick(sponge + radiating), on_mean, self._sum([mean], 1.0))

    def _sponge_rate(self, at: Position) -> Array:
        sponge, cells = self._settings.sponge, self._grid.mesh.cells_from(self._name, at)
        if sponge is None:
            return np.zeros(cells.shape)
        timescale = sponge.timescale.amount if sponge.timescale else _SPONGE_STEPS * self._context.dt
        return (
            np.where((cells >= 0) & (cells < sponge.width), np.cos(np.pi / 2 * cells / sponge.width) ** 2, 0)
            / timescale
        )

    def _sum(self, parts: list[Signal], factor: Array | float) -> Signal:
        if not parts:
            nothing = np.zeros_like(self._shape.area)
            return lambda time: nothing
        return lambda time: np.asarray(sum(part(time) for part in parts) * (factor * rising(time, self._ramp)))

    def _plane(self, field: Field, name: str, quantity: str) -> Signal:
        points = self._sites.points(self._grid.points())
        bound = self._context.inputs.bind(field, f"{self._key}.{name}", quantity, points)
        return sampled(self._context, lambda time: bound.at(time)[0], bound.varies)

    def _tide(self, amplitude: str, phase: str, quantity: str) -> Signal:
        points, inputs = self._sites.points(self._grid.points()), self._context.inputs
        constants = {}
        for name, given in self._settings.tides.items():
            key = f"{self._key}.tides.{name}"
            size = inputs.coefficient(getattr(given, amplitude), f"{key}.{amplitude}", quantity, points)
            constants[name] = size[0], inputs.angle(getattr(given, phase), f"{key}.{phase}", points)[0]
        return harmonic(self._context, constants)

    def _velocity(self, component: int, sites: Sites, at: Position) -> tuple[Array, Array, Signal]:
        """Of a component outside: each level's share of the depth, its present [k, n] values, and its depth mean."""
        context, name = self._context, "uv"[component]
        points = sites.points(self._grid.points(at, "centre"))
        bound = context.inputs.bind(getattr(self._settings, name), f"{self._key}.{name}", "velocity", points)
        thickness = sites.pick(self._grid.cells.volume if at == TRACER else self._grid.thickness_at(at))
        share = quotient(thickness, column_sum(thickness)[None])
        target = np.zeros_like(share)
        context.forcing.append(lambda time: np.copyto(target, bound.at(time)[:, 0] * rising(time, self._ramp)))
        return share, target, sampled(context, lambda time: column_sum(share * bound.at(time)[:, 0]), bound.varies)

    def _targets(self, water: Water, sites: Sites) -> dict[str, Target]:
        context, settings, key = self._context, self._settings, self._key
        fields = passive_fields(context, settings.passive, key, water, None)
        fields |= {name: (getattr(settings, name), f"{key}.{name}") for name in ("temperature", "salinity")}
        points, targets = sites.points(self._grid.points(vertical="centre")), {}
        for tracer in water.tracers:
            name = tracer.variable.name
            field, where = fields[name]
            initial = sites.pick(tracer.levels.now)
            targets[name] = initial if field is None else given_outside(context, field, where, name, points)
        return targets


MakeSide = Callable[[Context, str, Boundary, bool], OpenSide]
