"""Vertical viscosity and diffusivity, and convection."""

from abc import abstractmethod
from typing import Protocol

from pyom.fields import Field
from pyom.frame import bands
from pyom.frame.bands import Band, Patch
from pyom.frame.context import Context
from pyom.frame.state import Levels, Vector
from pyom.frame.stepping import Stage
from pyom.kernel import Array
from pyom.physics.core import Core
from pyom.physics.sea_level import SeaLevel
from pyom.physics.seawater import Seawater
from pyom.settings.base import Choice, Coefficient, Positive, Scheme


class Overturn(Protocol):
    """Raises the diffusivity on a patch where the water is unstable, and returns the array that holds it."""

    def __call__(self, diffusivity: Array, patch: Patch) -> Array: ...


class Mixing:
    """Coefficients at the top of each tracer cell, [k, j, i], in m2/s. A subclass makes them follow the flow."""

    # What `rotate` changes and the momentum equations read, so that they need its halo.
    evolving: tuple[Array, ...] = ()

    def __init__(self, viscosity: Array, diffusivity: Array, overturn: Overturn) -> None:
        self.viscosity, self.diffusivity, self.overturn = viscosity, diffusivity, overturn

    def connect(self, core: Core, sea: SeaLevel, stress: Vector) -> None:
        """Meet the parts that are built later."""

    def advance(self, band: Band, stage: Stage) -> None:
        """Bring the diffusivity up to date on a band whose transports are known."""

    def rotate(self, band: Band, stage: Stage) -> None:
        """Put new values, the viscosity among them, in place of old ones behind the band."""


class Convection(Scheme):
    """What happens where dense water lies over light."""

    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Overturn:
        return lambda diffusivity, patch: diffusivity


class NoConvection(Convection, name="none"):
    """Nothing: the resolved flow must overturn it."""


class EnhancedDiffusion(Convection, name="enhanced-diffusion"):
    """Tracers mix fast across every unstable interface."""

    diffusivity: Positive = 10.0
    """m2/s."""

    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Overturn:
        if seawater.uniform or context.grid.layers.count == 1:
            return super().build(context, seawater, temperature, salinity)
        work = context.window()

        def overturn(diffusivity: Array, patch: Patch) -> Array:
            # Judged on the time level that is mixed, or odd and even steps would each mix for the other.
            seawater.overturn((temperature.before, salinity.before), diffusivity, self.diffusivity, work, patch)
            return work

        return overturn


class VerticalMixing(Scheme):
    """Mixing between levels, which is implicit in time."""

    viscosity: Coefficient = 1e-4
    """m2/s. With a closure, the least that it can be."""
    diffusivity: Coefficient = 1e-5
    """m2/s. With a closure, the least that it can be."""
    convection: Choice[Convection]
    """What happens where dense water lies over light."""

    @abstractmethod
    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Mixing: ...


class Constant(VerticalMixing, name="constant"):
    """Coefficients that are fixed in time."""

    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Mixing:
        return Mixing(
            at_interfaces(context, self.viscosity, "mixing.viscosity"),
            at_interfaces(context, self.diffusivity, "mixing.diffusivity"),
            self.convection.build(context, seawater, temperature, salinity),
        )


def at_interfaces(context: Context, field: Field, key: str) -> Array:
    if isinstance(field, float):
        return bands.window(context.grid.shape, 1, field)  # a number needs no memory for each cell
    return context.inputs.coefficient(field, key, "diffusivity", context.grid.points(vertical="top"))
