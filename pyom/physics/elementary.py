"""The logarithm and the exponential from arithmetic alone. Those of the C library would keep a loop scalar."""

import math

from pyom.kernel import inline


@inline
def logarithm(x: float) -> float:
    """For x from 1 to 1e9, within 1e-9 of itself: the series of artanh, on the 32nd root."""
    root = math.sqrt(math.sqrt(math.sqrt(math.sqrt(math.sqrt(x)))))
    s = (root - 1.0) / (root + 1.0)
    t = s * s
    tail = 1 / 9 + t * (1 / 11 + t * (1 / 13 + t * (1 / 15)))
    return 64.0 * s * (1.0 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * tail))))


@inline
def decay(x: float) -> float:
    """exp(-x) for x from 0 up, within 1e-12: Taylor's series for the 256th root, squared eight times."""
    y = min(x, 64.0) * (-1 / 256)
    root = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        root *= root
    return root
