"""Formulas: text that is checked against a whitelist and built into NumPy calls, and never given to eval.

Every number is a float64, so `9**9**9` is infinite at once instead of an integer of 370 million digits.
"""

import ast
import difflib
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

MAX_LENGTH = 4000  # characters
MAX_NESTING = 100  # operations within operations; each term of a sum counts as one
VARIABLES = ("x", "y", "lon", "lat", "z", "t")

_ONE = """abs absolute fabs sign sqrt cbrt square reciprocal exp exp2 expm1 log log2 log10 log1p
    sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh sinc
    floor ceil trunc rint round radians degrees deg2rad rad2deg negative positive"""
_TWO = """minimum maximum fmin fmax arctan2 hypot power mod fmod remainder floor_divide copysign heaviside
    logaddexp logaddexp2 add subtract multiply divide"""
_ARGUMENTS = dict.fromkeys(_ONE.split(), 1) | dict.fromkeys(_TWO.split(), 2) | {"clip": 3, "where": 3}
_TESTS = {"isnan": 1, "isinf": 1, "isfinite": 1}
_TESTS |= {"logical_not": 1, "logical_and": 2, "logical_or": 2, "logical_xor": 2}
FUNCTIONS = _ARGUMENTS | _TESTS
_SPELLINGS = {"min": "minimum", "max": "maximum", "ln": "log", "pow": "power", "e": "exp(1)"}
_SPELLINGS |= {"longitude": "lon", "latitude": "lat", "time": "t", "depth": "-z"}

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_LOGIC: dict[type, Callable[..., Any]] = {
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.Invert: np.logical_not,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_ADVICE: dict[type, str] = {
    ast.BitXor: "write a power as **, not ^",
    ast.BoolOp: 'write & and | for "and" and "or", as in (x > 0) & (y > 0)',
    ast.Not: 'write ~ for "not", as in ~(x > 0)',
    ast.IfExp: 'write where(condition, a, b) for "if"',
    ast.Attribute: "a formula has no attributes: write sin(x), not np.sin(x). "
    'A file is given as { file = "...", variable = "..." }',
}


class _Term(NamedTuple):
    value: Callable[[Mapping[str, Any]], Any]
    is_condition: bool = False


class Formula:
    """A parsed formula. Raises ValueError if the text is anything but whitelisted arithmetic."""

    def __init__(self, text: str) -> None:
        self.text = text
        tree = _parse(text)
        self._term = _as_number(_build(tree, 0))
        self.names = frozenset(n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id in VARIABLES)

    def __call__(self, **values: Any) -> Any:
        """Evaluate quietly: the branch that `where` discards may well divide by zero."""
        with np.errstate(all="ignore"):
            return self._term.value(values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Formula, (self.text,)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula has {len(text)} characters, and the limit is {MAX_LENGTH}")
    # Comments go first, or one would swallow the lines that are joined on behind it.
    line = " ".join(word for part in text.splitlines() for word in part.partition("#")[0].split())
    if not line:
        raise ValueError("the formula is empty")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(line, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as error:
        reason = str(getattr(error, "msg", error))
        if "nested" in reason:
            raise _too_deep() from None
        raise ValueError(f"cannot read the formula {line[:80]!r}: {reason}") from None


def _too_deep() -> ValueError:
    return ValueError(f"the formula nests more than {MAX_NESTING} operations, which is the limit")


def _build(node: ast.expr, depth: int) -> _Term:
    if depth > MAX_NESTING:
        raise _too_deep()

    def parts(*nodes: ast.expr) -> list[_Term]:
        return [_build(part, depth + 1) for part in nodes]

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not value <= 1.7e308:
                raise ValueError("a number in the formula is too large")
            number = np.float64(value)
            return _Term(lambda _: number)
        case ast.Name(id="pi"):
            return _Term(lambda _: np.float64(np.pi))
        case ast.Name(id=name) if name in VARIABLES:
            return _Term(lambda values: values[name])
        case ast.Name(id=name) if name in FUNCTIONS:
            raise ValueError(f"{name} is a function: write {name}(...)")
        case ast.Name(id=name):
            raise _unknown("name", name, [*VARIABLES, "pi"])
        case ast.BinOp(left, op, right):
            return _operate(op, parts(left, right))
        case ast.UnaryOp(sign, operand):
            return _operate(sign, parts(operand))
        case ast.Compare(left, ops, others) if all(type(op) in _COMPARISONS for op in ops):
            return _compare([_COMPARISONS[type(op)] for op in ops], parts(left, *others))
        case ast.Call(ast.Name(id=name), arguments, keywords):
            if name not in FUNCTIONS:
                raise _unknown("function", name, list(FUNCTIONS))
            if keywords or len(arguments) != FUNCTIONS[name]:
                raise ValueError(f"{name} takes {FUNCTIONS[name]} argument(s), without names")
            return _apply(getattr(np, name), [_as_number(p) for p in parts(*arguments)], name in _TESTS)
        case ast.Call(func=ast.Attribute() as attribute):
            raise _forbidden(attribute)
    raise _forbidden(node)


def _operate(op: ast.AST, operands: list[_Term]) -> _Term:
    if type(op) in _ARITHMETIC:
        return _apply(_ARITHMETIC[type(op)], [_as_number(term) for term in operands], False)
    if type(op) not in _LOGIC:
        raise _forbidden(op)
    if not all(term.is_condition for term in operands):
        raise ValueError("&, | and ~ join comparisons, each in its own brackets, as in (x > 0) & (y > 0)")
    return _apply(_LOGIC[type(op)], operands, True)


def _compare(tests: list[Callable[..., Any]], operands: list[_Term]) -> _Term:
    def chain(*sides: Any) -> Any:
        return reduce(np.logical_and, (test(*sides[n : n + 2]) for n, test in enumerate(tests)))

    return _apply(chain, operands, True)


def _apply(function: Callable[..., Any], operands: list[_Term], is_condition: bool) -> _Term:
    return _Term(lambda values: function(*[term.value(values) for term in operands]), is_condition)


def _as_number(term: _Term) -> _Term:
    """A condition counts as 0 or 1. Left as booleans, NumPy would make True + True one."""
    return _Term(lambda values: term.value(values) * np.float64(1.0)) if term.is_condition else term


def _unknown(what: str, name: str, known: list[str]) -> ValueError:
    near = _SPELLINGS.get(name) or next(iter(difflib.get_close_matches(name.lower(), known, 1)), None)
    advice = f"Did you mean {near}?" if near else f"It knows: {', '.join(known)}."
    return ValueError(f'the formula has an unknown {what} "{name[:40]}". {advice}')


def _forbidden(node: ast.AST) -> ValueError:
    general = "a formula holds only numbers, coordinates, arithmetic, comparisons and NumPy's functions"
    return ValueError(_ADVICE.get(type(node), general))
