"""Which dimension of a variable is which, and which other variables are its coordinates."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pyom.errors import InputError
from pyom.io.variables import Variable

_GEOGRAPHIC = {  # role -> units, name
    "x": (r"deg(rees?)?[ _]*e(ast)?", r"(nav_|geo|[xgtuv])?lon(g|gitude)?s?(_\w+|[tuvcghq]|\d+)?"),
    "y": (r"deg(rees?)?[ _]*n(orth)?", r"(nav_|geo|[ygtuv])?lat(itude)?s?(_\w+|[tuvcghq]|\d+)?"),
}
_NAMES = {
    "x": r"n?x[tuvcghq]?(_\w+|\d+)?|xi_\w+|n?i|nlon|rlon|easting|projection_x_coordinate",
    "y": r"n?y[tuvcghq]?(_\w+|\d+)?|eta_\w+|n?j|nlat|rlat|northing|projection_y_coordinate",
    "z": r"n?z[tuvwclr]?(_\w+|\d+)?|n?k|\w*depth\w*|(nav_|[nz])?lev(el)?s?|height|altitude|st_ocean|layer",
    "t": r"n?t|\w*time\w*|months?|days?|date|record",
}
_CURE = 'Say what each dimension is, in order, as in dimensions = ["t", "z", "y", "x"]; an index picks one slice.'


class Layout(NamedTuple):
    order: tuple[str | int, ...]  # for each dimension "t", "z", "y" or "x", or the one index that is read
    coordinates: dict[str, Variable]  # by role; x and y may be 2-D


def geographic(variable: Variable) -> str | None:
    """The role of a true longitude ("x") or latitude ("y")."""
    if variable.text("standard_name").startswith("grid_"):  # about a rotated pole
        return None
    for role, (units, name) in _GEOGRAPHIC.items():
        if re.fullmatch(units, variable.text("units").lower()):
            return role
        if re.fullmatch(name, (variable.text("standard_name") or variable.name).lower()):
            return role
    return None


def find_layout(
    variable: Variable, others: list[Variable], stated: Sequence[str | int] | None, spherical: bool
) -> Layout:
    """Work out the layout from attributes and usual names, unless the user has `stated` the order."""
    sizes = list(zip(variable.dimensions, variable.shape, strict=True))
    summary = ", ".join(f"{name} ({size})" for name, size in sizes)
    if 0 in variable.shape:
        raise InputError(f"it is empty: its dimensions are {summary}.")
    along = [_along(name, size, others) for name, size in sizes]
    planes = _planes(variable, others, spherical)

    order: list[str | int | None]
    if stated is None:
        order = [_role_of(name, found) for name, found in zip(variable.dimensions, along, strict=True)]
        if planes and not {"x", "y"} <= set(order):
            roles = dict(zip(planes["x"].dimensions, "yx", strict=True))
            order = [roles.get(name, role) for name, role in zip(variable.dimensions, order, strict=True)]
        # One level or one time stands for all, but one column or row is still somewhere in particular.
        order = [0 if n == 1 and r in (None, "z") else r for r, n in zip(order, variable.shape, strict=True)]
        if any(role is None or (role != 0 and order.count(role) > 1) for role in order):
            raise InputError(f"cannot tell what its dimensions are: {summary}. {_CURE}")
    else:
        order = list(stated)
        if len(order) != len(sizes) or any(
            isinstance(item, int) and item >= size for item, size in zip(order, variable.shape, strict=True)
        ):
            raise InputError(f"dimensions = {order} does not fit its dimensions: {summary}.")

    coordinates: dict[str, Variable] = {}
    for role, found in zip(order, along, strict=True):
        if isinstance(role, str):
            fitting = [c for c in found if _role(c) == role] or [c for c in found if stated or not _role(c)]
            if role in "xy" and spherical:
                fitting = [c for c in fitting if geographic(c)] or fitting
            if len(fitting) == 1:
                coordinates[role] = fitting[0]
    lines_will_do = all(r in coordinates and (geographic(coordinates[r]) or not spherical) for r in "xy")
    if planes and not lines_will_do and {"x", "y"} <= set(order):
        coordinates |= planes
    for role, (name, size) in zip(order, sizes, strict=True):
        if isinstance(role, str) and role not in coordinates and size > 1:
            raise InputError(
                f'its dimension "{name}" has no single coordinate variable for its {size} values. '
                "Add one to the data, under the dimension's name."
            )
    if "t" not in order:  # files of one record each may keep their time as a scalar
        scalars = [c for c in others if c.shape in ((), (1,)) and " since " in c.text("units").lower()]
        scalars = [c for c in scalars if c.name.lower() in ("time", "valid_time")] or scalars
        coordinates |= {"t": scalars[0]} if len(scalars) == 1 else {}
    return Layout(tuple(role for role in order if role is not None), coordinates)


def _along(dimension: str, size: int, others: list[Variable]) -> list[Variable]:
    """The variables that may be the coordinate of a dimension."""
    lines = [other for other in others if other.shape == (size,)]
    if dimension.startswith("phony_dim"):  # plain HDF5 names no dimensions, so only lengths can match
        return lines
    lines = [other for other in lines if other.dimensions == (dimension,)]
    own = [other for other in lines if other.name == dimension]
    return own + [other for other in lines if geographic(other) and other not in own] if own else lines


def _planes(variable: Variable, others: list[Variable], spherical: bool) -> dict[str, Variable]:
    """2-D coordinates, if there is exactly one pair of them."""
    listed = variable.text("coordinates").split()
    planes = {}
    for role in "xy":
        found = [c for c in others if len(c.shape) == 2 and set(c.dimensions) <= set(variable.dimensions)]
        found = [c for c in found if (geographic(c) if spherical else _role(c)) == role]
        found = [c for c in found if spherical or not geographic(c)] or found
        found = [c for c in found if c.name in listed] or found
        if len(found) != 1:
            return {}
        planes[role] = found[0]
    return planes if set(planes["x"].dimensions) == set(planes["y"].dimensions) else {}


def _role_of(dimension: str, found: list[Variable]) -> str | None:
    roles = {role for role in map(_role, found) if role}
    return roles.pop() if len(roles) == 1 else _role_by_name(dimension)


def _role(variable: Variable) -> str | None:
    axis = (variable.text("axis") or variable.text("cartesian_axis")).lower()
    if axis in _NAMES:
        return axis
    if " since " in variable.text("units").lower():
        return "t"
    if variable.text("positive").lower() in ("up", "down"):
        return "z"
    return geographic(variable) or _role_by_name(variable.text("standard_name")) or _role_by_name(variable.name)


def _role_by_name(name: str) -> str | None:
    patterns = [(role, pattern) for role, (_, pattern) in _GEOGRAPHIC.items()] + list(_NAMES.items())
    return next((role for role, pattern in patterns if re.fullmatch(pattern, name.lower())), None)
