"""Harmonic viscosity of one component of a depth-mean flow. It slips at walls, and never adds energy."""

import numpy as np

from pyom.fields import Field
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.context import Context
from pyom.grid.grid import column_sum, quotient, shifted
from pyom.grid.mesh import Position
from pyom.kernel import Array, kernel
from pyom.physics.lateral import ceiling, fastest_decay

_SPEED = 0.02  # m/s: times the grid length, a coefficient that the user leaves out
# Of its own limit. Forward-backward waves at a Courant number C are stable up to 2 (1 - C * C).
_SHARE = 0.5


class MeanViscosity:
    """The flow is the depth-mean velocity times a [j, i] `scale`. It is rubbed at least every `interval`, s.

    With a `halo`, so is one cell of that.
    """

    def __init__(
        self,
        context: Context,
        given: Field | None,
        key: str,
        at: Position,
        scale: Array,
        interval: float,
        halo: int = 0,
    ) -> None:
        mesh, depth, fastest = (
            context.grid.mesh,
            column_sum(context.grid.thickness_at(at)),
            fastest_decay(context, 1, at),
        )

        def scaled() -> Array:
            return np.asarray(np.minimum(_SPEED * np.sqrt(mesh.area(at)), _SHARE * ceiling(context, fastest)))

        viscosity = context.coefficient(given, key, "m2/s", scaled, at)
        context.limit(key, f"lower {key}", lambda: viscosity * fastest * interval / context.dt / _SHARE)
        along_x, along_y = viscosity * depth * mesh.dy(at) / mesh.dx(at), viscosity * depth * mesh.dx(at) / mesh.dy(at)
        self._faces = np.minimum(along_x, shifted(along_x, east=1)), np.minimum(along_y, shifted(along_y, north=1))
        self._per_scale, self._gain = quotient(1.0, scale), quotient(scale, depth * mesh.area(at))
        self._change, self._cells = context.plane(), context.whole.around if halo else context.whole.cells

    def rub(self, flow: Array, dt: float) -> None:
        """Find the change from the first level of a [level, j, i] flow, whose halo is valid, and add it to all."""
        _rub(flow, self._per_scale, *self._faces, self._gain, dt, self._change, self._cells)


@kernel
def _rub(
    flow: Array, per_scale: Array, east: Array, north: Array, gain: Array, dt: float, change: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            here = flow[0, j, i] * per_scale[j, i]
            along_x = east[j, i] * (flow[0, j, i + 1] * per_scale[j, i + 1] - here)
            along_x += east[j, i - 1] * (flow[0, j, i - 1] * per_scale[j, i - 1] - here)
            along_y = north[j, i] * (flow[0, j + 1, i] * per_scale[j + 1, i] - here)
            along_y += north[j - 1, i] * (flow[0, j - 1, i] * per_scale[j - 1, i] - here)
            change[j, i] = dt * gain[j, i] * (along_x + along_y)
    for level in range(flow.shape[0]):
        for j in rows(patch):
            for i in columns(patch):
                flow[level, j, i] += change[j, i]
