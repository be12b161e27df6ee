"""Nested tables of settings: reading them from text, and changing, merging and comparing them."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pyom.errors import InputError
from pyom.settings.report import dotted

Table = dict[str, Any]

LARGEST_FILE = 1 << 20  # bytes
DEEPEST_KEY = 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read(path: Path) -> Table:
    """A TOML file, in whichever encoding and line endings an editor gave it."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read the case file {path}: {error.strerror}.") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path} is over 1 MiB, the limit for a case file. Keep data in netCDF files.")
    text = ""
    try:
        text = _decode(raw).replace("\r\n", "\n").replace("\r", "\n") + "\n"
        return _parse(text)
    except ValueError as error:
        raise InputError(f"{path} is not a TOML case file: {error}.{_hint(text, str(error))}") from None


def _hint(text: str, error: str) -> str:
    """The cure for a slip on the line that the parser's error names."""
    named = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(named[1]) - 1].partition("#")[0][:200] if named else ""
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return " Use straight quotes."
    if unseen := re.search(r"[^\t -~]", line) if "Invalid" in error else None:
        return f" The line holds a {unicodedata.name(unseen[0], 'control character').lower()}."
    if "\\" in line:
        return " Put a path with backslashes in single quotes."
    if re.search(r"= *-?\d+,\d+ *$", line):
        return " Write a number with a decimal point, and no comma."
    if bare := re.fullmatch(r"[\w. ]+= *([^\s\"'\[{][^\"']*?) *", line) if "overwrite" not in error else None:
        return f' Text, formulas and durations go in quotes, like "{bare[1]}".'
    return ""


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252")


def _parse(text: str) -> Table:
    if any(line.partition("=")[0].partition("#")[0].count(".") > 10_000 for line in text.split("\n")):
        raise ValueError("a line is far too long")  # the parser takes a long dotted key in quadratic time
    try:
        table = tomllib.loads(text)
        if any(len(key) > DEEPEST_KEY for key, _ in leaves(table)):
            raise RecursionError
    except RecursionError:
        raise ValueError(f"it is nested more than {DEEPEST_KEY} deep") from None
    return table


def assignment(text: str) -> tuple[str, Any]:
    """The key and value of `--set KEY=VALUE`. The value is read as TOML, or else as text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set {text[:100]}: write it as KEY=VALUE, like --set time.duration="2 days".')
    try:
        parsed = _parse(f"value = {value}")
    except ValueError:
        parsed = {}
    return key.strip(), parsed["value"] if list(parsed) == ["value"] else value.strip()


def split_key(key: str) -> tuple[str, ...]:
    try:
        ((path, _),) = leaves(_parse(f"{key} = 0"))
    except ValueError:
        raise InputError(f'"{key[:100]}" is not a key. Write one like time.duration.') from None
    return path


def with_value(table: Table, path: Sequence[str], value: Any) -> Table:
    """A copy with one value set, or removed if it is None. A scheme's name on the way becomes its table."""
    first, *rest = path
    if rest:
        inner = table.get(first, {})
        inner = inner if isinstance(inner, dict) else {"scheme": inner} if isinstance(inner, str) else {}
        if rest[0] in ("file", "variable"):
            inner = {key: item for key, item in inner.items() if key != "scheme"}  # it was a formula
        value = with_value(inner, rest, value)
    return {key: item for key, item in (table | {first: value}).items() if item is not None}


def merged(defaults: Any, given: Any) -> Any:
    """`given` over `defaults`. Another scheme takes over none of a default's own parameters, only its parts."""
    if not isinstance(defaults, dict):
        return given
    if "scheme" in defaults and isinstance(given, str):
        given = {"scheme": given}
    if not isinstance(given, Mapping):
        return given
    if str(given.get("scheme", defaults.get("scheme"))).lower() != str(defaults.get("scheme")).lower():
        defaults = {key: value for key, value in defaults.items() if isinstance(value, dict)}
    return defaults | {key: merged(defaults.get(key), value) for key, value in given.items()}


def leaves(table: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from leaves(value, (*path, key))
        else:
            yield (*path, key), value


def flat(table: Mapping[str, Any]) -> dict[str, Any]:
    return {dotted(path): value for path, value in leaves(table)}
