"""TEOS-10 for Boussinesq models: the polynomial polyTEOS10-bsq of Roquet et al. (2015), appendix A.

Density is `compression(depth)` plus a 52-term polynomial in salinity, temperature and depth, where one
metre of depth stands for one decibar.
"""

import math

import numpy as np

from pyom.kernel import Array, inline
from pyom.kernel.arithmetic import polynomial

_PER_SALINITY, _PER_TEMPERATURE, _PER_DEPTH = 0.875 / 35.16504, 1 / 40, 1e-4
# By the power of depth, of temperature, and of the root of salinity; kg/m3.
_TERMS = (
    (
        (
            8.0189615746e2,
            8.6672408165e2,
            -1.7864682637e3,
            2.0375295546e3,
            -1.2849161071e3,
            4.3227585684e2,
            -6.0579916612e1,
        ),
        (2.6010145068e1, -6.5281885265e1, 8.1770425108e1, -5.6888046321e1, 1.7681814114e1, -1.9193502195),
        (-3.7074170417e1, 6.1548258127e1, -6.0362551501e1, 2.9130021253e1, -5.4723692739),
        (2.1661789529e1, -3.3449108469e1, 1.9717078466e1, -3.1742946532),
        (-8.3627885467, 1.1311538584e1, -5.3563304045),
        (5.4048723791e-1, 4.8169980163e-1),
        (-1.9083568888e-1,),
    ),
    (
        (1.9681925209e1, -4.2549998214e1, 5.0774768218e1, -3.0938076334e1, 6.6051753097),
        (-1.3336301113e1, -4.4870114575, 5.0042598061, -6.5399043664e-1),
        (6.7080479603, 3.5063081279, -1.8795372996),
        (-2.4649669534, -5.5077101279e-1),
        (5.5927935970e-1,),
    ),
    (
        (2.0660924175, -4.9527603989, 2.5019633244),
        (2.0564311499, -2.1311365518e-1),
        (-1.2419983026,),
    ),
    (
        (-2.3342758797e-2, -1.8507636718e-2),
        (3.7969820455e-1,),
    ),
)


def _table() -> Array:
    table = np.zeros((4, 7, 7))
    for of_depth, rows in enumerate(_TERMS):
        for of_temperature, row in enumerate(rows):
            table[of_depth, of_temperature, : len(row)] = row
    return table


_IN_COLUMN, _ON_LEVEL = polynomial(_table()), polynomial(np.moveaxis(_table(), 0, -1))


@inline
def _scaled(temperature: float, salinity: float, depth: float) -> tuple[float, float, float]:
    return temperature * _PER_TEMPERATURE, math.sqrt((salinity + 32.0) * _PER_SALINITY), depth * _PER_DEPTH


@inline
def anomaly(temperature: float, salinity: float, depth: float, reference: tuple[float]) -> float:
    """`reference` holds one over the reference density. The same water at another depth costs three terms."""
    t, s, z = _scaled(temperature, salinity, depth)
    return float(_IN_COLUMN((z, t, s), reference[0]) - 1.0)


@inline
def anomaly_on_level(temperature: float, salinity: float, depth: float, reference: tuple[float]) -> float:
    """The same sum in another order: other water at the same depth costs 28 terms."""
    return float(_ON_LEVEL(_scaled(temperature, salinity, depth), reference[0]) - 1.0)


def compression(depth: Array) -> Array:
    """The part of density that depends on depth alone, kg/m3."""
    z = depth * _PER_DEPTH
    tail = 6.4326772569e-2 + z * (1.5616995503e-2 + z * -1.7243708991e-3)
    return z * (4.6494977072e1 + z * (-5.2099962525 + z * (2.2601900708e-1 + z * tail)))
