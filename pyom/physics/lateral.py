"""Coefficients of lateral mixing: scaled to the grid when the user gives none, and their stability limit."""

from collections.abc import Callable

import numpy as np

from pyom.fields import Field
from pyom.frame.context import Context
from pyom.grid.mesh import TRACER, Position
from pyom.kernel import Array

# A scaled coefficient is cut back where it would use more than this much of its stability limit.
_MARGIN = 0.4
# The sub-steps of the free surface hold the viscous force fixed. It then feeds the surface waves whose period is a few
# steps, and outdoes their filter from about 0.38 of the limit that viscosity would have alone.
_VISCOUS_SHARE = 1 / 3
_VISCOUS_MARGIN = 0.75


def fastest_decay(context: Context, order: int, at: Position = TRACER) -> Array:
    """The [j, i] decay rate of the shortest wave under the Laplacian to the power `order`, for a coefficient of 1."""
    dx, dy = context.grid.mesh.dx(at), context.grid.mesh.dy(at)
    return np.asarray((4 / dx**2 + 4 / dy**2) ** order)


def ceiling(context: Context, fastest: Array) -> Array:
    """The largest coefficient that the model chooses by itself."""
    return _MARGIN / (context.dt * fastest)


def lateral_coefficient(
    context: Context,
    given: Field | None,
    key: str,
    order: int,
    scaled: Callable[[Array], Array],
    at: Position = TRACER,
    share: float = 1.0,
) -> Array:
    """The [j, i] coefficient of the Laplacian to the power `order`. `scaled` is given the grid length.

    `share` is the part of the operator's own stability limit that the rest of the step leaves it.
    """
    fastest = fastest_decay(context, order, at) / share

    def stable() -> Array:
        return np.asarray(np.minimum(scaled(np.sqrt(context.grid.mesh.area(at))), ceiling(context, fastest)))

    values = context.coefficient(given, key, f"m{2 * order}/s", stable, at)
    context.limit(key.removesuffix(".coefficient"), f"lower {key}", lambda: values * fastest)
    return values


def viscous_rate(context: Context, order: int) -> Array:
    """The [j, i] rate whose product with a viscosity and the step must stay under 1."""
    return fastest_decay(context, order) / _VISCOUS_SHARE


def viscous_ceiling(context: Context, rate: Array, spent: Array | float = 0.0) -> Array:
    """The largest viscosity that the model chooses by itself, if other friction has taken the rate `spent`."""
    return np.asarray(_VISCOUS_MARGIN * np.maximum(1 - context.dt * spent, 0.0) / (context.dt * rate))


def lateral_viscosity(context: Context, given: Field | None, order: int, spent: Array | float = 0.0) -> Array:
    """As `lateral_coefficient`, for `momentum.viscosity`."""
    rate, key = viscous_rate(context, order), "momentum.viscosity.coefficient"

    def stable() -> Array:
        return np.asarray(np.minimum(_scaled_viscosity(context, order), viscous_ceiling(context, rate, spent)))

    values = context.coefficient(given, key, f"m{2 * order}/s", stable)
    context.limit("momentum.viscosity", f"lower {key}", lambda: values * rate + spent)
    return values


def _scaled_viscosity(context: Context, order: int) -> Array:
    """Enough for a grid Reynolds number of 2 at 0.2 m/s; and if harmonic, to resolve Munk's boundary layer."""
    mesh = context.grid.mesh
    size = np.sqrt(mesh.area(TRACER))
    if order == 2:
        return np.asarray(0.1 * size**3 / 8)
    north, south = mesh.coriolis(TRACER, 3)[2:, 1:-1], mesh.coriolis(TRACER, 3)[:-2, 1:-1]
    beta = np.abs(north - south) / (2 * mesh.dy(TRACER)) * (not mesh.y.periodic)
    return np.asarray(np.maximum(0.1 * size, 0.2 * beta * mesh.dx(TRACER) ** 3))
