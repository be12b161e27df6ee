"""The Coriolis force (MRI.COM section 7.4). Both components lie at one point, so it does no work."""

import numpy as np

from pyom.bgrid.flow import Flow
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Term
from pyom.frame.state import Vector
from pyom.frame.stepping import Stage
from pyom.grid.mesh import CORNER
from pyom.kernel import Array, kernel


def coriolis_force(flow: Flow, slow: Vector) -> Term:
    """The first term. It sets the tendencies, and `slow` to minus their sum: the sub-steps have their own."""
    f = flow.grid.mesh.coriolis(CORNER)
    if flow.grid.layers.count > 1:  # the depth mean is semi-implicit
        flow.context.limit("inertial oscillations", "", lambda: np.abs(f) * (flow.wet_levels > 1))

    def turn(band: Band, stage: Stage) -> None:
        _turn(flow.now, f, flow.thickness, flow.stretch.now, flow.tendency, slow, band.cells)

    return turn


@kernel
def _turn(now: Vector, f: Array, h: Array, stretch: Array, tendency: Vector, slow: Vector, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            slow.x[j, i] = slow.y[j, i] = 0.0
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                turning = f[j, i] * stretch[j, i] * h[k, j, i]
                x, y = turning * now.y[k, j, i], -turning * now.x[k, j, i]
                tendency.x[k, j, i], tendency.y[k, j, i] = x, y
                slow.x[j, i] -= x
                slow.y[j, i] -= y
