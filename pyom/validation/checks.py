"""A figure, its mark, and the verdict. A figure that is not a number meets no mark."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

ROUND_OFF = 1e-12
# A control must miss round-off by this factor.
_CLEAR = 1e3


@dataclass(frozen=True)
class Check:
    what: str
    figure: float
    mark: str
    low: float = -math.inf
    high: float = math.inf

    @property
    def met(self) -> bool:
        return bool(self.low < self.figure < self.high)

    @property
    def marked(self) -> bool:
        """Whether there is anything to meet. A figure that is only reported must still be a number."""
        return math.isfinite(self.low) or math.isfinite(self.high) or not self.met

    @property
    def verdict(self) -> str:
        return "" if not self.marked else "ok" if self.met else "MISS"


def below(what: str, figure: float, limit: float) -> Check:
    return Check(what, float(figure), f"< {limit:g}", high=limit)


def above(what: str, figure: float, limit: float) -> Check:
    return Check(what, float(figure), f"> {limit:g}", low=limit)


def between(what: str, figure: float, low: float, high: float) -> Check:
    return Check(what, float(figure), f"{low:g} to {high:g}", low, high)


def near(what: str, figure: float, target: float, fraction: float) -> Check:
    margin = fraction * abs(target)
    return Check(what, float(figure), f"{target:.4g} +- {100 * fraction:g}%", target - margin, target + margin)


def vanishes(what: str, figure: float) -> Check:
    return below(what, abs(figure), ROUND_OFF)


def control(what: str, figure: float) -> Check:
    """The measure of the check before, of something that lacks the property. It shows that the check can fail."""
    return above(f"  control: {what}", abs(figure), _CLEAR * ROUND_OFF)


def order(spacings: Sequence[float], errors: Sequence[float]) -> float:
    """The lowest order of convergence between one grid and the next."""
    return float(np.min(np.diff(np.log(errors)) / np.diff(np.log(spacings))))


def conserved(what: str, figures: Sequence[float], expected: bool = True) -> Check:
    """The worst of some trials of a scheme that should have a property; or the best, as a control, if it should not."""
    return vanishes(what, np.max(figures)) if expected else control(what, np.min(figures))
