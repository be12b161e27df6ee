"""The ocean on one rank's tile: built from settings, and stepped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyom.diagnostics import stability
from pyom.diagnostics.budgets import Budgets
from pyom.diagnostics.offer import offer_diagnostics
from pyom.errors import BlowUpError, InputError
from pyom.fields import Period
from pyom.forcing.boundaries.sides import MakeSide, OpenSides
from pyom.forcing.everything import Forcing
from pyom.forcing.ice_shelf import add_ice_load
from pyom.forcing.rivers import add_rivers
from pyom.forcing.surface import Surface
from pyom.forcing.terms import OwnTerms
from pyom.forcing.tides import Tides
from pyom.frame.clock import Clock, parse_date
from pyom.frame.context import Context
from pyom.frame.initial import Initial
from pyom.frame.state import Vector
from pyom.frame.stepping import euler_backward
from pyom.grid.inputs import Inputs
from pyom.grid.relief import Match
from pyom.grid.sizing import require_memory, scaled_step
from pyom.halo.exchange import Exchange
from pyom.halo.team import Team
from pyom.output.checks import check_streams
from pyom.physics.core import FASTEST
from pyom.physics.sea_level import SeaLevel
from pyom.schema import CaseSettings
from pyom.settings.duration import LONGEST, spoken
from pyom.tracers.water import Water

# The volume residual that stops a run, and what each step's rounding may add to it.
_LEAK, _LEAK_PER_STEP = 1e-12, 1e-16


@dataclass(frozen=True)
class Surroundings:
    """What a parent model makes of a child's relief and open sides."""

    match: Match | None = None
    make_side: MakeSide | None = None


class Model:
    """Building reads and checks every input, and compiles nothing. Then `start`, and `step` repeatedly.

    All calls are collective. `origin` is the time of step 0, in seconds from the case's start date.
    """

    def __init__(
        self, settings: CaseSettings, team: Team, origin: float = 0.0, within: Surroundings | None = None
    ) -> None:
        self.settings, self.team, within = settings, team, within or Surroundings()
        size = settings.grid.nx, settings.grid.ny, settings.vertical.count
        require_memory(team, *size, len(settings.tracers.passive))
        start = parse_date(settings.time.start, settings.time.calendar)
        inputs = self.inputs = Inputs(team, Period(start, 0.0))
        self.grid = settings.grid_class.build(
            settings.grid,
            settings.vertical,
            settings.parallel,
            settings.constants,
            inputs,
            list(settings.boundaries.open),
            within.match,
        )

        if settings.linear:
            self.grid.hold_levels()

        dt = settings.time.step.amount if settings.time.step else scaled_step(self.grid, team)
        if settings.time.step is None:
            inputs.note(f"time.step: scaled to the grid, {spoken(dt)}")
        self.clock = Clock(start, dt, origin)
        self.last_step = max(self.clock.steps(settings.time.duration), 1)
        if self.last_step * dt > LONGEST:
            raise InputError(f"time.duration: {self.last_step} steps of {spoken(dt)} are over 100,000 years.")
        inputs.period = Period(start, self.clock.time(self.last_step))

        wanted = {name for stream in settings.output.values() for name in stream.variables}
        context = self.context = Context(self.grid, settings.constants, self.clock, inputs, wanted)
        initial = Initial(context, settings.initial)
        self.sea = SeaLevel(context, initial.ssh())
        self.water = Water(
            context,
            self.sea,
            initial,
            settings.tracers,
            settings.seawater,
            settings.mixing,
            settings.surface.freezing,
        )
        self.surface = Surface(context, settings.surface, settings.tracers.passive, self.sea, self.water)
        if self.grid.has_cavities and not self.water.seawater.uniform:
            add_ice_load(context, initial, self.water.seawater, self.surface.load.fixed)
        add_rivers(context, settings.rivers, self.sea, self.water)
        tides, sides = Tides(context, settings.tides) if settings.tides else None, None
        if settings.boundaries.open:
            sides = OpenSides(context, settings.boundaries, self.sea, self.water, tides is not None, within.make_side)
        forcing = Forcing(self.surface, sides, tides, OwnTerms(context, settings.terms, self.sea, self.water))
        self.core = settings.build_core(context, initial, self.sea, self.water, forcing)
        self.water.connect(self.core, Vector(self.surface.stress.x, self.surface.stress.y))
        self.budgets = Budgets(context, self.sea, self.water, self.core)
        offer_diagnostics(context, settings.diagnostics, self.sea, self.water, self.core, self.surface)
        check_streams(context, settings.output, self.last_step)
        inputs.settle()

        self.exchange = Exchange(team, self.grid.tile, context.state.exchanged())
        self.steps = 0
        self.branched = settings.initial.checkpoint is not None  # whether another run gave it its first state
        self.one_level = True  # whether `before` is missing, so that the next step cannot be leapfrog
        self.bounds: list[stability.Bound] = []
        self.after_step: list[Callable[[], None]] = []  # a user's callbacks

    def start(self, opening: dict[str, float] | None = None) -> None:
        """Get ready to step from the state as it is. `opening` goes on with the budgets of a checkpoint."""
        Exchange(self.team, self.grid.tile, list(self.context.state.arrays.values()))()
        for action in self.context.at_start:
            action()
        self.budgets.open(opening)
        self.bounds = stability.bounds(self.context)

    @property
    def time(self) -> float:
        return self.clock.time(self.steps)

    def step(self, votes: Sequence[bool] = ()) -> list[bool]:
        """One time step, and its check. That reduction also says, for each vote, whether any rank cast it."""
        context, time, dt, lap = self.context, self.time, self.clock.dt, self.context.stopwatch.lap
        refusal = None
        try:
            for update in context.forcing:
                update(time + dt / 2)
            self.surface.update(time + dt / 2)
        except InputError as error:  # perhaps on this rank alone, so it waits for the reduction
            refusal = error
        for action in context.each_step:
            action()
        lap("forcing")

        stages = euler_backward(time, dt) if self.one_level else self.settings.time.filter.stages(self.steps, time, dt)
        if not stages[0].leapfrog:
            context.state.forget_before()
        for look_back in context.lagged:
            try:
                look_back(stages[0])
            except InputError as error:
                refusal = refusal or error
        for stage in stages:
            self.core.advance(stage)
            for tally in context.tallies.values():
                tally.rotate(stage)
            self.exchange()
            lap("exchanges")
        self.steps += 1
        self.one_level = False

        leak, (refusals, wild, *cast) = self.budgets.sea_level([refusal is not None, context.wild[0], *votes])
        lap("global sums")
        if refusals:
            with self.team.together():
                if refusal:
                    raise refusal
        if wild or not abs(leak) <= _LEAK + _LEAK_PER_STEP * self.steps:
            raise self._blow_up(bool(wild), leak)
        for action in self.after_step:
            action()
        return [count > 0 for count in cast]

    def _blow_up(self, wild: bool, leak: float) -> BlowUpError:
        when = f"at step {self.steps} ({self.clock.date(self.time)})"
        if not wild:
            return BlowUpError(
                f"Sea level is not conserved {when}: the volume is off by {leak:.2e} of itself, against the "
                "water that came in. This is a fault in pyom or the machine."
            )
        limits = {"u": FASTEST, "v": FASTEST} | {tracer.variable.name: tracer.bound for tracer in self.water.tracers}
        what = stability.wildest(self.context, limits)
        advice = stability.advice(self.bounds, self.clock.dt)
        relief = f"\n{self.grid.too_steep}." if self.grid.too_steep else ""
        return BlowUpError(f"The model blew up {when}: {what}.\n{advice}{relief}")
