"""Vertical mixing by a user's function of stratification and shear."""

from dataclasses import replace

import numpy as np

from pyom.errors import InputError
from pyom.frame.bands import view
from pyom.frame.context import Context
from pyom.frame.recipes import Recipe, StateFunction, middle, older_state
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.grid.grid import OWN, quotient
from pyom.grid.mesh import TRACER
from pyom.halo.exchange import Exchange
from pyom.kernel import Array
from pyom.physics.mixing import Mixing, VerticalMixing, at_interfaces
from pyom.physics.seawater import Seawater

_KEY = "mixing.coefficients"


class OwnMixing(VerticalMixing, name="function"):
    """Coefficients from a Python function, which is called before every step."""

    coefficients: StateFunction
    """It takes `n2` and `shear2` (1/s2) or coordinates by name, and returns viscosity and diffusivity (m2/s)."""

    def build(self, context: Context, seawater: Seawater, temperature: Levels, salinity: Levels) -> Mixing:
        grid, whole = context.grid, context.whole.cells
        points = replace(grid.points(vertical="top"), wet=grid.cells.conductance > 0)
        flow = older_state(context, ["u", "v"], TRACER)
        least = [at_interfaces(context, getattr(self, name), f"mixing.{name}") for name in ("viscosity", "diffusivity")]
        coefficients = np.zeros((2, *grid.shape))
        exchange = Exchange(context.team, grid.tile, [coefficients[0]])
        per_distance = quotient(grid.cells.conductance, grid.top_area())

        def stretch() -> Array:
            return np.asarray(1.0 + context.state.arrays["ssh"][0] * grid.cells.per_depth)

        def n2() -> Array:
            values = np.zeros(grid.shape)
            seawater.n2(temperature.before, salinity.before, values, context.whole.around)
            return values / stretch()

        def shear2() -> Array:
            x, y = (np.diff(flow[name](), axis=0, prepend=0.0) for name in ("u", "v"))
            return np.asarray((x * x + y * y) * (per_distance / stretch()) ** 2)

        recipe = Recipe(context, self.coefficients, _KEY, TRACER, points, {"n2": n2, "shear2": shear2})

        def update(stage: Stage) -> None:
            results = recipe(middle(stage))
            if not (isinstance(results, tuple) and len(results) == 2):
                raise InputError(f"{_KEY}: the function must return two things: viscosity, diffusivity.")
            for result, floor, out in zip(results, least, coefficients, strict=True):
                values = recipe.checked(result, middle(stage))
                out[OWN] = np.maximum(values[OWN], view(floor, whole))

        context.lagged.append(update)
        context.lagged.append(lambda stage: exchange())
        viscosity, diffusivity = coefficients
        return Mixing(viscosity, diffusivity, self.convection.build(context, seawater, temperature, salinity))
