"""The water's properties: every tracer, the density that they give, and their step on one band."""

from pyom.frame.bands import Band, Patch, columns, rows
from pyom.frame.context import Context, Term
from pyom.frame.initial import Initial
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stage
from pyom.frame.variables import VARIABLES, Variable
from pyom.kernel import Array, kernel
from pyom.physics.column import Columns
from pyom.physics.core import Core
from pyom.physics.freezing import thaw
from pyom.physics.mixing import VerticalMixing
from pyom.physics.sea_level import SeaLevel
from pyom.physics.seawater import EquationOfState
from pyom.tracers.holding import hold
from pyom.tracers.settings import TracerSettings
from pyom.tracers.tracer import Tracer, in_pairs

# Beyond these a tracer has blown up.
_ACTIVE_BOUND, _PASSIVE_BOUND = 1e3, 1e100


class Water:
    """A dynamical core calls `advance` on each band once its transports are known, and then `rotate`."""

    def __init__(
        self,
        context: Context,
        sea: SeaLevel,
        initial: Initial,
        settings: TracerSettings,
        seawater: EquationOfState,
        mixing: VerticalMixing,
        freezing: bool,
    ) -> None:
        self._context, self._sea, self._freezing = context, sea, freezing and not settings.held
        temperature, salinity = initial.temperature_and_salinity()
        self.temperature = Tracer(context, sea, VARIABLES["temperature"], temperature, _ACTIVE_BOUND)
        self.salinity = Tracer(context, sea, VARIABLES["salinity"], salinity, _ACTIVE_BOUND)
        self.tracers = [self.temperature, self.salinity]
        for name, passive in settings.passive.items():
            variable = Variable(name, passive.units, name, vertical="centre", time_levels=2, exchanged=True)
            values = initial.in_cells(passive.initial, f"tracers.passive.{name}.initial", "any")
            self.tracers.append(Tracer(context, sea, variable, values, _PASSIVE_BOUND))

        self.held = self.tracers[:2] if settings.held else []
        self.stepped = self.tracers[len(self.held) :]  # terms and sources are for these alone

        self.seawater = seawater.build(context)
        self.mixing = mixing.build(context, self.seawater, self.temperature.levels, self.salinity.levels)
        advection = settings.advection.build(context, sea, self.stepped)
        self.terms: list[tuple[str, Term]] = [("tracer advection", advection)]
        if not self.held and (departures := settings.climatology.build(context, self.temperature, self.salinity)):
            self.terms.append(("tracer diffusion", departures))
        if diffusion := settings.diffusion.build(context, self.stepped):
            self.terms.append(("tracer diffusion", diffusion))
        self.before_filter: list[Term] = []  # these act behind the band, on the older time level
        self.amendments: list[Term] = []  # of the new values
        self._pairs = in_pairs(self.stepped, lambda tracer: tracer.levels.before)
        self._columns = Columns(context, context.grid.cells.volume, sea.stretch)

    def connect(self, core: Core, stress: Vector) -> None:
        """Meet the parts that are built later."""
        self.mixing.connect(core, self._sea, stress)

    def anomaly(self, out: Array, patch: Patch) -> None:
        """(density - reference) / reference, now."""
        self.seawater.anomaly(self.temperature.levels.now, self.salinity.levels.now, out, patch)

    def advance(self, band: Band, stage: Stage) -> None:
        """Leave each tracer's new values in its `tendency`."""
        lap, solver = self._context.stopwatch.lap, self._columns
        for name, term in self.terms:
            term(band, stage)
            lap(name)
        self.mixing.advance(band, stage)
        for tracer in self.held:
            hold(tracer, self._sea, self._context.grid.cells, band, stage)
        if not self.stepped:
            return
        diffusivity = self.mixing.overturn(self.mixing.diffusivity, band.cells)
        lap("convection")
        conductance, stretch = self._context.grid.cells.conductance, self._sea.stretch.after
        _couple(diffusivity, conductance, stretch, stage.span, solver.coupling, band.cells)
        for tracer in self.stepped:
            tracer.add_surface_flux(band.cells)
        for before, tendency in self._pairs:
            solver.advance(before, tendency, stage.span, band.cells)
        for amend in self.amendments:
            amend(band, stage)
        lap("vertical diffusion")

    def rotate(self, band: Band, stage: Stage) -> None:
        self.mixing.rotate(band, stage)
        for term in self.before_filter:
            term(band, stage)
        for tracer in self.stepped:
            tracer.rotate(stage, band.behind)
        if self._freezing and not stage.trial:
            grid, sea, heat = self._context.grid, self._sea, self.temperature
            cells, ssh = grid.cells, Levels(sea.filtered, sea.after)
            fields = heat.levels, self.salinity.levels.now, cells.volume, ssh, cells.per_depth
            thaw(*fields, grid.depths, heat.flux.received, band.behind)
        self._context.stopwatch.lap("time filter")


@kernel
def _couple(diffusivity: Array, conductance: Array, stretch: Array, span: float, coupling: Array, patch: Patch) -> None:
    for k in range(patch.levels):
        for j in rows(patch):
            for i in columns(patch):
                coupling[k, j, i] = span * diffusivity[k, j, i] * conductance[k, j, i] / stretch[j, i]
    for j in rows(patch):
        for i in columns(patch):
            coupling[patch.levels, j, i] = 0.0
