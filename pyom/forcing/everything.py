"""All that drives a model, as a dynamical core is handed it."""

from dataclasses import dataclass

from pyom.forcing.boundaries.sides import OpenSides
from pyom.forcing.surface import Surface
from pyom.forcing.terms import OwnTerms
from pyom.forcing.tides import Tides


@dataclass(frozen=True)
class Forcing:
    surface: Surface
    sides: OpenSides | None
    tides: Tides | None
    own: OwnTerms
