"""Fused multiply-add, and what is made of it. It rounds once, so every processor gives the same bits."""

import hashlib
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray


def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


multiply_add: Any = intrinsic(_multiply_add)


def polynomial(coefficients: NDArray[np.float64]) -> Any:
    """For kernels: a function of (x, y, ...) and a scale, with the coefficient of x**a y**b at [a, b].

    It follows Horner's rule with the last variable innermost, so all that depends on that alone can leave a loop.
    So does the scaling of the coefficients, which are then kept as whole vectors and load faster than constants.
    """

    def horner(builder: Any, table: NDArray[np.float64], variables: list[Any], scale: Any) -> Any:
        if not variables or not table.any():
            return builder.fmul(scale, scale.type(float(table.flat[0])))
        highest = int(np.argwhere(table)[:, 0].max())
        total = horner(builder, table[highest], variables[1:], scale)
        for lower in table[:highest][::-1]:
            total = builder.fma(total, variables[0], horner(builder, lower, variables[1:], scale))
        return total

    def evaluate(typing: Any, variables: Any, scale: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return horner(builder, coefficients, cgutils.unpack_tuple(builder, arguments[0]), arguments[1])

        return types.float64(types.UniTuple(types.float64, coefficients.ndim), types.float64), generate

    evaluate.__name__ = (
        f"polynomial_{hashlib.sha256(repr(coefficients.tolist()).encode()).hexdigest()}"  # for the cache
    )
    return intrinsic(evaluate)
