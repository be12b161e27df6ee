"""Spatial inputs: numbers, formulas, files, functions and DataArrays, turned into values at model points.

Everything here is local to a rank, and a point's value has the same bits in whichever tile it is computed.
"""

from pyom.fields.binding import bind
from pyom.fields.bound import Bound
from pyom.fields.points import Period, Points
from pyom.fields.spec import Field

__all__ = ["Bound", "Field", "Period", "Points", "bind"]
