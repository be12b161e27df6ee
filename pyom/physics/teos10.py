"""TEOS-10 for Boussinesq models: the polynomial polyTEOS10-bsq of Roquet et al. (2015), appendix A.

Density is `compression(depth)` plus a 52-term polynomial in salinity, temperature and depth, where one
metre of depth stands for one decibar.
"""

import math

from pyom.kernel import Array, inline

_PER_SALINITY, _PER_TEMPERATURE, _PER_DEPTH = 0.875 / 35.16504, 1 / 40, 1e-4


@inline
def cubic(temperature: float, salinity: float, reference: tuple[float, float]) -> tuple[float, float, float, float]:
    """The density anomaly as a cubic in depth. `reference` is the reference density and its reciprocal."""
    s, t = math.sqrt((salinity + 32.0) * _PER_SALINITY), temperature * _PER_TEMPERATURE
    # fmt: off
    z0 = (
        8.0189615746e2 - reference[0] + s * (8.6672408165e2 + s * (-1.7864682637e3 + s * (2.0375295546e3
            + s * (-1.2849161071e3 + s * (4.3227585684e2 + s * -6.0579916612e1)))))
        + t * (2.6010145068e1 + s * (-6.5281885265e1 + s * (8.1770425108e1 + s * (-5.6888046321e1
            + s * (1.7681814114e1 + s * -1.9193502195))))
        + t * (-3.7074170417e1 + s * (6.1548258127e1 + s * (-6.0362551501e1 + s * (2.9130021253e1
            + s * -5.4723692739)))
        + t * (2.1661789529e1 + s * (-3.3449108469e1 + s * (1.9717078466e1 + s * -3.1742946532))
        + t * (-8.3627885467 + s * (1.1311538584e1 + s * -5.3563304045)
        + t * (5.4048723791e-1 + s * 4.8169980163e-1
        + t * -1.9083568888e-1)))))
    )
    z1 = (
        1.9681925209e1 + s * (-4.2549998214e1 + s * (5.0774768218e1 + s * (-3.0938076334e1
            + s * 6.6051753097)))
        + t * (-1.3336301113e1 + s * (-4.4870114575 + s * (5.0042598061 + s * -6.5399043664e-1))
        + t * (6.7080479603 + s * (3.5063081279 + s * -1.8795372996)
        + t * (-2.4649669534 + s * -5.5077101279e-1
        + t * 5.5927935970e-1)))
    )
    z2 = (
        2.0660924175 + s * (-4.9527603989 + s * 2.5019633244)
        + t * (2.0564311499 + s * -2.1311365518e-1
        + t * -1.2419983026)
    )
    z3 = -2.3342758797e-2 + s * -1.8507636718e-2 + t * 3.7969820455e-1
    # fmt: on
    unit = reference[1]
    return z0 * unit, z1 * (unit * _PER_DEPTH), z2 * (unit * _PER_DEPTH**2), z3 * (unit * _PER_DEPTH**3)


def compression(depth: Array) -> Array:
    """The part of density that depends on depth alone, kg/m3."""
    z = depth * _PER_DEPTH
    tail = 6.4326772569e-2 + z * (1.5616995503e-2 + z * -1.7243708991e-3)
    return z * (4.6494977072e1 + z * (-5.2099962525 + z * (2.2601900708e-1 + z * tail)))
