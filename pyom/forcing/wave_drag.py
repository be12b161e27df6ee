"""The drag that the tide feels from the internal waves that it raises over rough relief."""

from abc import abstractmethod

import numpy as np

from pyom.frame.context import Context
from pyom.grid.grid import column_sum
from pyom.grid.mesh import Position
from pyom.kernel import Array
from pyom.settings.base import Coefficient, NonNegative, Positive, Scheme

_KEY = "tides.wave_drag"
# A typical stratification (Garrett and Munk, 1972): 1/s at the surface, and its depth scale in metres.
_SURFACE_FREQUENCY, _THERMOCLINE = 5.24e-3, 1300.0


class WaveDrag(Scheme):
    """A stress in proportion to the tide's velocity."""

    @abstractmethod
    def piston(self, context: Context, at: Position) -> Array:
        """[j, i] stress over density and velocity, m/s."""


class NoWaveDrag(WaveDrag, name="none"):
    """None."""

    def piston(self, context: Context, at: Position) -> Array:
        return np.zeros(context.grid.shape[1:])


class LinearWaveDrag(WaveDrag, name="linear"):
    """Given as a field."""

    coefficient: Coefficient
    """m/s."""

    def piston(self, context: Context, at: Position) -> Array:
        return context.inputs.coefficient(self.coefficient, f"{_KEY}.coefficient", "velocity", context.grid.points(at))


class Roughness(WaveDrag, name="roughness"):
    """Half the wavenumber, times the squared roughness, times the buoyancy frequency (Jayne and St. Laurent, 2001)."""

    roughness: Coefficient
    """The standard deviation of the relief within a cell, m."""
    wavelength: Positive = 10e3
    """Of that relief, m. It sets the strength."""
    buoyancy_frequency: Coefficient | None = None
    """At the floor, 1/s. By default 5.24e-3 exp(-depth / 1300 m)."""
    shallowest: NonNegative = 100.0
    """There is none in shallower water, m."""

    def piston(self, context: Context, at: Position) -> Array:
        points, depth = context.grid.points(at), column_sum(context.grid.thickness_at(at))
        roughness = context.inputs.coefficient(self.roughness, f"{_KEY}.roughness", "length", points)
        frequency = _SURFACE_FREQUENCY * np.exp(-depth / _THERMOCLINE)
        if self.buoyancy_frequency is not None:
            frequency = context.inputs.coefficient(
                self.buoyancy_frequency, f"{_KEY}.buoyancy_frequency", "rate", points
            )
        return np.asarray(np.pi / self.wavelength * roughness**2 * frequency * (depth >= self.shallowest))
