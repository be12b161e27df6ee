"""What a file's numbers mean: their units, their sign, and which temperature or salinity they are.

What the user states comes first, then the file's attributes, then evidence that leaves no doubt. The
evidence is the source's fixed sample, so every rank decides alike. Anything less is refused.
"""

import re
from typing import NamedTuple

import numpy as np

from pyom.errors import InputError
from pyom.fields.spec import SALINITY_KINDS, TEMPERATURE_KINDS, File
from pyom.io.source import Source
from pyom.io.units import QUANTITIES, conversion

_KINDS = {
    "temperature": {
        r"sea_water_conservative_temperature": "conservative",
        r"sea_water_potential_temperature": "potential",
        r"sea_water_temperature|sea_surface_(\w+_)?temperature": "in-situ",
    },
    "salinity": {
        r"sea_water_absolute_salinity": "absolute",
        r"sea_water_reference_salinity": "reference",
        r"sea_water_(practical_)?salinity|sea_surface_salinity": "practical",
    },
}
_FLUXES = ("heat_flux", "water_flux", "stress")  # which the model counts positive into the ocean


class Meaning(NamedTuple):
    scale: float  # model value = scale * file value + offset
    offset: float
    kind: str | None
    notes: list[str]


def interpret(source: Source, spec: File, quantity: str, spherical: bool) -> Meaning:
    notes: list[str] = []
    scale, offset = _units(source, spec, quantity, notes)
    if quantity == "depth":
        positive, reason = _relief_sign(source, spec, spherical)
        notes.append(f"taken as {'height' if positive == 'up' else 'depth'}, positive {positive}: {reason}")
        scale *= -1.0 if positive == "up" else 1.0
    elif quantity in _FLUXES:
        if _is_upward(source, spec):
            notes.append("it is positive out of the ocean, so its sign is reversed")
            scale = -scale
    elif spec.positive:
        raise InputError('"positive" applies only to relief and to fluxes through the surface.')
    if quantity in _KINDS and spherical and spec.missing is None:
        sample = source.sample
        if (sample == 0).mean() > 0.1 and np.unique(sample[~np.isnan(sample)]).size > 20:
            raise InputError(
                "many of its values are exactly zero, as if that marked land. If so, say missing = 0; "
                "if not, give any value that it does not hold, such as missing = -999."
            )
    return Meaning(scale, offset, _kind(source, spec, quantity, notes), notes)


def _units(source: Source, spec: File, quantity: str, notes: list[str]) -> tuple[float, float]:
    units, wanted = spec.units or source.variable.text("units"), QUANTITIES[quantity].units
    if not wanted:
        return 1.0, 0.0
    values = source.sample[~np.isnan(source.sample)]
    if not units:
        kelvin = quantity == "temperature" and values.size and values.min() > 150.0
        units = "K" if kelvin else wanted
        notes.append(f"it has no units, and is taken to be in {units}")
    scale, offset = conversion(units, quantity)
    if quantity == "salinity" and not spec.units and values.size and 0.0 < values.max() * scale < 0.05:
        raise InputError('its values look like kg/kg. Say which they are: units = "kg/kg" or "g/kg".')
    if (scale, offset) != (1.0, 0.0):
        notes.append(f"converted from {units} to {wanted}")
    return scale, offset


def _relief_sign(source: Source, spec: File, spherical: bool) -> tuple[str, str]:
    variable = source.variable
    if spec.positive:
        return spec.positive, "as stated"
    if variable.text("positive").lower() in ("up", "down"):
        return variable.text("positive").lower(), "by its attribute"
    if re.search("depth", variable.text("standard_name")):
        return "down", "by its standard name"
    if re.search("altitude|height|elevation", variable.text("standard_name")):
        return "up", "by its standard name"

    negative, positive = int((source.sample < 0).sum()), int((source.sample > 0).sum())
    words = f"{variable.name} {variable.text('long_name')}".lower()
    says_up, says_down = re.search("relief|elev|height|altitude", words), re.search("depth", words)
    axes = source.axes
    if negative and not positive:
        return "up", "its values are negative"
    if positive and not negative and not says_up:
        return "down", "its values are positive"
    if negative and spherical and "x" in axes and "y" in axes and axes["x"].cyclic:
        whole_earth = np.ptp(axes["y"].values) > 120.0
        if whole_earth and max(negative, positive) > 1.3 * min(negative, positive):
            return "up" if negative > positive else "down", "most of the Earth is sea"
    if negative and says_up and not says_down:
        return "up", "by its name"
    if positive > negative and says_down and not says_up:
        return "down", "by its name"
    raise InputError(
        'nothing says whether it is height or depth. Say positive = "up" if the sea floor is negative in it, '
        'or positive = "down".'
    )


def _is_upward(source: Source, spec: File) -> bool:
    positive = spec.positive or source.variable.text("positive").lower()
    if positive in ("up", "down"):
        return positive == "up"
    return bool(re.search("upward|upwelling|out_of_sea_water|evaporation", source.variable.text("standard_name")))


def _kind(source: Source, spec: File, quantity: str, notes: list[str]) -> str | None:
    allowed = {"temperature": TEMPERATURE_KINDS, "salinity": SALINITY_KINDS}.get(quantity, ())
    if spec.kind and spec.kind not in allowed:
        advice = f"Choose from: {', '.join(allowed)}." if allowed else "Only temperature and salinity have one."
        raise InputError(f'kind = "{spec.kind}" does not apply here. {advice}')
    if not allowed:
        return None
    name = source.variable.text("standard_name").lower()
    kind = spec.kind or next((k for pattern, k in _KINDS[quantity].items() if re.fullmatch(pattern, name)), None)
    unknown = f"nothing says which {quantity} it is, so it is taken as it is; state its kind to convert it"
    notes.append(f"it is {kind} {quantity}" if kind else unknown)
    return kind
