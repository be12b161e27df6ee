"""Where a vertical section runs: along a grid line, or along a path that the case has named."""

import math
from dataclasses import dataclass

import numpy as np

from pyom.errors import InputError
from pyom.plotting.field import Array, Field, Indices, Line
from pyom.plotting.source import Source
from pyom.plotting.style import axis_of

THIN = 4  # cells: a grid no wider than this is a slice, or a column
_EARTH = 6371e3  # m, for labelling distances


@dataclass(frozen=True)
class Cut:
    """The columns of a field that a section passes, and the edges between them in the picture."""

    j: Indices
    i: Indices
    edges: Array
    label: str
    where: str


def cut(source: Source, field: Field, section: str) -> Cut:
    paths = source.case.get("diagnostics", {}).get("sections", {})
    if section in paths:
        return _along_path(field, np.array(paths[section], float), section)
    name, _, text = (part.strip() for part in section.partition("="))
    try:
        place = float(text.removesuffix("km")) * (1e3 if text.endswith("km") else 1.0)
    except ValueError:
        place = math.nan
    if name not in (field.x.name, field.y.name) or not math.isfinite(place):
        named = f", or name one of {', '.join(paths)}" if paths else ""
        raise InputError(
            f'section: cannot read "{section}". Write {field.x.name}=NUMBER or {field.y.name}=NUMBER{named}.'
        )
    held, free = (field.x, field.y) if name == field.x.name else (field.y, field.x)
    if np.isnan(held.around(np.array([place]))[2]).any():
        raise InputError(
            f"section: {section} is outside the grid, which has {name} from {held.start:g} to {held.stop:g}."
        )
    fixed, running = held.nearest(np.full(len(free.points), place)), np.arange(len(free.points))
    (scale, label), (size, _) = axis_of(free), axis_of(held)
    units = "\N{DEGREE SIGN}" if name in ("lon", "lat") else " km" if size < 1 else " m"
    j, i = (running, fixed) if held is field.x else (fixed, running)
    return Cut(j, i, free.edges * scale, label, f"at {name} = {held.points[fixed[0]] * size:g}{units}")


def usual_section(source: Source) -> str:
    """Along a slice of ocean; or else from south to north, where there is most water."""
    depth = source.field("depth", 0)
    if len(depth.y.points) <= THIN < len(depth.x.points):
        return f"{depth.y.name}={_middle(depth.y)}"
    water = np.nansum(depth.values[0].clip(0), axis=0)
    fullest = depth.x.points[water >= 0.8 * water.max()]
    return f"{depth.x.name}={fullest[len(fullest) // 2]}"


def _middle(line: Line) -> float:
    return 0.5 * (line.start + line.stop)


def _along_path(field: Field, path: Array, name: str) -> Cut:
    steps = np.diff(path, axis=0)
    if field.x.name == "lon":
        stride = _EARTH * np.radians(
            np.hypot(steps[:, 0] * np.cos(np.radians(path[1:, 1] - steps[:, 1] / 2)), steps[:, 1])
        )
    else:
        stride = np.hypot(*steps.T)
    distance = np.append(0.0, stride.cumsum())
    cells = math.ceil(np.abs(steps / [field.x.spacing, field.y.spacing]).max(axis=1).sum())
    edges = np.linspace(0.0, distance[-1], max(cells, 1) + 1)
    x, y = (np.interp(0.5 * (edges[1:] + edges[:-1]), distance, part) for part in path.T)
    return Cut(field.y.nearest(y), field.x.nearest(x), edges / 1e3, "distance, km", f"along {name}")
