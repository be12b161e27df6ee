"""The entries of some Fortran namelists, and the account of which have been used."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pyom.errors import InputError

T = TypeVar("T")

_LARGEST_FILE = 1 << 20  # bytes


@dataclass
class Entry:
    path: Path
    block: str
    name: str
    value: Any
    used: bool = False
    why_not: str = ""

    def __str__(self) -> str:
        return f"{self.name} = {_spelt(self.value)}"

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.path}: in &{self.block}, {self} {problem}.")


class Entries:
    """Some entries, by their names in lower case. Where versions of a model differ, a method takes every name."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries = entries

    @staticmethod
    def read(paths: Sequence[Path]) -> "Entries":
        """An entry of a later file replaces that of an earlier one."""
        return Entries(list({(e.block, e.name): e for path in paths for e in _read(path)}.values()))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __bool__(self) -> bool:
        return bool(self._entries)

    def within(self, *blocks: str) -> "Entries":
        return Entries([entry for entry in self if entry.block in blocks])

    def find(self, *names: str) -> Entry | None:
        """The last with one of these names. Looking does not count as using it."""
        return next((entry for entry in reversed(self._entries) if entry.name in names), None)

    def number(self, *names: str, times: float = 1.0) -> float | None:
        value: float | None = self._take(names, (int, float), "a number")
        return None if value is None else float(f"{value * times:.15g}")

    def whole(self, *names: str) -> int | None:
        return self._take(names, (int,), "a whole number")

    def switch(self, *names: str) -> bool | None:
        return self._take(names, (bool,), ".true. or .false.")

    def text(self, *names: str) -> str | None:
        return self._take(names, (str,), "text in quotes")

    def texts(self, *names: str) -> list[str]:
        """One, or the elements of an array that are set."""
        entry = self.find(*names)
        values = [] if entry is None else entry.value if isinstance(entry.value, list) else [entry.value]
        if entry:
            if not all(isinstance(value, str | None) for value in values):
                raise entry.refusal("must be text in quotes")
            entry.used = True
        return [value.strip() for value in values if value]

    def coded(self, codes: Mapping[int, T], *names: str) -> T | None:
        """What a whole number stands for. One that is not among the codes is left over."""
        code = self.whole(*names)
        if code is not None and code not in codes:
            self.leave(*names, why=f"pyom has only {', '.join(map(str, codes))}")
        return None if code is None else codes.get(code)

    def chosen(self, choices: Mapping[str, T]) -> T | None:
        """What the one switch that is on stands for."""
        on = [name for name in choices if self.switch(name)]
        if len({choices[name] for name in on}) > 1:
            first = self.find(on[0])
            assert first is not None
            raise first.refusal(f"excludes {on[1]}, which is also true. Switch one off")
        return choices[on[0]] if on else None

    def leave(self, *names: str, why: str) -> None:
        """Give the reason why entries are not carried over."""
        for entry in self:
            if entry.name in names:
                entry.used, entry.why_not = False, why

    def _take(self, names: Sequence[str], kinds: tuple[type[T], ...], expected: str) -> T | None:
        entry = self.find(*names)
        if entry is None or entry.value is None:
            return None
        if type(entry.value) not in kinds or (type(entry.value) in (int, float) and not abs(entry.value) < 1e100):
            raise entry.refusal(f"must be {expected}")
        entry.used = not entry.why_not
        value: T = entry.value
        return value


def _read(path: Path) -> list[Entry]:
    import f90nml

    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > _LARGEST_FILE or b"\0" in raw:
        raise InputError(f"{path} is neither a namelist nor a netCDF file.")
    try:
        # On a mistake f90nml may print its tables, and it raises whatever it happens to meet.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("error")
            blocks = f90nml.reads(raw.decode("utf-8-sig", errors="replace").replace("\r\n", "\n") + "\n")
    except Exception as error:
        detail = f" ({str(error).strip()})" if isinstance(error, ValueError | Warning) else ""
        raise InputError(f"{path} is not a Fortran namelist{detail}. Look for a missing quote or closing /.") from None
    if not blocks:
        raise InputError(f"{path} holds no namelist: no block starts with & and a name.")
    found, seen = [], []
    for block, entries in blocks.items():
        seen.append(str(block))
        # Fortran reads the first block of a name. Another is kept under a name that nothing asks for.
        label = str(block) + (f" (copy {seen.count(str(block))})" if seen.count(str(block)) > 1 else "")
        found += [Entry(path, label, str(name), value) for name, value in entries.items()]
    return found


def _spelt(value: Any) -> str:
    if isinstance(value, bool):
        return f".{str(value).lower()}."
    if isinstance(value, Mapping):
        return ", ".join(f"%{name} = {_spelt(part)}" for name, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(_spelt, value[:12])) + ", ..." * (len(value) > 12)
    return "" if value is None else repr(value)
