"""What a scheme is given to build its term."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pyom.fields import Field
from pyom.frame import bands
from pyom.frame.bands import Band
from pyom.frame.clock import Clock
from pyom.frame.state import State
from pyom.frame.stepping import Stage
from pyom.frame.tally import Tally
from pyom.frame.variables import VARIABLES, Variable
from pyom.grid.grid import Grid
from pyom.grid.inputs import Inputs
from pyom.grid.mesh import TRACER, Position
from pyom.halo.tiles import HALO
from pyom.kernel import Array
from pyom.kernel.stopwatch import Stopwatch
from pyom.settings.constants import Constants


class Term(Protocol):
    """Adds its part of a tendency on one band.

    It is `Replayed`, so it only calls kernels, on arrays that stay where they are. The stage's time is NaN:
    whatever follows the clock is written into those arrays beforehand, by `forcing` or `lagged`.
    """

    def __call__(self, band: Band, stage: Stage) -> None: ...


@dataclass(frozen=True)
class Limit:
    """A bound on the time step. `steps` gives it in seconds at each [j, i], for the present state."""

    name: str
    cure: str  # what else the user might change
    steps: Callable[[], Array]


@dataclass(frozen=True)
class Output:
    """How to compute a variable. `finish` is linear, so a time average needs it only once."""

    variable: Variable
    sample: Callable[[], Array]
    finish: Callable[[Array], Array] = lambda values: values


class Context:
    """The grid, the clock and the state; and the registers that terms add to as they are built."""

    def __init__(self, grid: Grid, constants: Constants, clock: Clock, inputs: Inputs, wanted: Collection[str]) -> None:
        self.grid, self.constants, self.clock, self.inputs = grid, constants, clock, inputs
        self.team = inputs.team
        self.wanted = wanted  # the variables that some output asks for
        self.dt = clock.dt
        self.state = State(grid.shape)
        self.bands = bands.bands(grid.shape)
        self.whole = bands.band(grid.shape)
        self.limits: list[Limit] = []
        self.outputs: dict[str, Output] = {}
        self.stopwatch = Stopwatch()
        self.scratch: list[Array] = []  # memory that holds nothing from one stage to the next
        self.at_start: list[Callable[[], None]] = []  # set-up that must wait, because it runs kernels
        self.each_step: list[Callable[[], None]] = []  # what follows the state at the start of every step
        self.forcing: list[Callable[[float], None]] = []  # what reads fields, given the middle of each step
        self.lagged: list[Callable[[Stage], None]] = []  # what reads the older time level, before a step's stages
        self.tallies: dict[str, Tally] = {}
        self.wild = np.zeros(1, np.int64)  # how many values this rank has seen go out of bounds

    def window(self, extra_levels: int = 0) -> Array:
        """A [k, j, i] work array that keeps a band and two rows on either side."""
        nz, ny, nx = self.grid.shape
        height = max(band.cells.north - band.cells.south for band in self.bands) + 2 * HALO
        array = bands.window((nz + extra_levels, ny, nx), height)
        assert isinstance(array.base, np.ndarray)
        self.scratch.append(array.base)
        return array

    def whole_array(self) -> Array:
        """A [k, j, i] work array, for what one sweep leaves for the next."""
        return np.zeros(self.grid.shape)

    def plane(self) -> Array:
        """A [j, i] work array."""
        self.scratch.append(np.zeros(self.grid.shape[1:]))
        return self.scratch[-1]

    def row(self, *levels: int) -> Array:
        """An [i] work array, or a [k, i] one."""
        self.scratch.append(np.zeros((*levels, self.grid.shape[2])))
        return self.scratch[-1]

    def tally(self, name: str) -> Tally:
        """Of what comes in from the sides: "volume", or a tracer."""
        if name not in self.tallies:
            self.tallies[name] = Tally(self.state, name)
        return self.tallies[name]

    def offer(self, variable: Variable | str, sample: Callable[[], Array], **more: Callable[[Array], Array]) -> None:
        """Make a variable available as output. It costs nothing until it is asked for."""
        declared = VARIABLES[variable] if isinstance(variable, str) else variable
        self.outputs[declared.name] = Output(declared, sample, **more)

    def limit(self, name: str, cure: str, rate: Callable[[], Array]) -> None:
        """Declare a stability limit, as the [j, i] rate in 1/s whose product with the step must stay under 1."""

        def steps() -> Array:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                return 1 / rate()

        self.limits.append(Limit(name, cure, steps))

    def coefficient(
        self, given: Field | None, key: str, units: str, scaled: Callable[[], Array], at: Position = TRACER
    ) -> Array:
        """A [j, i] coefficient: the user's, or else one scaled to the grid, whose range is logged."""
        points = self.grid.points(at)
        if given is not None:
            return self.inputs.coefficient(given, key, "diffusivity" if units == "m2/s" else "any", points)
        values = np.where(points.wet, scaled(), 0.0)
        self.inputs.note(f"{key}: scaled to the grid, {self.spread(values, at)} {units}")
        return values

    def spread(self, values: Array, at: Position = TRACER) -> str:
        """The range of a [j, i] array over the whole sea. Collective."""
        wet = values[self.grid.points(at).wet]
        ends = self.team.gather_all((wet.min(initial=math.inf), wet.max(initial=-math.inf)))
        low, high = f"{min(end[0] for end in ends):.3g}", f"{max(end[1] for end in ends):.3g}"
        return low if low == high else f"{low} to {high}"
