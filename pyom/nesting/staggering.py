"""Where each grid keeps the depth-mean flow and the tide, for a nest to read them and to replace them.

Replacing changes the newest time level. What is older follows only where the next step would otherwise undo it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from pyom.bgrid.core import BCore
from pyom.cgrid.core import CCore
from pyom.cgrid.split_explicit import Substepper
from pyom.frame.substepping import Watcher
from pyom.frame.variables import Variable
from pyom.grid.grid import OWN, column_sum, quotient
from pyom.halo.exchange import Exchange
from pyom.kernel import Array
from pyom.model import Model
from pyom.nesting.parent import BASIC, TIDE


class Staggering(ABC):
    """Transports are [j, i] along x and y, as `Parent` defines them."""

    def __init__(self, model: Model) -> None:
        grid = model.grid
        self.model, self.velocity = model, (model.core.u, model.core.v)
        self.thickness = [grid.thickness_at(at) for at in (grid.u, grid.v)]
        self.depth = [column_sum(thickness) for thickness in self.thickness]
        self.watchers: dict[str, list[Watcher]] = {}  # of the sub-steps, if there are any
        self.lag = {BASIC: 0.0, TIDE: 0.0}  # sub-steps by which their flow starts behind their sea level
        self.staggered = 0.0  # and by which it then stays behind
        self.scale: Sequence[Array] = self.depth  # from their flow to transports

    @abstractmethod
    def transports(self) -> list[Array]: ...

    @abstractmethod
    def tide(self) -> list[Array]:
        """Its part of the present sea level and transports."""

    def tide_to_replace(self) -> list[Array]:
        """Sea level and transports from which it goes on."""
        return self.tide()

    def keep_tide(self) -> None:  # noqa: B027
        """For a model in a nest, before it starts."""

    def allow_replacing(self) -> None:  # noqa: B027
        """For a two-way parent, before it starts."""

    def before_step(self) -> None:  # noqa: B027
        """For an on-line parent."""

    @abstractmethod
    def shift_flow(self, whole: Sequence[Array], tidal: Sequence[Array | float]) -> None:
        """Add to the transports. The second is the tide's part of that."""

    @abstractmethod
    def shift_tide(self, change: Sequence[Array]) -> None: ...

    older_level_follows: tuple[bool, bool]  # whether leapfrog's `before` takes a change of all sea level; of the tide's

    def _shift_velocity(self, n: int, change: Array) -> None:
        for level, thickness in zip(self.velocity[n].now, self.thickness[n], strict=True):
            np.add(level, change, out=level, where=thickness > 0)


class CStaggering(Staggering):
    def __init__(self, model: Model, core: CCore) -> None:
        super().__init__(model)
        self._components, self._state, solver = core.flow.components, model.context.state.arrays, core.free_surface
        self.older_level_follows = not solver.filtered, False
        if isinstance(solver, Substepper):
            self.watchers[BASIC] = solver.water.watchers
            if solver.tide:
                self.watchers[TIDE] = solver.tide.water.watchers

    def transports(self) -> list[Array]:
        return [c.mean.now * depth for c, depth in zip(self._components, self.depth, strict=True)]

    def tide(self) -> list[Array]:
        ssh, u, v = (self._state[f"tide_substeps_{name}"][0] for name in ("ssh", "u", "v"))
        return [ssh, u * self.depth[0], v * self.depth[1]]

    def shift_flow(self, whole: Sequence[Array], tidal: Sequence[Array | float]) -> None:
        for n, c in enumerate(self._components):
            change = quotient(whole[n], self.depth[n])
            c.mean.now[...] += change
            self._shift_velocity(n, change)
            if (passed := self._state.get(f"substep_flux_{'xy'[n]}")) is not None:  # POM's sub-steps leap from it
                passed += (whole[n] - tidal[n]) * c.width

    def shift_tide(self, change: Sequence[Array]) -> None:
        self._state["tide_substeps_ssh"] += change[0]
        for n, name in enumerate("uv"):
            self._state[f"tide_substeps_{name}"] += quotient(change[1 + n], self.depth[n])


class BStaggering(Staggering):
    """The transport is a mean over two steps, which has yet to move sea level and the tracers.

    So a replaced one is only shown between steps. The step gets its own back, and the sub-steps start from the new.
    The tide runs a step ahead of the model. It takes that step again, from its replaced state and in the child's view.
    """

    older_level_follows = False, True

    def __init__(self, model: Model, core: BCore) -> None:
        super().__init__(model)
        self._flow, self._tide, self._rim = core.flow, core.barotropic.tide, core.barotropic.through_rim
        self.watchers[BASIC] = core.barotropic.waves.watchers
        if self._tide:
            self.watchers[TIDE] = self._tide.waves.watchers
        self.lag[TIDE] = self.staggered = 0.5
        self.scale = [np.ones_like(depth) for depth in self.depth]
        self._exchange: Callable[[], None] | None = None

    def transports(self) -> list[Array]:
        return list(self._flow.transport)

    def tide(self) -> list[Array]:
        assert self._tide
        return [self._tide.ssh.now, self._tide.x.now, self._tide.y.now]

    def tide_to_replace(self) -> list[Array]:
        self._fill_start()
        return list(self._start)

    def keep_tide(self) -> None:
        if self._tide:
            self._start = self._tide.keep_start()[:3]
            self._fill_start = Exchange(self.model.team, self.model.grid.tile, [self._start])

    def allow_replacing(self) -> None:
        model, variable = self.model, Variable("nested_transport", "m2 s-1", "replaced", time_levels=4, output=False)
        self._shown, self._basic = np.split(model.context.state.allocate(variable), 2)
        self._exchange = model.exchange

        def start_replaced(done: int, time: float, dt: float, fields: Sequence[Array]) -> None:
            for field, change in zip(fields[1:], self._basic[OWN], strict=True) if done == 0 else ():
                field += change

        self.watchers[BASIC].insert(0, start_replaced)

    def before_step(self) -> None:
        tide, model = self._tide, self.model
        kept = tide and tide.keep_start()[-1].any()  # friction leaves something, in any step that was taken
        change = tide.repeat(model.time) if tide and kept else np.zeros((3, *self.depth[0].shape))
        if self._exchange:
            self._shift(change[:2] - self._shown)
            for part, changed in zip(self.tide()[1:] if tide else (), change, strict=False):
                part += changed
            if self._rim is not None:
                self._rim += change[2]
            self._exchange()

    def shift_flow(self, whole: Sequence[Array], tidal: Sequence[Array | float]) -> None:
        for n in range(2):
            self._shown[n], self._basic[n] = whole[n], whole[n] - tidal[n]
        self._shift(self._shown)

    def _shift(self, change: Array) -> None:
        per_depth = self._flow.per_depth / self._flow.present_stretch()
        for n, transport in enumerate(self._flow.transport):
            transport += change[n]
            self._shift_velocity(n, change[n] * per_depth)

    def shift_tide(self, change: Sequence[Array]) -> None:
        assert self._tide
        self._start += change
        for level in self._tide.ssh:
            level += change[0]


def staggering_of(model: Model) -> Staggering:
    core = model.core
    assert isinstance(core, BCore | CCore)
    return BStaggering(model, core) if isinstance(core, BCore) else CStaggering(model, core)


def layered(model: Model) -> list[Array]:
    """The present velocity and tracers, in the order of `Parent.names`."""
    return [model.core.u.now, model.core.v.now, *(tracer.levels.now for tracer in model.water.tracers)]
