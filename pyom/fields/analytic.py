"""Formulas and functions, evaluated at the model's points."""

from collections.abc import Callable

import numpy as np

from pyom.errors import InputError
from pyom.fields.formula import Formula
from pyom.fields.objects import Function
from pyom.fields.points import Points
from pyom.kernel import Array

# NumPy's vector and scalar loops may round differently. Arrays that are contiguous and a whole number of
# vectors long send every point through the same instructions, whatever the shape of its tile.
LANES = 64


def evaluator(field: Formula | Function, points: Points) -> Callable[[float], Array]:
    """The field's values as a function of time, checked to be finite at wet points."""
    known = {"lon": points.x, "lat": points.y} if points.spherical else {"x": points.x, "y": points.y}
    if points.z is not None:
        known["z"] = points.z
    what = "formula" if isinstance(field, Formula) else "function"
    required = field.names if isinstance(field, Formula) else field.required
    for name in sorted(required - {*known, "t"}):
        raise InputError(f'the {what} uses "{name}", but {_why_not(name)}.')
    used = {name: np.broadcast_to(known[name], points.wet.shape) for name in field.names & set(known)}
    compute = _formula(field, used, points) if isinstance(field, Formula) else _function(field, used, points)

    def evaluate(t: float) -> Array:
        values = compute(t)
        bad = points.wet & ~np.isfinite(values)
        if bad.any():
            when = f", t = {t:g} s" if "t" in field.names else ""
            found = "NaN" if np.isnan(values[bad][0]) else "infinity"
            raise InputError(f"the {what} gives {found} at {points.place(bad)}{when}.")
        return values

    return evaluate


def _why_not(name: str) -> str:
    if name == "z":
        return "this field has no depth dimension"
    if name in ("x", "y"):
        return "the grid is spherical: use lon and lat, in degrees"
    return "the grid is Cartesian: use x and y, in metres"


def _formula(formula: Formula, used: dict[str, Array], points: Points) -> Callable[[float], Array]:
    """A level at a time, so that the temporaries of a long formula stay small."""
    shape, size = points.wet.shape, points.x.size
    padded = {name: np.ones(size - size % LANES + LANES) for name in used}

    def compute(t: float) -> Array:
        values = np.empty(shape)
        for level in np.ndindex(shape[:-2]):
            for name, coordinate in used.items():
                padded[name][:size].reshape(shape[-2:])[...] = coordinate[level]
            result = formula(t=np.float64(t), **padded)
            values[level] = result[:size].reshape(shape[-2:]) if np.ndim(result) else result
        return values

    return compute


def _function(field: Function, used: dict[str, Array], points: Points) -> Callable[[float], Array]:
    def compute(t: float) -> Array:
        arguments: dict[str, Array | float] = {name: np.array(c, float, order="C") for name, c in used.items()}
        if "t" in field.names:
            arguments["t"] = t
        try:
            with np.errstate(all="ignore"):
                result: Array = np.ma.filled(np.ma.asarray(field.function(**arguments), dtype=float), np.nan)
        except Exception as error:
            raise InputError(f"the function raised {type(error).__name__}: {error}") from error
        if result.shape not in ((), points.wet.shape):
            raise InputError(
                f"the function returned shape {result.shape} for points of shape {points.wet.shape}. "
                "It must work point by point, since each rank asks for its own part."
            )
        return np.broadcast_to(result, points.wet.shape)

    return compute
