"""Where the time goes. A lap is a kernel, so it is taken within a replayed run of kernels too."""

import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from pyom.kernel import kernel

_CLOCK, _MOST_NAMES = time.CLOCK_MONOTONIC, 256


class Stopwatch:
    """Each lap is charged with the time since the last."""

    def __init__(self) -> None:
        self._slots: dict[str, int] = {}
        self._nanoseconds = np.zeros(1 + _MOST_NAMES, np.int64)  # when the last lap ended, and then the totals
        self._nanoseconds[0] = time.clock_gettime_ns(_CLOCK)

    def lap(self, name: str) -> None:
        """Names beyond the last slot share it."""
        _lap(self._nanoseconds, self._slots.setdefault(name, min(len(self._slots) + 1, _MOST_NAMES)))

    def reset(self) -> None:
        self._nanoseconds[1:] = 0

    @property
    def seconds(self) -> dict[str, float]:
        names = {slot: name for name, slot in self._slots.items()}
        return {name: 1e-9 * int(self._nanoseconds[slot]) for slot, name in names.items()}


def _read_clock(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, long = ir.IntType(32), ir.IntType(64)
        reading = cgutils.alloca_once(builder, ir.LiteralStructType([long, long]))
        kind = ir.FunctionType(whole, [whole, reading.type])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "clock_gettime"), [whole(_CLOCK), reading])
        seconds, rest = cgutils.unpack_tuple(builder, builder.load(reading))
        return builder.add(builder.mul(seconds, long(10**9)), rest)

    return types.int64(), generate


_now: Any = intrinsic(_read_clock)


@kernel
def _lap(nanoseconds: NDArray[np.int64], slot: int) -> None:
    now = _now()
    nanoseconds[slot] += now - nanoseconds[0]
    nanoseconds[0] = now
