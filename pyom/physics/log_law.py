"""Bottom drag that matches the lowest velocity to the law of the wall (POM manual, equations 31 to 33)."""

from typing import Self

import numpy as np
import pydantic

from pyom.frame.context import Context
from pyom.grid.grid import Grid, column_sum, quotient
from pyom.grid.mesh import EAST, Position
from pyom.kernel import Array, kernel
from pyom.physics.drag import VON_KARMAN, BottomDrag, Friction
from pyom.physics.elementary import logarithm
from pyom.settings.base import Coefficient, NonNegative, Positive

# Of height over roughness. Beyond it the floor counts as this rough, which keeps a roughness of zero finite.
_LARGEST_RATIO = 1e9


class LogLaw(BottomDrag, name="log-law"):
    """Quadratic drag with the coefficient (0.4 / ln(height / roughness))^2, at the centre of the lowest cell."""

    roughness: Coefficient = 0.01
    """m."""
    minimum: NonNegative = 2.5e-3
    """The least coefficient, for cells too thick to resolve the boundary layer."""
    maximum: Positive = 1.0
    """The greatest, for cells that are hardly thicker than the roughness."""
    background_speed: NonNegative = 0.0
    """Of tides and other motion that is not resolved, m/s."""

    @pydantic.model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum > self.maximum:
            raise ValueError(f"`minimum` ({self.minimum:g}) must not exceed `maximum` ({self.maximum:g})")
        return self

    def build(self, context: Context, at: Position) -> Friction:
        grid = context.grid
        roughness = context.inputs.coefficient(
            self.roughness, "momentum.bottom_drag.roughness", "length", grid.points(at)
        )
        thickness = _thickness(grid, at)
        lowest = len(thickness) - 1 - np.argmax(thickness[::-1] > 0, axis=0)
        height = 0.5 * np.take_along_axis(thickness, lowest[None], axis=0)[0]
        ratio = quotient(height, np.maximum(roughness, height / _LARGEST_RATIO))
        per_depth = quotient(1.0, column_sum(thickness)) * grid.stretches
        ssh, drag = context.state.arrays["ssh"][1], np.zeros_like(ratio)

        def follow_sea_level() -> None:
            _coefficient(ratio, ssh, per_depth, int(at.north), int(at.east), self.minimum, self.maximum, drag)

        context.at_start.append(follow_sea_level)
        context.each_step.append(follow_sea_level)
        zero = np.zeros_like(drag)
        return Friction(zero, drag, np.ones_like(drag), zero, self.background_speed**2)


def _thickness(grid: Grid, at: Position) -> Array:
    """[k, j, i] of velocity cells at rest, m. They are whole cells where depth is given, and otherwise faces."""
    if at == grid.depth_at:
        return grid.layers.thickness(grid.depth())
    return grid.cells.east_area / grid.mesh.dy(at) if at == EAST else grid.cells.north_area / grid.mesh.dx(at)


@kernel
def _coefficient(
    ratio: Array, ssh: Array, per_depth: Array, dj: int, di: int, least: float, greatest: float, drag: Array
) -> None:
    for j in range(drag.shape[0] - dj):
        for i in range(drag.shape[1] - di):
            level = 0.25 * ((ssh[j, i] + ssh[j + dj, i + di]) + (ssh[j, i + di] + ssh[j + dj, i]))
            root = VON_KARMAN / logarithm(max(ratio[j, i] * (1.0 + level * per_depth[j, i]), 1.000001))
            drag[j, i] = min(max(root * root, least), greatest)
