"""One term of the B grid's momentum equations at a time, for a velocity of our choosing."""

import numpy as np

from pyom.bgrid.core import BCore
from pyom.case import Case
from pyom.frame.bands import clear, view
from pyom.frame.stepping import Stage
from pyom.grid.grid import OWN, quotient, shifted
from pyom.grid.mesh import CORNER
from pyom.halo.exchange import Exchange
from pyom.halo.team import alone
from pyom.kernel import Array
from pyom.model import Model


class Terms:
    """Velocities and forces are [component, k, j, i], without halos."""

    def __init__(self, case: Case) -> None:
        self.model = Model(case._settings, alone())
        self.model.start()
        assert isinstance(self.model.core, BCore)
        self._core, self._flow, mesh = self.model.core, self.model.core.flow, self.model.grid.mesh
        self.dx, self.dy = mesh.dx(CORNER)[OWN], mesh.dy(CORNER)[OWN]
        points = mesh.points(CORNER)
        self.x, self.y = points.x[OWN], points.y[OWN]
        self.thickness = self._flow.thickness[OWN]
        self.wet, self.volume = self.thickness > 0, self.thickness * self.dx * self.dy

    def force(self, term: str, velocity: Array) -> Array:
        """What the term adds to the volume times the velocity of each cell, m4/s2."""
        model, flow = self.model, self._flow
        for n, field in enumerate((flow.u, flow.v)):
            for level in field:
                level[OWN] = velocity[n] * self.wet
            flow.transport[n][...] = (field.now * flow.thickness).sum(axis=0) * flow.present_stretch()
        model.exchange()
        stage, result = Stage(0.0, model.clock.dt, leapfrog=False), np.zeros((2, *model.grid.shape))
        model.sea.predict(stage, *self._core.column_transports())
        flow.follow_sea_level()
        for band in model.context.bands:
            self._core.face_transports(band)
            model.sea.close(stage, band.around)
            for tendency in flow.tendency:
                clear(tendency, band.cells)
            self._core.terms[term](band, stage)
            for whole, tendency in zip(result, flow.tendency, strict=True):
                view(whole, band.cells)[...] = view(tendency, band.cells)
        return np.asarray(result[OWN] * self.dx * self.dy * self.wet)

    def random_flow(self, seed: int) -> Array:
        """Random in every cell, but with a depth integral that does not diverge, so that sea level stays put."""
        random, depth = np.random.default_rng(seed), self.thickness.sum(axis=0)
        velocity = random.normal(size=(2, *self.wet.shape))
        velocity -= quotient((velocity * self.thickness).sum(axis=1, keepdims=True), depth)

        sea = self._flow.thickness[0] > 0
        offshore = sea & shifted(sea, east=-1)
        offshore &= shifted(offshore, north=-1)
        psi = random.normal(size=sea.shape) * offshore * depth.mean() * self.dx.mean()
        Exchange(alone(), self.model.grid.tile, [psi])()
        rising, falling = (shifted(psi, 1, 1) - psi)[OWN], (shifted(psi, east=1) - shifted(psi, north=1))[OWN]
        velocity[0] += quotient(falling - rising, 2 * depth * self.dy)
        velocity[1] += quotient(falling + rising, 2 * depth * self.dx)
        return np.asarray(velocity * self.wet)


def imbalance(parts: Array) -> float:
    """What is left of a sum, relative to its terms."""
    return float(abs(parts.sum()) / np.abs(parts).sum())
