"""Diffusion of tracers along the levels, from the older time level. It conserves content and lowers variance."""

from abc import abstractmethod

import numpy as np

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.stepping import Stage
from pyom.kernel import Array, Fields, inline, kernel
from pyom.physics.faces import MIXING_SPEED, Faces, faces_of
from pyom.physics.lateral import lateral_coefficient
from pyom.settings.base import Coefficient, Scheme
from pyom.tracers.tracer import Tracer, in_pairs

_KEY = "tracers.diffusion.coefficient"


class Diffusion(Scheme):
    """Mixing along the levels."""

    @abstractmethod
    def build(self, context: Context, tracers: list[Tracer]) -> Term | None: ...


class NoDiffusion(Diffusion, name="none"):
    """None but that of the advection scheme."""

    def build(self, context: Context, tracers: list[Tracer]) -> None:
        return None


class Laplacian(Diffusion, name="laplacian"):
    """Harmonic diffusion."""

    coefficient: Coefficient | None = None
    """m2/s. By default 0.005 m/s times the grid length."""

    def build(self, context: Context, tracers: list[Tracer]) -> Term:
        diffusivity = lateral_coefficient(context, self.coefficient, _KEY, 1, lambda size: MIXING_SPEED * size)
        faces, pairs = faces_of(context, diffusivity), in_pairs(tracers, lambda tracer: tracer.diffused)

        def diffuse(band: Band, stage: Stage) -> None:
            for fields, tendency in pairs:
                _diffuse(fields, faces, tendency, band.cells)

        return diffuse


class Biharmonic(Diffusion, name="biharmonic"):
    """Biharmonic diffusion, which spares large scales but can make new extremes."""

    coefficient: Coefficient | None = None
    """m4/s. By default it damps the grid scale as the default harmonic diffusion does."""

    def build(self, context: Context, tracers: list[Tracer]) -> Term:
        strength = lateral_coefficient(context, self.coefficient, _KEY, 2, lambda size: MIXING_SPEED * size**3 / 8)
        faces, volume = faces_of(context, np.ones_like(strength)), context.grid.cells.volume
        potentials = [context.window() for _ in tracers]

        def diffuse(band: Band, stage: Stage) -> None:
            for tracer, potential in zip(tracers, potentials, strict=True):
                _potential(tracer.diffused, faces, volume, strength, potential, band.around)
                _diffuse((potential,), faces, (tracer.tendency,), band.cells)

        return diffuse


@inline
def _down_gradient_gain(c: Array, faces: Faces, k: int, j: int, i: int) -> float:
    here = c[k, j, i]
    return float(
        faces.east[j, i] * faces.east_area[k, j, i] * (c[k, j, i + 1] - here)
        + faces.east[j, i - 1] * faces.east_area[k, j, i - 1] * (c[k, j, i - 1] - here)
        + faces.north[j, i] * faces.north_area[k, j, i] * (c[k, j + 1, i] - here)
        + faces.north[j - 1, i] * faces.north_area[k, j - 1, i] * (c[k, j - 1, i] - here)
    )


@kernel
def _diffuse(c: Fields, faces: Faces, tendency: Fields, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                for n in range(len(c)):
                    tendency[n][k, j, i] += _down_gradient_gain(c[n], faces, k, j, i)


@kernel
def _potential(c: Array, faces: Faces, volume: Array, strength: Array, potential: Array, patch: Patch) -> None:
    """Minus the coefficient times the Laplacian."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                gain = strength[j, i] * _down_gradient_gain(c, faces, k, j, i)
                potential[k, j, i] = -gain / volume[k, j, i] if volume[k, j, i] > 0.0 else 0.0
