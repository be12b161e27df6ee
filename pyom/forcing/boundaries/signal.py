"""What the outside does at some sites, at the time of any sub-step."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from pyom.forcing.astronomy import phasor
from pyom.frame.context import Context
from pyom.kernel import Array, kernel

Signal = Callable[[float], Array]  # from a time to [n] values, which the next call may overwrite


def sampled(context: Context, values: Signal, varies: bool) -> Signal:
    """A cubic in time through the values at four whole steps, so that they are computed only once a step."""
    if not varies:
        steady = np.array(values(0.0))
        return lambda time: steady
    clock, out = context.clock, np.array(values(0.0))
    knots, held = np.zeros((4, *out.shape)), [-2] * 4

    def update(time: float) -> None:
        present = math.floor((time - clock.origin) / clock.dt)
        for step in range(present - 1, present + 3):
            if held[step % 4] != step:
                knots[step % 4], held[step % 4] = values(max(clock.time(step), 0.0)), step

    def at(time: float) -> Array:
        first = min(held)
        _cubic(knots, first, (time - clock.time(first)) / clock.dt, out)
        return out

    context.forcing.append(update)
    return at


def harmonic(context: Context, constants: Mapping[str, tuple[Array, Array]]) -> Signal:
    """The sum of some constituents, each given as [n] amplitudes and Greenwich lags in degrees."""
    start = context.clock.start
    parts = [
        (name, amplitude * np.cos(np.radians(lag)), amplitude * np.sin(np.radians(lag)))
        for name, (amplitude, lag) in constants.items()
    ]

    def at(time: float) -> Array:
        total = np.zeros_like(parts[0][1])
        for name, cosine, sine in parts:
            turn = phasor(name, start, time)
            total += turn.real * cosine + turn.imag * sine
        return total

    return at


def rising(time: float, length: float | None) -> float:
    """A smooth ramp from 0 to 1."""
    return 1.0 if length is None or time >= length else math.sin(0.5 * math.pi * max(time, 0.0) / length) ** 2


@kernel
def _cubic(knots: Array, first: int, x: float, out: Array) -> None:
    """`x` counts steps from the `first` knot, and step s is kept in row s % 4."""
    for n in range(out.size):
        a, b, c, d = (
            knots[first % 4, n],
            knots[(first + 1) % 4, n],
            knots[(first + 2) % 4, n],
            knots[(first + 3) % 4, n],
        )
        second, third = (c - b) - (b - a), (d - a) - 3.0 * (c - b)
        out[n] = a + x * ((b - a) + 0.5 * (x - 1.0) * (second + (x - 2.0) * third / 3.0))
