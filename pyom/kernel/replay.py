"""Runs of kernels that are recorded once, and then repeated without the Python between them."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, ParamSpec

import numpy as np
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from pyom.kernel import kernel, recording
from pyom.kernel.record import REPEATER

P = ParamSpec("P")
Words = NDArray[np.int64]

ENABLED = True  # the tests compare the bits with and without


class Replayed(Generic[P]):
    """A function that does nothing but call kernels: always the same ones on the same memory, for the same arguments.

    It is recorded when it runs a second time with the same arguments, in which an array counts by its identity.
    From then on only its kernels run, so anything else that it did, as in NumPy, would be left out.
    """

    def __init__(self, function: Callable[P, None]) -> None:
        self._function = function
        self._seen: set[Hashable] = set()  # the stages that start a run never come again, and need no memory
        self._known: dict[Hashable, tuple[Words, object]] = {}

    def __call__(self, *args: P.args, **keywords: P.kwargs) -> None:
        assert not keywords
        key = tuple([id(arg) if isinstance(arg, np.ndarray) else arg for arg in args])
        if known := self._known.get(key):
            _repeat_all(known[0])
            return
        if key not in self._seen or not ENABLED:
            self._seen.add(key)
            self._function(*args, **keywords)
            return
        with recording() as calls:
            self._function(*args, **keywords)
        if not all(call.record for call in calls):  # a Numba that passes over our lowering: slower, but right
            return
        words = np.frombuffer(b"".join(call.record for call in calls), np.int64)
        self._known[key] = words, (args, [call.arguments for call in calls])  # which keeps their memory


def _repeat_from(typing: Any, words: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        record = builder.gep(context.make_array(words)(context, builder, arguments[0]).data, [arguments[1]])
        builder.call(builder.inttoptr(builder.load(record), REPEATER.as_pointer()), [record])

    return types.void(words, types.intp), generate


_repeat: Any = intrinsic(_repeat_from)


@kernel
def _repeat_all(words: Words) -> None:
    start = 0
    while start < words.size:
        _repeat(words, start)
        start += words[start + 1]
