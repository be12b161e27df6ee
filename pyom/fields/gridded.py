"""A field from a file or a DataArray: its records, in the model's units and at the model's points."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from pyom.errors import InputError
from pyom.fields.bound import Bracket
from pyom.fields.meaning import interpret
from pyom.fields.objects import Labelled
from pyom.fields.points import Indices, Period, Points
from pyom.fields.regrid import Regridder
from pyom.fields.spec import File
from pyom.fields.timeline import Climatology, Series
from pyom.io.source import Options, Source, find_files
from pyom.io.units import QUANTITIES
from pyom.kernel import Array


class Gridded:
    """Checks everything that can be checked without reading the records themselves."""

    def __init__(self, field: File | Labelled, quantity: str, points: Points, period: Period) -> None:
        spec = field if isinstance(field, File) else field.options
        origins = find_files(spec.file) if isinstance(field, File) else [field.array]
        options = Options(spec.missing, spec.dimensions, spec.time_units, spec.calendar)
        source = self._source = Source(origins, spec.variable, points.spherical, options)
        self._quantity = quantity
        self.fingerprint = source.fingerprint
        self._remarks = [f"read {source.label()}"]
        with self._labelled():
            self._meaning = interpret(source, spec, quantity, points.spherical)
            self.kind = self._meaning.kind
            self._remarks += self._meaning.notes + self._shape_notes(points, bool(spec.extend))
            self.bracket = self._timeline(spec, period)
            self._regrid = Regridder(source, points, quantity == "depth", bool(spec.extend))
        self.notes = ["; ".join(self._remarks)]

    def record(self, number: int) -> Array:
        with self._labelled(number):
            return self._regrid(partial(self._read, number))

    def _read(self, number: int, levels: Indices, rows: Indices, columns: Indices) -> Array:
        stored = self._source.read(number, levels, rows, columns)
        values = stored * self._meaning.scale + self._meaning.offset
        units, low, high = QUANTITIES[self._quantity]
        absurd = (values < low) | (values > high)
        if absurd.any():
            raise InputError(
                f"it holds {stored[absurd][0]:g}, which is not within {low:g} to {high:g} {units}. "
                f"If that marks a gap, say missing = {stored[absurd][0]:.8g}; "
                'if its units are wrong, say units = "...".'
            )
        if self._quantity in ("sine", "cosine"):
            return np.asarray((np.sin if self._quantity == "sine" else np.cos)(np.radians(values)))
        return np.nan_to_num(values, copy=False) if self._quantity == "depth" else values

    def _shape_notes(self, points: Points, extend: bool) -> list[str]:
        notes, levels = [], self._source.size("z")
        if points.z is None and levels > 1:
            top = self._source.axes["z"].values[0]
            notes.append(f"only its top level, at {top:g} m, is used")
        if points.z is not None and points.wet.shape[0] > 1 and levels == 1:
            if self._quantity in ("temperature", "salinity") and not extend:
                raise InputError("it has one level only. To use that at every depth, say extend = true.")
            notes.append("it has one level, which is used at every depth")
        if np.isnan(self._source.sample).any():
            notes.append("its gaps are land" if self._quantity == "depth" else "gaps are filled from nearby")
        return notes

    def _timeline(self, spec: File, period: Period) -> Bracket | None:
        dates = [record.date for record in self._source.records]
        if len(dates) == 1:
            return None
        if self._source.climatology if spec.cyclic is None else spec.cyclic:
            self._remarks.append(f"its {len(dates)} records repeat every year")
            return Climatology(dates, period)
        self._remarks.append(f"{len(dates)} records from {dates[0]} to {dates[-1]} ({dates[0].calendar})")
        return Series(dates, period)

    @contextmanager
    def _labelled(self, record: int | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            part, _, date = (None, 0, None) if record is None else self._source.records[record]
            raise InputError(f"{self._source.label(part)}{f' at {date}' if date else ''}: {error}") from None
