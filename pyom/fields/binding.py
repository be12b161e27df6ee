"""`bind`, which ties a field of any sort to one rank's points."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from pyom.errors import InputError
from pyom.fields.analytic import evaluator
from pyom.fields.bound import Bound, Computed, Recorded, Steady
from pyom.fields.formula import Formula
from pyom.fields.objects import Function, Labelled
from pyom.fields.points import Period, Points
from pyom.fields.spec import File, Value, parse
from pyom.kernel import Array

Convert = Callable[[Array, str | None], Array]
_When = TypeVar("_When")


def bind(
    field: Value, key: str, quantity: str, points: Points, period: Period, convert: Convert | None = None
) -> Bound:
    """Prepare a field for use at these points. Every error, now or later, is an InputError naming `key`.

    `quantity` says which units a file's data are converted to (see `pyom.io.units`). For a field that is
    wanted only at the start, give a period of zero seconds. `convert(values, kind)` is applied at the
    model's points, once for each record of a file rather than at every step.
    """
    try:
        field = parse(field)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None

    def finished(compute: Callable[[_When], Array], kind: str | None = None) -> Callable[[_When], Array]:
        def finish(when: _When) -> Array:
            with _naming(key):
                values = np.where(points.wet, compute(when), 0.0)
                if convert is not None:
                    values = np.where(points.wet, convert(values, kind), 0.0)
            return np.ascontiguousarray(values, dtype=np.float64)

        return finish

    if isinstance(field, Formula | Function):
        with _naming(key):
            evaluate = finished(evaluator(field, points))
        return Computed(evaluate) if "t" in field.names else Steady(evaluate(0.0))
    if not isinstance(field, File | Labelled):
        return Steady(finished(lambda number: np.full(points.wet.shape, number))(field))

    from pyom.fields.gridded import Gridded  # brings in netCDF4, which most idealised cases never need

    with _naming(key):
        data = Gridded(field, quantity, points, period)
    load = finished(data.record, data.kind)
    bound = Steady(load(0)) if data.bracket is None else Recorded(load, data.bracket)
    bound.notes = [f"{key}: {note}" for note in data.notes]
    bound.kind, bound.fingerprint = data.kind, data.fingerprint
    return bound


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__
