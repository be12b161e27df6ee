"""Harmonic analysis as the model runs: a least-squares fit of a mean and some tidal constituents.

At each point the fit is mean + sum of amplitude * f cos(omega t + chi + u - phase), with the astronomical
arguments at Greenwich and the nodal corrections f and u of each sample's own time. Only the normal equations
are kept, so memory does not grow with the record.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyom.errors import InputError
from pyom.forcing.astronomy import phasor
from pyom.frame.variables import Variable
from pyom.kernel import Array, kernel
from pyom.model import Model
from pyom.output.checks import too_short
from pyom.output.frame import Frame
from pyom.output.settings import StreamSettings
from pyom.output.streams import Stream


class Harmonics(Stream):
    """The file has missing values until the run ends. Its one time, with bounds, is the record that was fitted."""

    def __init__(self, model: Model, frame: Frame, path: Path, settings: StreamSettings) -> None:
        super().__init__(model, frame, path, settings.every)
        self._constituents = settings.constituents or ()
        self._outputs = {name: model.context.outputs[name] for name in settings.variables}
        self._from = model.clock.steps(settings.start) if settings.start else 0
        unknowns = 1 + 2 * len(self._constituents)
        self._normal = np.zeros((unknowns, unknowns))
        for name, output in self._outputs.items():
            self.sums[name] = np.zeros((unknowns, *self._shape(output.variable)))

    def begin(self) -> None:
        model = self._model
        self._from = max(self._from, model.steps)
        self._require_the_record()
        self._publish(np.zeros_like(self._normal), None)
        self.write()
        self._schedule()

    def resume(self, saved: dict[str, Any]) -> None:
        self._from, self._normal = saved["from"], np.array(saved["normal"])
        self._require_the_record()
        self._schedule()

    def saved(self) -> dict[str, Any]:
        return {"from": self._from, "normal": self._normal.tolist()}

    def write(self) -> None:
        """Take a sample."""
        model = self._model
        if model.steps < self._from:
            return
        phasors = [phasor(name, model.clock.start, model.time) for name in self._constituents]
        basis = np.array([1.0, *(part for each in phasors for part in (each.real, each.imag))])
        self._normal += np.outer(basis, basis)
        for name, sums in self.sums.items():
            _add_sample(np.ravel(self._outputs[name].sample()), basis, sums.reshape(len(basis), -1))

    def end(self) -> None:
        self._publish(
            np.asarray(np.linalg.inv(self._normal), float), (self._model.clock.time(self._from), self._model.time)
        )

    def close(self) -> None:
        """The file is never left open."""

    def _require_the_record(self) -> None:
        """A stream that is added to a run has only the rest of it."""
        if problem := too_short(self._constituents, (self._model.last_step - self._from) * self._model.clock.dt):
            raise InputError(f"output.{self.path.stem}.constituents: from step {self._from} on, {problem}")

    def _publish(self, inverse: Array, record: tuple[float, float] | None) -> None:
        fitted: list[tuple[Variable, Array]] = []
        for name, output in self._outputs.items():
            rows = (self._frame.own(output.variable, output.finish(_combined(r, self.sums[name]))) for r in inverse)
            mean, *parts = (row if record else np.full_like(row, np.nan) for row in rows)
            fitted += _named(output.variable, self._constituents, mean, parts)
        self.series = self._frame.fields(self.path, [], average=True, fixed=fitted)
        if record:
            self.series.append(0.5 * sum(record), lambda name: (), record)
        self.series.close()


def _named(
    of: Variable, constituents: tuple[str, ...], mean: Array, parts: list[Array]
) -> list[tuple[Variable, Array]]:
    def variable(name: str, units: str, words: str) -> Variable:
        return replace(of, name=name, units=units, description=f"{words} of {of.description}", standard_name=None)

    found = [(variable(f"steady_{of.name}", of.units, "steady part"), mean)]
    for name, cosine, sine in zip(constituents, parts[::2], parts[1::2], strict=True):
        prefix = name if of.name == "ssh" else f"{name}_{of.name}"
        lag = (np.degrees(np.arctan2(sine, cosine)) + 360) % 360
        found.append((variable(f"{prefix}_amplitude", of.units, f"{name} amplitude"), np.sqrt(cosine**2 + sine**2)))
        found.append((variable(f"{prefix}_phase", "degree", f"{name} Greenwich phase lag"), lag))
    return found


def _combined(weights: Array, sums: Array) -> Array:
    """In a fixed order, which a matrix product would not keep from one tiling to another."""
    total = np.zeros(sums.shape[1:])
    for weight, term in zip(weights, sums, strict=True):
        total += weight * term
    return total


@kernel
def _add_sample(values: Array, basis: Array, sums: Array) -> None:
    for n in range(len(basis)):
        for point in range(len(values)):
            sums[n, point] += basis[n] * values[point]
