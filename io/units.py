"""Units as people write them, converted to the model's.

The libraries for this are strict about letter case, and old files are not: "M/S" and "MB" must mean
metres per second and millibars. So the few dozen units of an ocean's input are parsed here.
"""

import re
from typing import NamedTuple

from pyom.errors import InputError

Dimension = tuple[int, int, int]  # powers of kg, m and s
FRESH_WATER = 1000.0  # kg/m3

_NAMES: dict[str, tuple[float, Dimension]] = {
    "m meter metre": (1.0, (0, 1, 0)),
    "km kilometer kilometre": (1e3, (0, 1, 0)),
    "cm centimeter centimetre": (1e-2, (0, 1, 0)),
    "mm millimeter millimetre": (1e-3, (0, 1, 0)),
    "ft foot feet": (0.3048, (0, 1, 0)),
    "fathom": (1.8288, (0, 1, 0)),
    "s sec second": (1.0, (0, 0, 1)),
    "min minute": (60.0, (0, 0, 1)),
    "h hr hour": (3600.0, (0, 0, 1)),
    "d day": (86400.0, (0, 0, 1)),
    "mon month": (365.25 * 86400.0 / 12, (0, 0, 1)),
    "yr year": (365.25 * 86400.0, (0, 0, 1)),
    "kg kilogram": (1.0, (1, 0, 0)),
    "g gram": (1e-3, (1, 0, 0)),
    "kt knot": (1852.0 / 3600.0, (0, 1, -1)),
    "n newton": (1.0, (1, 1, -2)),
    "dyn dyne": (1e-5, (1, 1, -2)),
    "pa pascal": (1.0, (1, -1, -2)),
    "hpa hectopascal mb mbar millibar": (1e2, (1, -1, -2)),
    "kpa": (1e3, (1, -1, -2)),
    "dbar decibar": (1e4, (1, -1, -2)),
    "bar": (1e5, (1, -1, -2)),
    "w watt": (1.0, (1, 2, -3)),
    "j joule": (1.0, (1, 2, -2)),
    "erg": (1e-7, (1, 2, -2)),
}
_UNITS = {name: unit for names, unit in _NAMES.items() for name in names.split()}
_UNITS |= {f"{name}s": unit for name, unit in _UNITS.items() if len(name) > 2 or name == "hr"}
_FACTOR = re.compile(r"\s*(?P<over>/)?\s*(?:(?P<name>[a-z]+)(?P<power>[-+]?\d)?|(?P<number>[\d.]+(?:e[-+]?\d+)?))")


class Quantity(NamedTuple):
    units: str  # the model's
    low: float  # values beyond these are an undeclared mark for gaps, or wrong units
    high: float


QUANTITIES = {
    "depth": Quantity("m", -9000.0, 12000.0),
    "length": Quantity("m", -1e8, 1e8),
    "temperature": Quantity("degC", -90.0, 70.0),
    "salinity": Quantity("g/kg", -1.0, 70.0),
    "velocity": Quantity("m/s", -95.0, 95.0),
    "stress": Quantity("N/m2", -50.0, 50.0),
    "heat_flux": Quantity("W/m2", -5000.0, 5000.0),
    "water_flux": Quantity("m/s", -1e-2, 1e-2),
    "pressure": Quantity("Pa", -2e5, 2e5),
    "discharge": Quantity("m3/s", -1e10, 1e10),
    "rate": Quantity("1/s", -10.0, 10.0),
    "diffusivity": Quantity("m2/s", -1e9, 1e9),
    "sine": Quantity("", -720.0, 720.0),  # of an angle in degrees
    "cosine": Quantity("", -720.0, 720.0),
    "any": Quantity("", -1e19, 1e19),
}


def conversion(units: str, quantity: str) -> tuple[float, float]:
    """The scale and then the offset that bring values in these units to the model's."""
    if not QUANTITIES[quantity].units:
        return 1.0, 0.0
    word = re.sub(r"[\s_.()]|degrees?|deg|°", "", units.lower())
    if quantity == "temperature":
        if word in ("c", "celsius", "celcius", "centigrade", "oc", "℃"):
            return 1.0, 0.0
        if word in ("k", "kelvin", "kelvins"):
            return 1.0, -273.15
        if word in ("f", "fahrenheit"):
            return 5 / 9, -32 * 5 / 9
    elif quantity == "salinity":
        if re.fullmatch(r"1|1e-0*3|0?001|psu|pss(-?78)?|ppt|permille?|‰|(practicalsalinity|partsperthousand).*", word):
            return 1.0, 0.0
        if (parsed := parse(units)) and parsed[1] == (0, 0, 0):
            return parsed[0] * 1000.0, 0.0
    elif parsed := parse(units):
        scale, dimension = parsed
        if quantity == "water_flux" and dimension == (1, -2, -1):
            return scale / FRESH_WATER, 0.0
        if (1.0, dimension) == parse(QUANTITIES[quantity].units):
            return scale, 0.0
    raise InputError(
        f'its units, "{units}", cannot be converted to {QUANTITIES[quantity].units}. '
        'If it is the right variable, state its units with units = "...".'
    )


def parse(units: str) -> tuple[float, Dimension] | None:
    """The size in SI and the dimension of a product such as "kg m-2 s-1" or "dyn/cm^2"; None if unknown."""
    text = units.lower().translate(str.maketrans("⁻¹²³·_", "-123  ", "^{}")).replace("**", "")
    text = re.sub(r"\b(kg|w|n|dyn|[cm]?m)(?=(c?m|s)-\d)", r"\1 ", text)  # "Wm-2", "ms-1"
    text = re.sub(r"\bper\b", "/", text)
    text = re.sub(r"\bsquare ([a-z]+)", r"\g<1>2", text)
    text = re.sub(r"\*|(?<=[a-z\d])\.(?=[a-z])", " ", text)
    text = re.sub(r"/\s*\(([^()/]*)\)", lambda group: "/" + "/".join(group[1].split()), text).strip()
    scale, kg, m, s, position, divided = 1.0, 0, 0, 0, 0, False
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if not factor or (divided and not factor["over"]):  # "kg/m2 s" can be read in two ways
            return None
        position, divided = factor.end(), bool(factor["over"])
        power = int(factor["power"] or 1) * (-1 if divided else 1)
        try:
            size, (a, b, c) = _UNITS[factor["name"]] if factor["name"] else (float(factor["number"]), (0, 0, 0))
            scale *= size**power
        except (KeyError, ValueError, ZeroDivisionError):
            return None
        kg, m, s = kg + a * power, m + b * power, s + c * power
    return (scale, (kg, m, s)) if text else None


def metres(units: str) -> float | None:
    """How many metres one of these units is, or None if they are not a length."""
    parsed = parse(units)
    return parsed[0] if parsed and parsed[1] == (0, 1, 0) else None
