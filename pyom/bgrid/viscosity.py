"""Lateral viscosity on the B grid (MRI.COM section 7.3). None adds energy, and none acts on solid rotation.

A scheme joins a strength, which is steady here or follows the flow in `smagorinsky`, to a form: harmonic,
biharmonic, or `anisotropic`.
"""

from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from pyom.bgrid.five_point import Operator, five_point
from pyom.bgrid.flow import Flow
from pyom.bgrid.stress_tensor import Tensor, stress_tensor
from pyom.frame.bands import Band, Patch, clear, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.kernel import Array, kernel
from pyom.physics.lateral import lateral_viscosity, viscous_rate
from pyom.settings.base import Coefficient, Fraction, Scheme
from pyom.tracers.water import Water

KEY = "momentum.viscosity"


class Viscosity(Scheme):
    """Friction along the levels."""

    @abstractmethod
    def build(self, flow: Flow, water: Water) -> Term | None: ...


class NoViscosity(Viscosity, name="none"):
    """Inviscid."""

    def build(self, flow: Flow, water: Water) -> None:
        return None


class StressTensor(Viscosity):
    """What the schemes share. Its own form is harmonic."""

    order: ClassVar[int] = 1  # the power of the Laplacian

    slip: Fraction = 0.0
    """At walls, whole or partial: 0 is no slip, 1 is free slip."""
    points: Literal[5, 9] = 5
    """Of the stencil. Nine cannot damp a checkerboard."""
    added_harmonic: Coefficient | None = None
    """A plain harmonic viscosity on top, as for a sponge or a strait; m2/s."""

    def build(self, flow: Flow, water: Water) -> Term:
        if self.added_harmonic is None:
            return self.term(flow, water, 0.0)
        context, key = flow.context, f"{KEY}.added_harmonic"
        viscosity = context.coefficient(self.added_harmonic, key, "m2/s", context.plane)
        rate = viscosity * viscous_rate(context, 1)
        context.limit(key, f"lower {key}", lambda: rate)
        own, added = self.term(flow, water, rate), self.operator(flow, viscosity)

        def rub(band: Band, stage: Stage) -> None:
            own(band, stage)
            added(flow.rubbed, flow.tendency, band.cells)

        return rub

    @abstractmethod
    def term(self, flow: Flow, water: Water, spent: Array | float) -> Term:
        """Without the added viscosity, which has taken the rate `spent` of the stability limit."""

    def form(self, flow: Flow, strength: Array) -> Term:
        """`strength` is the viscosity to the power 1 / order, [j, i] or [k, j, i] at tracer points."""
        operator = self.operator(flow, strength)
        return lambda band, stage: operator(flow.rubbed, flow.tendency, band.cells)

    def operator(self, flow: Flow, viscosity: Array) -> Operator:
        if viscosity.ndim == 2 and self.points == 5:
            return five_point(flow, viscosity, self.slip)
        nu = in_cells(flow, viscosity)
        return stress_tensor(flow, Tensor(nu, nu), self.slip, self.points)


class Twice(StressTensor):
    """The biharmonic form. Each pass has the root of the viscosity (Griffies and Hallberg, 2000), so it dissipates."""

    order = 2

    def form(self, flow: Flow, strength: Array) -> Term:
        operator, once = self.operator(flow, strength), Vector(flow.context.window(), flow.context.window())

        def rub(band: Band, stage: Stage) -> None:
            for part in once:
                clear(part, band.around)
            operator(flow.rubbed, once, band.around)
            _reverse(flow.thickness, once, band.around)
            operator(once, flow.tendency, band.cells)

        return rub


class Laplacian(StressTensor, name="laplacian"):
    """Harmonic viscosity, in stress-tensor form."""

    coefficient: Coefficient | None = None
    """m2/s. By default enough for a grid Reynolds number of 2 at 0.2 m/s, and for the Munk layer."""

    def term(self, flow: Flow, water: Water, spent: Array | float) -> Term:
        return self.form(flow, lateral_viscosity(flow.context, self.coefficient, 1, spent))


class Biharmonic(Twice, name="biharmonic"):
    """The harmonic operator twice, which spares the larger scales."""

    coefficient: Coefficient | None = None
    """m4/s. By default 0.1 m/s times the cube of the grid length, over 8."""

    def term(self, flow: Flow, water: Water, spent: Array | float) -> Term:
        return self.form(flow, np.sqrt(lateral_viscosity(flow.context, self.coefficient, 2, spent)))


def in_cells(flow: Flow, viscosity: Array) -> Array:
    """[k, j, i], if it is not so already."""
    return viscosity if viscosity.ndim == 3 else np.ones(flow.grid.shape) * viscosity


@kernel
def _reverse(h: Array, force: Vector, patch: Patch) -> None:
    """From thickness times a force to minus the force."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                factor = -1.0 / h[k, j, i] if h[k, j, i] > 0.0 else 0.0
                force.x[k, j, i] *= factor
                force.y[k, j, i] *= factor
