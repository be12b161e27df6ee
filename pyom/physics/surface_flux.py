"""A flux through the sea surface, as leapfrog must take it to conserve (Leclair and Madec, 2009).

Fluxes belong to the half steps. A leapfrog step takes the one before and the one after its middle, and
the Asselin filter leaves out their difference, so the ocean's content changes each step by exactly the
step times the flux.
"""

from collections.abc import Callable

import numpy as np

from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.kernel import Array, kernel


class SurfaceFlux:
    """The sum of `sources` into the ocean, in (the field's unit) m/s. Each adds to an array, given a time."""

    def __init__(self, context: Context, name: str, units: str) -> None:
        self.sources: list[Callable[[Array, float], None]] = []
        self._area, self._dt = context.grid.cells.area, context.dt
        flux = Variable(f"{name}_flux", f"{units} m s-1", "flux at half steps", time_levels=2, output=False)
        total = Variable(f"{name}_input", f"{units} m3", "input so far", time_levels=1, output=False)
        self.levels = context.state.levels(flux)
        self.received = context.state.allocate(total)[0]

    def update(self, time: float) -> None:
        """Move on to the half step at this time."""
        if not self.sources:
            return
        before, now = self.levels
        np.copyto(before, now)
        now.fill(0.0)
        for source in self.sources:
            source(now, time)
        add_product(self._dt, self._area, now, self.received)

    def restart_count(self) -> None:
        """Forget what a run that this one continues has received."""
        self.received.fill(0.0)
        if not self.sources:
            for level in self.levels:
                level.fill(0.0)


@kernel
def add_product(factor: float, first: Array, second: Array, total: Array) -> None:
    for j in range(total.shape[0]):
        for i in range(total.shape[1]):
            total[j, i] += factor * first[j, i] * second[j, i]
