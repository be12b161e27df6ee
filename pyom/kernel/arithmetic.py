"""Polynomials by fused multiply-add. It rounds once, so every processor gives the same bits."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic

from pyom.kernel import inline


def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


multiply_add: Any = intrinsic(_multiply_add)


@inline
def polynomial(x: float, coefficients: tuple[float, ...], scale: float) -> float:
    """With the constant term first. A `scale` that is the same throughout a loop costs nothing within it."""
    total = scale * coefficients[len(coefficients) - 1]
    for n in range(len(coefficients) - 2, -1, -1):
        total = multiply_add(total, x, scale * coefficients[n])
    return total
