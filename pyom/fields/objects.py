"""Fields that only a script can give: functions and DataArrays.

A case file cannot hold them, so each is saved as a marker whose digest changes when the object does.
"""

import functools
import hashlib
import inspect
import types
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.fields.formula import VARIABLES

if TYPE_CHECKING:
    from pyom.fields.spec import File

MARKER = "<python "


class Function:
    """A Python function of those coordinates that its signature names, or `of_the_state` too."""

    def __init__(self, function: Callable[..., Any], of_the_state: bool = False) -> None:
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise ValueError("the function has no signature: wrap it, as in lambda x, y: f(x, y)") from None
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        known = [p.name for p in named] if of_the_state else VARIABLES
        for p in named:
            if p.default is p.empty and (p.name not in known or p.kind is p.POSITIONAL_ONLY):
                raise ValueError(
                    f'the function\'s argument "{p.name}" cannot be supplied: '
                    f"it is called with keywords from among {', '.join(VARIABLES)}"
                )
        self.function = function
        self.names = frozenset(p.name for p in named if p.name in known)
        self.required = frozenset(p.name for p in named if p.default is p.empty)
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
        self.text = f"{MARKER}function {name} {_digest(function)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Function) and other.function is self.function

    def __hash__(self) -> int:
        return hash(self.text)


class Labelled:
    """An xarray DataArray, which is read as a file's variable is."""

    def __init__(self, array: Any, options: "File") -> None:
        self.array, self.options = array, options
        # A strided sample, so that an array that is still on disk is not loaded whole.
        most = max(2, int(1e6 ** (1 / max(array.ndim, 1))))
        sample = array if array.size <= 1e6 else array[tuple(np.s_[:: -(-n // most)] for n in array.shape)]
        coordinates = {str(name): np.asarray(c) for name, c in sample.coords.items()}
        labels = [array.attrs.get(name) for name in ("units", "standard_name", "positive")] + [repr(options)]
        digest = _digest([array.dims, array.shape, labels, coordinates, np.asarray(sample)])
        self.text = f"{MARKER}DataArray {array.name or 'unnamed'} {digest}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labelled) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)


def _digest(thing: object) -> str:
    digest = hashlib.sha256()
    for part in _contents(thing, ()):
        digest.update(part + b"\0")
    return digest.hexdigest()[:16]


def _contents(thing: Any, parents: tuple[int, ...]) -> Iterator[bytes]:
    """What determines an object's behaviour, free of addresses, so that every rank and run agrees."""
    if id(thing) in parents or len(parents) > 12:
        return
    inside: list[Any] = []
    if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray):
        yield repr(thing.tolist()).encode() if thing.dtype.hasobject else thing.tobytes()
    elif isinstance(thing, list | tuple):
        inside = list(thing)
    elif isinstance(thing, dict):
        inside = sorted(([key, value] for key, value in thing.items() if type(key) is str), key=lambda p: p[0])
    elif isinstance(thing, types.CodeType):
        inside = [thing.co_code, thing.co_consts, thing.co_names]
    elif isinstance(thing, types.FunctionType):
        used = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        closed = [cell.cell_contents for cell in thing.__closure__ or () if cell != types.CellType()]
        # Functions of other modules are libraries', whose private state is not ours to depend on.
        used = [u for u in used if not callable(u) or getattr(u, "__module__", None) == thing.__module__]
        inside = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *used, *closed]
    elif isinstance(thing, functools.partial):
        inside = [thing.func, thing.args, thing.keywords]
    elif isinstance(thing, types.MethodType):
        inside = [thing.__func__, thing.__self__]
    else:
        yield type(thing).__name__.encode()
        if not isinstance(thing, type | types.ModuleType):
            state = getattr(thing, "__dict__", {})
            plain = {k: v for k, v in state.items() if isinstance(v, int | float) and not k.startswith("_")}
            inside = [plain, inspect.getattr_static(thing, "__call__", None) if not parents else None]
    for part in inside:
        yield from _contents(part, (*parents, id(thing)))
