"""Compiled kernels, kept on disk between runs.

Numba's own cache misses an edit to an inlined function in another file, and processes that compile
at once race on its index. Here each entry is one file, named by a hash of everything that its machine
code depends on. One process compiles it under a lock, while the others sleep and then load it.
"""

import fcntl
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_DIGEST_BYTES = 32

# Called whenever a kernel is not in the cache, so that a run can say why it is slow to start.
on_miss: list[Callable[[], None]] = []


def remember(compiled: Any) -> None:
    """Give a Numba dispatcher this cache in place of its own."""
    store = _Store(compiled.py_func)
    compile_unlocked = compiled.compile

    def compile_and_unlock(signature: Any) -> Any:
        with store.held:
            return compile_unlocked(signature)

    compiled._cache = store
    compiled.compile = compile_and_unlock


@cache
def folders() -> tuple[Path, ...]:
    """Where entries are looked for. New ones go to the first that can be written."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    found = [Path(os.environ.get("PYOM_CACHE") or home / "pyom")]
    with suppress(OSError):
        spare = Path(tempfile.gettempdir()) / f"pyom-kernels-{os.getuid()}"
        spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # entries are code: trust only our own
            found.append(spare)
    return tuple(found)


class _Store(NullCache):
    def __init__(self, function: FunctionType) -> None:
        self.function = function
        self.held = ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that machine code needs of a context, whose `refresh` is slow
        name = self._name(sig, target_context.codegen())
        payload = _read(name)
        if payload is None:
            for listener in on_miss:
                listener()
            self._lock(name)
            payload = _read(name)
        return None if payload is None else CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            _write(self._name(sig, cres.codegen), serialize.dumps(cres._reduce()))

    def _lock(self, name: str) -> None:
        # Without a lock the work is only repeated: entries appear by atomic rename.
        for folder in folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                fcntl.flock(self.held.enter_context((folder / f"{name}.lock").open("w")), fcntl.LOCK_EX)
                return

    def _name(self, signature: Any, codegen: Any) -> str:
        facts = [_toolchain(), repr(codegen.magic_tuple()), *_type_facts(signature), *_facts(self.function)]
        return f"{self.function.__name__}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:32]}"


def _read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            entry = (folder / name).read_bytes()
            digest, payload = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return payload
    return None


def _write(name: str, payload: bytes) -> None:
    for folder in folders():
        draft = folder / f"{name}.{uuid.uuid4().hex}"
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(folder / name)
            return
        except OSError:
            with suppress(OSError):
                draft.unlink()


@cache
def _toolchain() -> str:
    ours = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return f"{sys.version} {numba.__version__} {np.__version__} {options} {hashlib.sha256(ours).hexdigest()}"


def _type_facts(arguments: Any) -> Iterator[str]:
    for argument in arguments:
        yield str(argument)
        if isinstance(argument, types.BaseNamedTuple):
            yield from _facts(argument.instance_class)
        if isinstance(argument, types.BaseTuple):
            yield from _type_facts(argument.types)


def _facts(value: Any) -> Iterator[str]:
    """Everything in a function, and in the globals that it names, that Numba freezes into machine code."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and not value.__module__.startswith("numpy"):  # its version stands for it
        code = value.__code__
        yield f"{value.__module__}.{value.__qualname__}"
        yield from _facts((code, value.__defaults__, *(c.cell_contents for c in value.__closure__ or ())))
        for name in code.co_names:
            named = value.__globals__.get(name)
            if isinstance(named, ModuleType):
                yield from _facts((named.__name__, *(vars(named).get(attribute) for attribute in code.co_names)))
            elif getattr(named, "py_func", named) is not value:
                yield from _facts(named)
    elif isinstance(value, CodeType):
        yield from _facts((value.co_code, value.co_names, value.co_varnames, value.co_consts))
    elif isinstance(value, tuple):
        yield f"tuple {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _facts(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
    elif isinstance(value, int | float | complex | str | bytes | np.generic):
        yield repr(value)
    else:
        yield getattr(value, "__name__", type(value).__name__)
