"""Other people's temperature and salinity, converted to TEOS-10's conservative and absolute ones with gsw.

A Cartesian grid is nowhere on Earth, so it has no salinity anomaly, and the gravity of 45 degrees.
gsw is imported only if something needs converting. Land stays zero.
"""

import numpy as np

from pyom.errors import InputError
from pyom.fields.points import Points
from pyom.kernel import Array

# For converting a temperature by itself, which changes by under 0.03 K over the open ocean's salinities.
TYPICAL_SALINITY = 35.16504
_SOUTHERN_LIMIT = -86.0  # of gsw's atlas of the salinity anomaly


def to_model(
    temperature: Array,
    temperature_kind: str | None,
    salinity: Array,
    salinity_kind: str | None,
    points: Points,
) -> tuple[Array, Array]:
    """Conservative temperature (degC) and absolute salinity (g/kg). A kind of None is taken as it is."""
    absolute = absolute_salinity(salinity, salinity_kind, points)
    return conservative_temperature(temperature, temperature_kind, absolute, points), absolute


def absolute_salinity(salinity: Array, kind: str | None, points: Points) -> Array:
    """Absolute salinity in g/kg, from the practical or reference kind."""
    if kind in (None, "absolute"):
        return np.where(points.wet, salinity, 0.0)
    import gsw

    given = _wet(salinity, points)
    practical = {"practical": given, "reference": gsw.SP_from_SR(given)}[str(kind)]
    if not points.spherical:
        return _spread(given if kind == "reference" else gsw.SR_from_SP(given), "salinity", points)
    lon, lat = _wet(points.x, points) % 360.0, np.maximum(_wet(points.y, points), _SOUTHERN_LIMIT)
    return _spread(gsw.SA_from_SP(practical, _pressure(points), lon, lat), "salinity", points)


def conservative_temperature(temperature: Array, kind: str | None, salinity: Array | float, points: Points) -> Array:
    """Conservative temperature in degC, from the in-situ or potential kind and the absolute salinity."""
    if kind in (None, "conservative"):
        return np.where(points.wet, temperature, 0.0)
    import gsw

    convert, extra = {"potential": (gsw.CT_from_pt, []), "in-situ": (gsw.CT_from_t, [_pressure(points)])}[str(kind)]
    return _spread(convert(_wet(salinity, points), _wet(temperature, points), *extra), "temperature", points)


def _pressure(points: Points) -> Array:
    """Sea pressure at the wet points, in dbar."""
    import gsw

    z = _wet(0.0 if points.z is None else np.minimum(points.z, 0.0), points)
    return np.asarray(gsw.p_from_z(z, _wet(points.y if points.spherical else 45.0, points)))


def _wet(values: Array | float, points: Points) -> Array:
    return np.broadcast_to(values, points.wet.shape)[points.wet]


def _spread(at_wet_points: Array, name: str, points: Points) -> Array:
    values = np.zeros(points.wet.shape)
    values[points.wet] = at_wet_points
    if not np.isfinite(values).all():
        place = points.place(~np.isfinite(values))
        raise InputError(f"the {name} at {place} cannot be converted: it is outside the range of TEOS-10.")
    return values
