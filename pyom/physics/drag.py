"""Laws of bottom drag: stress / density = -(linear + quadratic * |u|) * u, turned through an angle."""

import math
from abc import abstractmethod
from typing import Annotated, NamedTuple

import numpy as np
import pydantic

from pyom.frame.context import Context
from pyom.grid.mesh import Position
from pyom.kernel import Array
from pyom.settings.base import Coefficient, NonNegative, Number, Scheme

VON_KARMAN = 0.4

_KEY = "momentum.bottom_drag.coefficient"


class Friction(NamedTuple):
    """[j, i] coefficients at velocity points."""

    linear: Array  # m/s
    quadratic: Array
    along: Array  # the cosine of the turning angle
    across: Array  # its sine, anticlockwise
    background: float  # the square of an unresolved speed, m2/s2


class BottomDrag(Scheme):
    """The stress of the sea floor."""

    @abstractmethod
    def build(self, context: Context, at: Position) -> Friction | None: ...


class NoDrag(BottomDrag, name="none"):
    """A slippery floor."""

    def build(self, context: Context, at: Position) -> None:
        return None


class LinearDrag(BottomDrag, name="linear"):
    """Stress in proportion to velocity."""

    coefficient: Coefficient = 4e-4
    """m/s."""

    def build(self, context: Context, at: Position) -> Friction:
        rate = context.inputs.coefficient(self.coefficient, _KEY, "velocity", context.grid.points(at))
        return Friction(rate, np.zeros_like(rate), np.ones_like(rate), np.zeros_like(rate), 0.0)


class QuadraticDrag(BottomDrag, name="quadratic"):
    """Stress in proportion to the square of velocity."""

    coefficient: Coefficient = 1e-3
    """Without units."""
    background_speed: NonNegative = 0.0
    """Of tides and other motion that is not resolved, m/s."""

    def build(self, context: Context, at: Position) -> Friction:
        drag = context.inputs.coefficient(self.coefficient, _KEY, "any", context.grid.points(at))
        zero = np.zeros_like(drag)
        return Friction(zero, drag, np.ones_like(drag), zero, self.background_speed**2)


class Weatherly(QuadraticDrag, name="weatherly"):
    """Quadratic drag, turned as in an Ekman layer (Weatherly et al., 1980; MRI.COM section 7.3.6)."""

    coefficient: Coefficient = 1.225e-3
    """Without units."""
    angle: Annotated[Number, pydantic.Field(ge=0, lt=90)] = 10.0
    """Degrees: anticlockwise where the Coriolis parameter is positive, and clockwise where it is negative."""

    def build(self, context: Context, at: Position) -> Friction:
        hemisphere, angle = np.sign(context.grid.mesh.coriolis(at)), math.radians(self.angle)
        along = np.where(hemisphere == 0, 1.0, math.cos(angle))
        return super().build(context, at)._replace(along=along, across=hemisphere * math.sin(angle))
