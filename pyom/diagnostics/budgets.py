"""Global budgets, by exact sums: what the ocean holds, what has come in, and the difference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyom.frame.context import Context
from pyom.halo.sums import exact_sums
from pyom.kernel import Array, kernel
from pyom.physics.core import Core
from pyom.physics.sea_level import SeaLevel
from pyom.physics.surface_flux import add_product
from pyom.tracers.tracer import Tracer
from pyom.tracers.water import Water

IN_NESTS = "nested_volume"  # the tally of the water that two-way children hold, beyond what their parent shows


@dataclass(frozen=True)
class Finer:
    """A model that replaces some columns of another. Each [j, i] array is on its own grid, from 0 to 1."""

    budgets: "Budgets"
    replaced: Array
    share: Array  # of its own columns that lies within those


@dataclass(frozen=True)
class Account:
    name: str
    units: str
    tracer: Tracer
    factor: float  # from concentration times volume to the units


class Budgets:
    """A residual is (content - content at the start - input), relative to the size of the content."""

    def __init__(self, context: Context, sea: SeaLevel, water: Water, core: Core) -> None:
        self._context, self._sea, self._core, self._cells = context, sea, core, context.grid.cells
        density, capacity = context.constants.density, context.constants.heat_capacity
        self._accounts = [
            Account("heat", "J", water.temperature, density * capacity),
            Account("salt", "kg", water.salinity, density / 1000),
            *(Account(t.variable.name, f"{t.variable.units} m3", t, 1.0) for t in water.tracers[2:]),
        ]
        self._raised = context.plane()
        self.opening: dict[str, float] = {}  # contents at the start, which checkpoints carry
        self.finer: list[Finer] = []
        self._area = self._at_rest = self._lifted = 0.0

    @property
    def variables(self) -> dict[str, tuple[str, str]]:
        """Units and description of everything in `record`."""
        described = {
            "mean_ssh": ("m", "mean sea level"),
            "kinetic_energy": ("J", "kinetic energy of the horizontal flow"),
        }
        for name, units in (("volume", "m3"), *((account.name, account.units) for account in self._accounts)):
            described[name] = (units, f"{name} in the ocean")
            described[f"{name}_input"] = (units, f"{name} that has come in since the start")
            described[f"{name}_residual"] = ("1", f"change of {name} less its input, relative to the content")
        return described

    def open(self, opening: dict[str, float] | None) -> None:
        """Start counting from the present state, or go on from these contents at the start."""
        volume = np.zeros_like(self._raised)
        _column_contents(self._cells.volume, self._cells.volume, volume, np.zeros_like(volume), np.zeros_like(volume))
        lifted = self._cells.area * self._context.grid.lift()
        self._area, self._at_rest, self._lifted = exact_sums(self._context.team, [self._cells.area, volume, lifted])
        self.opening = opening or self._contents()

    def sea_level(self, counts: Sequence[int]) -> tuple[float, list[float]]:
        """The volume residual, which is cheap enough for every step; and the counts, summed on the way."""
        raised, received, *sums = exact_sums(self._context.team, self._water_planes(), counts)
        return (raised - self.opening["volume"] - received) / self._at_rest, sums

    def record(self) -> dict[str, float]:
        contents = self._contents()
        energy, water = exact_sums(self._context.team, [self._core.kinetic_energy(), self._water_planes()[1]])
        received = self._whole(Budgets._inputs).values()
        record = {
            "mean_ssh": (contents["volume"] + self._lifted) / self._area,
            "kinetic_energy": self._context.constants.density * energy,
            "volume": self._at_rest + contents["volume"],
            "volume_input": water,
            "volume_residual": (contents["volume"] - self.opening["volume"] - water) / self._at_rest,
        }
        for account, came in zip(self._accounts, received, strict=True):
            name = account.name
            size = max(contents[f"|{name}|"], self.opening[f"|{name}|"])
            record[name], record[f"{name}_input"] = account.factor * contents[name], account.factor * came
            record[f"{name}_residual"] = (contents[name] - self.opening[name] - came) / (size or 1.0)
        return record

    def _water_planes(self) -> list[Array]:
        self._raised.fill(0.0)
        add_product(1.0, self._cells.area, self._sea.ssh.now, self._raised)
        if handed := self._context.tallies.get(IN_NESTS):
            self._raised += handed.levels.now
        return [self._raised, self._with_sides("volume", self._sea.water.received)]

    def _with_sides(self, name: str, received: Array) -> Array:
        tally = self._context.tallies.get(name)
        return received + tally.levels.now if tally else received

    def _contents(self) -> dict[str, float]:
        """Volume above the level of rest; and for each tracer, the integrals of it and of its magnitude."""
        (volume,) = exact_sums(self._context.team, self._water_planes()[:1])
        return {"volume": volume} | self._whole(Budgets._tracer_contents)

    def _whole(self, find: Callable[["Budgets"], dict[str, Array]]) -> dict[str, float]:
        """The sums of some planes, with those of finer models where they replace this one."""
        planes, team = find(self), self._context.team
        outside = 1.0 - sum(finer.replaced for finer in self.finer)
        totals = np.array(exact_sums(team, [plane * outside for plane in planes.values()]))
        for finer in self.finer:
            inside = find(finer.budgets)
            totals += exact_sums(team, [inside[name] * finer.share for name in planes])
        return dict(zip(planes, totals.tolist(), strict=True))

    def _inputs(self) -> dict[str, Array]:
        tracers = {account.name: account.tracer for account in self._accounts}
        return {n: self._with_sides(t.variable.name, t.flux.received + t.carried.received) for n, t in tracers.items()}

    def _tracer_contents(self) -> dict[str, Array]:
        planes, stretch = dict[str, Array](), self._sea.present_stretch()
        for account in self._accounts:
            volume, content, size = (np.zeros_like(stretch) for _ in range(3))
            _column_contents(self._cells.volume, account.tracer.levels.now, volume, content, size)
            planes |= {account.name: content * stretch, f"|{account.name}|": size * stretch}
        return planes


@kernel
def _column_contents(volume: Array, c: Array, water: Array, content: Array, size: Array) -> None:
    for j in range(volume.shape[1]):
        for k in range(volume.shape[0]):
            for i in range(volume.shape[2]):
                water[j, i] += volume[k, j, i]
                content[j, i] += volume[k, j, i] * c[k, j, i]
                size[j, i] += volume[k, j, i] * abs(c[k, j, i])
