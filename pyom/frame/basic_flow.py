"""The velocity that lateral viscosity acts on under a linear tide, which has a viscosity of its own."""

import numpy as np

from pyom.frame.context import Context
from pyom.frame.state import Vector
from pyom.kernel import Array, kernel


class BasicFlow:
    """`velocity` is the whole flow less a depth-uniform tide, wherever the cells' `size` is not zero."""

    def __init__(self, context: Context, whole: Vector, size: Vector) -> None:
        self._whole, self._size = whole, size
        self.velocity = Vector(np.zeros(context.grid.shape), np.zeros(context.grid.shape))

    def update(self, tide: Vector) -> None:
        for fields in zip(self._whole, tide, self._size, self.velocity, strict=True):
            _subtract(*fields)


@kernel
def _subtract(whole: Array, tide: Array, size: Array, basic: Array) -> None:
    for k in range(whole.shape[0]):
        for j in range(whole.shape[1]):
            for i in range(whole.shape[2]):
                basic[k, j, i] = whole[k, j, i] - (tide[j, i] if size[k, j, i] > 0.0 else 0.0)
