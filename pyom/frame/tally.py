"""What each column has gained from beyond the sides of the model, for the budgets.

It is stepped and filtered just as the ocean's content is, so the two agree at every step to round-off.
"""

import numpy as np

from pyom.frame.state import State
from pyom.frame.stepping import Stage, rotate_plane
from pyom.frame.variables import Variable


class Tally:
    """Terms add to the [j, i] array `gain` what they bring over the span of a stage."""

    def __init__(self, state: State, name: str) -> None:
        self.levels = state.levels(Variable(f"{name}_brought", "1", "input so far", time_levels=2, output=False))
        self.gain = np.zeros_like(self.levels.now)

    def rotate(self, stage: Stage) -> None:
        self.gain += self.levels.before
        rotate_plane(*self.levels, self.gain, stage.leapfrog, stage.asselin)
        self.gain.fill(0.0)

    def restart_count(self) -> None:
        """Forget what a run that this one continues has gained."""
        before, now = self.levels
        before -= now
        now.fill(0.0)
