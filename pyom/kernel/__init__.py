"""The two decorators that compile every loop of the model, with one set of flags.

A kernel cannot allocate (Numba's runtime is switched off), does not check or wrap its indices, and
assumes that an array it writes is not also passed under another name. The compiler never fuses or reorders
its arithmetic, so vector and scalar code, on any processor, give the same bits.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from pyom.kernel.cache import remember
from pyom.kernel.pipeline import KernelCompiler
from pyom.kernel.record import last_call

Array = NDArray[np.float64]
Fields = tuple[Array, ...]  # a kernel's loop over them is unrolled, so that they share what else it loads
F = TypeVar("F", bound=Callable[..., Any])

_FLAGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class Call(NamedTuple):
    record: bytes
    arguments: tuple[Any, ...]


_recordings: list[list[Call]] = []
_turn = threading.RLock()  # another thread's kernels must stay out of a recording


@contextmanager
def recording() -> Iterator[list[Call]]:
    """The calls of kernels within the block."""
    with _turn:
        _recordings.append([])
        try:
            yield _recordings[-1]
        finally:
            _recordings.pop()


class Kernel(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        with _turn:
            result = super().__call__(*arguments)
            for calls in _recordings:
                assert result is None, "a replay could not return this kernel's result"
                calls.append(Call(last_call(), arguments))
        return result

    @property
    def _numba_type_(self) -> Any:
        raise TypeError(f"the kernel {self.__name__} is for Python to call. Make it @inline")


def kernel(function: F) -> F:
    """Compile a loop that Python calls, and keep its machine code between runs."""
    compiled = Kernel(function, locals={}, targetoptions=_FLAGS | {"nopython": True}, pipeline_class=KernelCompiler)
    remember(compiled)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a piece of a stencil into the kernels that call it."""
    return cast(F, njit(**_FLAGS, forceinline=True, no_cpython_wrapper=True, pipeline_class=KernelCompiler)(function))
