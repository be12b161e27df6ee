"""A level stratification that is taken out of density before the pressure gradient is formed.

It exerts no force, but on sloping levels its truncation error would. As in POM, it is subtracted at the depth that
each cell has at rest.
"""

import zlib
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from pyom.cgrid.flow import Flow, slope_force
from pyom.cgrid.mean_stratification import mean_profile, profile_depths, running_integral
from pyom.fields.formula import Formula
from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.variables import Variable
from pyom.grid.grid import Vertical
from pyom.grid.vertical import tops
from pyom.kernel import Array, kernel
from pyom.physics.seawater import Seawater

_KEY = "momentum.pressure_gradient.reference"


def _profile(text: str) -> str:
    if text.strip().lower() in ("initial", "none"):
        return text.strip().lower()
    advice = 'give "initial", "none", or a formula of z alone, in kg/m3'
    try:
        names = Formula(text).names
    except ValueError as error:
        raise ValueError(f"{advice}. As a formula: {error}") from None
    if names - {"z"}:
        raise ValueError(advice)
    return text


Profile = Annotated[str, AfterValidator(_profile)]


class Reference:
    """A profile of the anomaly, on a tile. One that comes from the state is kept in it, for restarts."""

    def __init__(self, flow: Flow, seawater: Seawater, profile: str) -> None:
        self._flow, self._context, self._seawater = flow, flow.context, seawater
        self._kept = profile == "initial"
        self._cells = self._array("anomaly", "1", "centre")
        self._at_ceiling, self._overhead = self._array("at_ceiling", "1"), self._array("overhead", "m")
        self._weight = flow.context.plane()
        if self._kept:
            self._made_for = self._array("stamp", "1")
            self._context.at_start.append(self._from_the_state)
        else:
            self._from_formula(Formula(profile))

    def subtract(self, anomaly: Array, patch: Patch) -> None:
        _subtract(anomaly, self._cells, patch)

    def add_force(self, patch: Patch) -> None:
        """All that the profile exerts: where the top of the water is lower, less of it lies overhead."""
        flow = self._flow
        _weigh(self._overhead, self._at_ceiling, flow.sea.ssh.now, self._weight, patch)
        slope_force(self._weight, -self._context.constants.gravity, flow.per_length, True, flow.tendency, patch)

    def _array(self, name: str, units: str, vertical: Vertical = None) -> Array:
        if not self._kept:
            return np.zeros(self._context.grid.shape[0 if vertical else 1 :])
        what = f"the pressure gradient's reference density: {name}"
        variable = Variable(f"reference_{name}", units, what, vertical=vertical, time_levels=1, output=False)
        return np.asarray(self._context.state.allocate(variable)[0])

    def _from_formula(self, formula: Formula) -> None:
        def profile(depth: Array) -> Array:
            anomaly = formula(z=-np.maximum(depth, 0.0)) / self._context.constants.density + np.zeros_like(depth)
            if not (np.abs(anomaly) < 2).all():
                where = depth[~(np.abs(anomaly) < 2)][0]
                self._context.inputs.refuse(_KEY, f"is not a density in kg/m3 at z = {0 - where:g} m")
            return np.where(np.abs(anomaly) < 2, anomaly, 0.0)

        self._place(profile, profile_depths(self._context))

    def _from_the_state(self) -> None:
        """Unless a checkpoint has brought a profile that was made with this equation of state."""
        context, (nz, ny, nx) = self._context, self._context.grid.shape
        stamp = 1.0 + zlib.crc32(np.array(self._seawater.parameters, "<f8").tobytes())
        if any(context.team.gather_all(bool((self._made_for == stamp).any()))):
            return
        temperature, salinity = (context.state.arrays[name][-1] for name in ("temperature", "salinity"))
        self._seawater.anomaly(temperature, salinity, self._cells, Patch(nz, 0, ny, 0, nx))
        depths = profile_depths(context)
        values = mean_profile(context, self._cells, self._centres(), depths)
        self._place(lambda depth: np.interp(depth, depths, values), depths)
        self._made_for[...] = stamp * (context.grid.cells.area > 0)

    def _centres(self) -> Array:
        edges = tops(self._context.grid.depths)
        return 0.5 * (edges[:-1] + edges[1:])

    def _place(self, profile: Callable[[Array], Array], depths: Array) -> None:
        """Its value at the surface is left in the density, where it does no harm."""
        grid, values = self._context.grid, profile(depths)
        ceiling, sea = grid.depths.ceiling, grid.cells.area > 0
        self._cells[...] = np.where(grid.cells.volume > 0, profile(self._centres()) - values[0], 0.0)
        self._at_ceiling[...] = np.where(sea, profile(ceiling) - values[0], 0.0)
        self._overhead[...] = np.where(sea, np.interp(ceiling, depths, running_integral(values - values[0], depths)), 0)


@kernel
def _subtract(anomaly: Array, reference: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                anomaly[k, j, i] -= reference[k, j, i]


@kernel
def _weigh(overhead: Array, at_ceiling: Array, ssh: Array, weight: Array, patch: Patch) -> None:
    for j in range(patch.south, patch.north + 1):
        for i in range(patch.west, patch.east + 1):
            weight[j, i] = overhead[j, i] - at_ceiling[j, i] * ssh[j, i]
