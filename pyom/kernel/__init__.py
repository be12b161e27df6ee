"""The two decorators that compile every loop of the model, with one set of flags.

A kernel cannot allocate (Numba's runtime is switched off), does not check or wrap its indices, and
assumes that an array it writes is not also passed under another name. The compiler never fuses or reorders
its arithmetic, so vector and scalar code, on any processor, give the same bits.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pyom.kernel.cache import remember
from pyom.kernel.pipeline import KernelCompiler

Array = NDArray[np.float64]
Fields = tuple[Array, ...]  # a kernel's loop over them is unrolled, so that they share what else it loads
F = TypeVar("F", bound=Callable[..., Any])

_FLAGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "pipeline_class": KernelCompiler}


def kernel(function: F) -> F:
    """Compile a loop that Python calls, and keep its machine code between runs."""
    compiled = njit(**_FLAGS, no_cfunc_wrapper=True)(function)
    remember(compiled)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a piece of a stencil into the kernels that call it."""
    return cast(F, njit(**_FLAGS, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))
