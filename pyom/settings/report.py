"""Validation errors in the user's terms: one line each, with its key and its cure."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from pyom.settings.base import UnknownKey

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in brackets",
    "dict_type": "a table",
    "model_type": "a table",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def problems(error: ValidationError) -> dict[tuple[str | int, ...], str]:
    """What is wrong, by its place in the case."""
    found: dict[tuple[str | int, ...], str] = {}
    for each in error.errors():
        place = tuple(part for part in each["loc"] if part != "[key]")
        found.setdefault(place, f"{dotted(place)}: {_advice(dict(each))}")
    return found


def dotted(place: Sequence[str | int]) -> str:
    names = [part for part in place if isinstance(part, str)]
    return ".".join(name if re.fullmatch(r"[\w-]+", name) else f'"{name}"' for name in names) or "the case"


def _advice(error: dict[str, Any]) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if isinstance(given, UnknownKey):
        return f"unknown key. {given.advice(error['loc'][-1])}"
    if kind == "missing":
        return "needs two values." if isinstance(error["loc"][-1], int) else "is missing, and has no default."
    shown = f"{given!r:.60}"
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, and is {shown}."
    for name, words in _BOUNDS.items():
        if name in context:
            return f"must be {words} {context[name]:g}, and is {shown}."
    message = str(context.get("error", error["msg"]))
    return message if message.endswith((".", "?")) else f"{message}."
