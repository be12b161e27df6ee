"""One term of the momentum equations at a time, for a velocity of our choosing, on either staggering."""

from abc import ABC, abstractmethod

import numpy as np

from pyom.bgrid.core import BCore
from pyom.case import Case
from pyom.cgrid.core import CCore
from pyom.frame.bands import Band, clear, view
from pyom.frame.stepping import Stage
from pyom.grid.grid import OWN, quotient, shifted
from pyom.grid.mesh import TRACER
from pyom.halo.team import alone
from pyom.kernel import Array
from pyom.model import Model
from pyom.schema import PRESETS, BGridCase, CGridCase

# Takes the forcing and the initial state off a case.
BARE = {"surface": None, "initial": None, "tracers.passive": None, "output": None}


class Terms(ABC):
    """Arrays have no halo, and start with the component: velocities and forces are [2, k, j, i]."""

    core: BCore | CCore

    def __init__(self, model: Model) -> None:
        self.model, grid = model, model.grid
        model.start()
        self.dx, self.dy = (
            np.array([[size(at)[OWN]] for at in (grid.u, grid.v)]) for size in (grid.mesh.dx, grid.mesh.dy)
        )
        self.volume = self._volume()
        self.thickness, self.wet = self.volume / (self.dx * self.dy), self.volume > 0

    def force(self, velocity: Array, *names: str) -> Array:
        """What these terms add to the volume times the velocity of each cell, m4/s2."""
        model, core = self.model, self.core
        for field, values in zip((core.u, core.v), velocity * self.wet, strict=True):
            field.before[OWN] = field.now[OWN] = values
        self._set_depth_integrals((velocity * self.thickness).sum(axis=1))
        model.exchange()
        stage, result = Stage(0.0, model.clock.dt, leapfrog=False), np.zeros((2, *model.grid.shape))
        model.sea.predict(stage, *core.column_transports())
        core.flow.follow_sea_level()
        for band in model.context.bands:
            core.face_transports(band)
            model.sea.close(stage, band.around)
            for tendency in core.flow.tendency:
                clear(tendency, band.cells)
            for name in names:
                core.terms[name](band, stage)
            for n, tendency in enumerate(core.flow.tendency):
                view(result[n], band.cells)[...] = view(tendency, band.cells) + self._left_to_the_solver(n, band)
        return np.where(self.wet, result[OWN] * self._weight(), 0.0)

    def random_flow(self, seed: int) -> Array:
        """Random in every cell, but with a depth integral that does not diverge, so that sea level stays put."""
        random, depth = np.random.default_rng(seed), self.thickness.sum(axis=1, keepdims=True)
        velocity = random.normal(size=self.wet.shape)
        velocity -= quotient((velocity * self.thickness).sum(axis=1, keepdims=True), depth)
        east, north = self._circulate(random.normal(size=depth.shape[2:]) * depth.mean() * self.dx.mean())
        velocity += quotient(np.array([east / self.dy[0], north / self.dx[1]]), depth)
        return np.asarray(velocity * self.wet)

    def _left_to_the_solver(self, n: int, band: Band) -> Array | float:
        return 0.0

    @abstractmethod
    def _volume(self) -> Array: ...

    @abstractmethod
    def _weight(self) -> Array:
        """What turns a tendency into a force."""

    @abstractmethod
    def _set_depth_integrals(self, integrals: Array) -> None: ...

    @abstractmethod
    def _circulate(self, psi: Array) -> tuple[Array, Array]:
        """The transports of a streamfunction, after it is set to zero on the coasts."""


class BTerms(Terms):
    core: BCore

    def __init__(self, model: Model, core: BCore) -> None:
        self.core = core
        super().__init__(model)

    def _volume(self) -> Array:
        return np.asarray(self.core.flow.thickness[OWN] * self.dx * self.dy)

    def _weight(self) -> Array:
        return np.asarray(self.dx * self.dy)

    def _set_depth_integrals(self, integrals: Array) -> None:
        for transport, values in zip(self.core.flow.transport, integrals, strict=True):
            transport[OWN] = values

    def _circulate(self, psi: Array) -> tuple[Array, Array]:
        offshore = self.wet[0, 0] & shifted(self.wet[0, 0], east=-1)
        psi = psi * (offshore & shifted(offshore, north=-1))
        rising, falling = shifted(psi, 1, 1) - psi, shifted(psi, east=1) - shifted(psi, north=1)
        return 0.5 * (falling - rising), 0.5 * (falling + rising)


class CTerms(Terms):
    core: CCore

    def __init__(self, model: Model, core: CCore) -> None:
        self.core = core
        super().__init__(model)

    def _volume(self) -> Array:
        return np.array([(c.area * c.length)[OWN] for c in self.core.flow.components])

    def _weight(self) -> Array:
        return self.volume

    def _set_depth_integrals(self, integrals: Array) -> None:
        for c, mean in zip(self.core.flow.components, quotient(integrals, self.thickness.sum(axis=1)), strict=True):
            c.mean.now[OWN] = mean

    def _circulate(self, psi: Array) -> tuple[Array, Array]:
        offshore = self.model.grid.wet(TRACER)[0][OWN]
        offshore = offshore & shifted(offshore, east=1)
        psi = psi * (offshore & shifted(offshore, north=1))
        return shifted(psi, north=-1) - psi, psi - shifted(psi, east=-1)

    def _left_to_the_solver(self, n: int, band: Band) -> Array | float:
        """The stiff part of a rotated viscosity."""
        flow = self.core.flow
        if flow.steep is None:
            return 0.0
        u, area = view(flow.before[n], band.cells), view(flow.area[n], band.cells)
        downward = view(flow.steep[n], band.cells)[1:] * (u[:-1] - u[1:])
        return quotient(-np.diff(downward, axis=0, prepend=0, append=0), area)


def terms_of(case: Case) -> Terms:
    model = Model(case._settings, alone())
    if isinstance(model.core, BCore):
        return BTerms(model, model.core)
    assert isinstance(model.core, CCore)
    return CTerms(model, model.core)


def leads_b_grid(preset: str) -> bool:
    """Whether it is the first preset of that grid. A study that names its schemes needs no other."""
    return preset == next(name for name, each in PRESETS.items() if each.settings is BGridCase)


def leads_c_grid(preset: str) -> bool:
    return preset == next(name for name, each in PRESETS.items() if each.settings is CGridCase)


def imbalance(parts: Array) -> float:
    """What is left of a sum, relative to its terms."""
    return float(abs(parts.sum()) / np.abs(parts).sum())
