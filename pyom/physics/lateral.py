"""Coefficients of lateral mixing: scaled to the grid when the user gives none, and their stability limit."""

from collections.abc import Callable

import numpy as np

from pyom.fields import Field
from pyom.frame.context import Context
from pyom.grid.mesh import TRACER, Position
from pyom.kernel import Array

# A scaled coefficient is cut back where it would use more than this much of its stability limit.
_MARGIN = 0.4


def fastest_decay(context: Context, order: int, at: Position = TRACER) -> Array:
    """The [j, i] decay rate of the shortest wave under the Laplacian to the power `order`, for a coefficient of 1."""
    dx, dy = context.grid.mesh.dx(at), context.grid.mesh.dy(at)
    return np.asarray((4 / dx**2 + 4 / dy**2) ** order)


def ceiling(context: Context, fastest: Array, spent: Array | float = 0.0) -> Array:
    """The largest coefficient that the model chooses by itself, if other friction decays at the rate `spent`."""
    return np.asarray(_MARGIN * np.maximum(1 - context.dt * spent, 0.0) / (context.dt * fastest))


def lateral_coefficient(
    context: Context,
    given: Field | None,
    key: str,
    order: int,
    scaled: Callable[[Array], Array],
    at: Position = TRACER,
    spent: Array | float = 0.0,
) -> Array:
    """The [j, i] coefficient of the Laplacian to the power `order`. `scaled` is given the grid length."""
    fastest = fastest_decay(context, order, at)

    def stable() -> Array:
        return np.asarray(np.minimum(scaled(np.sqrt(context.grid.mesh.area(at))), ceiling(context, fastest, spent)))

    values = context.coefficient(given, key, f"m{2 * order}/s", stable, at)
    context.limit(key.removesuffix(".coefficient"), f"lower {key}", lambda: values * fastest + spent)
    return values


def default_viscosity(context: Context, size: Array) -> Array:
    """Enough for a grid Reynolds number of 2 at 0.2 m/s, and to resolve Munk's boundary layer; m2/s."""
    mesh = context.grid.mesh
    north, south = mesh.coriolis(TRACER, 3)[2:, 1:-1], mesh.coriolis(TRACER, 3)[:-2, 1:-1]
    beta = np.abs(north - south) / (2 * mesh.dy(TRACER)) * (not mesh.y.periodic)
    return np.asarray(np.maximum(0.1 * size, 0.2 * beta * mesh.dx(TRACER) ** 3))


def default_hyperviscosity(size: Array) -> Array:
    """It damps the grid scale as a harmonic viscosity of 0.1 m/s times the grid length does; m4/s."""
    return 0.1 * size**3 / 8
