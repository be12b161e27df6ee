"""The weight of a floating ice shelf (Losch, 2008; NEMO, "Ice shelf cavity").

It floats on the water that it displaces, and never changes. That water is the initial one, continued up through
the ice, so an ocean that starts level starts in balance.
"""

import numpy as np

from pyom.frame.bands import Patch
from pyom.frame.context import Context
from pyom.frame.initial import Initial
from pyom.grid.grid import column_sum
from pyom.grid.mesh import TRACER
from pyom.grid.vertical import Depths
from pyom.kernel import Array
from pyom.physics.seawater import Seawater

_LAYERS = 24  # in which the displaced water is weighed, two Gauss points to a pair


def add_ice_load(context: Context, initial: Initial, seawater: Seawater, load: Array) -> None:
    """Add to a [j, i] height of water what the ice weighs beyond water of the reference density, once kernels run."""
    draft = np.maximum(context.grid.depths.ceiling, 0.0)
    middles = (np.arange(_LAYERS) // 2 + 0.5 + (np.arange(_LAYERS) % 2 - 0.5) / np.sqrt(3)) * 2 / _LAYERS
    z = -np.multiply.outer(middles, draft)
    water = initial.temperature_and_salinity(context.grid.mesh.points(TRACER, wet=z < 0, z=z))

    def weigh() -> None:
        anomaly, one_level = np.zeros(z.shape), Patch(1, 0, draft.shape[0], 0, draft.shape[1])
        for k, depth in enumerate(-z):
            there = Depths(np.zeros(2), depth, depth, depth, depth)
            layer = water[0][k : k + 1], water[1][k : k + 1]
            seawater.formula.anomaly(*layer, seawater.parameters, there, anomaly[k : k + 1], one_level)
        load[...] += column_sum(anomaly) * draft / _LAYERS

    context.at_start.append(weigh)
