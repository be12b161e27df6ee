"""Which panels a file gets: those asked for, or else what an oceanographer looks at first."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pyom.plotting.cuts import THIN, usual_section
from pyom.plotting.panels import Panel
from pyom.plotting.source import SPEED
from pyom.plotting.views import Views

Maker = Callable[[int], Panel]  # given a record

_FIRST = ("ssh", SPEED, "temperature", "salinity", "streamfunction", "overturning", "u", "v")
_IN_SECTION = ("temperature", "u")
_MOST_FIELDS = 10


def offered(views: Views) -> list[str]:
    """The variables that can be asked for; among them each tide, like M2, for its co-tidal chart."""
    source = views.source
    names = [name for name in views.names if "time" in source.dims(name) or len(source.dims(name)) >= 2]
    names = [name for name in names if "time" in source.dims(name) or "station" not in source.dims(name)]
    tides = [name.removesuffix("_phase") for name in names if name.endswith("_phase") and source.gridded(name)]
    return [tide for tide in tides if f"{tide}_amplitude" in names] + names


def asked_for(views: Views, names: Sequence[str], depth: float | None, section: str | None) -> Iterator[Maker]:
    """Passes over a variable that has no such depth or section."""
    source = views.source
    for name in names:
        if name not in views.names:
            if depth is None and section is None:
                yield partial(views.cotidal, name)
        elif section is not None:
            if source.gridded(name):
                yield partial(views.section, name, section)
        elif depth is None or source.layered(name):
            yield _usual(views, name, depth)


def usual(views: Views, depth: float | None, section: str | None) -> Iterator[Maker]:
    source, names = views.source, [name for name in offered(views) if name != "water_top"]
    tides = [name for name in names if name not in views.names]
    numbers = [name for name in names if name not in tides and source.dims(name) == ("time",)]
    fields = [name for name in names if name not in (*tides, *numbers)]
    fields = [name for name in fields if name != "volume"] or fields
    fields.sort(key=lambda name: (*_FIRST, name).index(name))
    if depth is not None or section is not None:
        layered = [name for name in fields if source.layered(name) and len(source.data["z"]) > 1]
        yield from asked_for(views, (layered or fields)[:_MOST_FIELDS], depth, section)
    elif tides:
        yield from asked_for(views, [tide for tide in tides if "_" not in tide] or tides, None, None)
    else:
        fields = [name for name in fields if SPEED not in fields or name not in ("u", "v") or _thin(views)]
        fields = [name for name in fields if not _thin(views) or name not in (SPEED, "streamfunction")]
        yield from (_usual(views, name, None) for name in fields[:_MOST_FIELDS])
        if "grid" in source.data and len(source.data["z"]) > 1 and not _thin(views):
            layered = [name for name in names if source.layered(name)]
            chosen = [name for name in _IN_SECTION if name in layered] or layered[:1]
            yield from asked_for(views, chosen, None, usual_section(source))
        yield from _numbers(views, numbers)


def _thin(views: Views) -> int:
    """In how many directions the grid is too narrow for a map."""
    grid = views.source.case["grid"]
    return int(grid["nx"] <= THIN) + int(grid["ny"] <= THIN)


def _usual(views: Views, name: str, depth: float | None) -> Maker:
    source, dims = views.source, views.source.dims(name)
    if dims == ("time",):
        return partial(views.series, source.described(name)[0], [name])
    if "station" in dims:
        return partial(views.stations, name, depth)
    if "z_overturning" in dims:
        return partial(views.overturning, name)
    if depth is None and _thin(views):
        return (
            partial(views.history, name) if _thin(views) == 2 else partial(views.section, name, usual_section(source))
        )
    return partial(views.map, name, depth)


def _numbers(views: Views, names: list[str]) -> Iterator[Maker]:
    """Those that belong together share a panel."""
    accounts = [name for name in names if f"{name}_input" in names]
    residuals = [name for name in names if name.endswith("_residual")]
    groups = {
        "transport_": "volume transport through sections",
        "power_": "kinetic energy gained from each term",
    }
    grouped = {*accounts, *(f"{name}_input" for name in accounts), *residuals}
    yield from (
        _usual(views, name, None) for name in names if name not in grouped and not name.startswith(tuple(groups))
    )
    yield from (partial(views.account, name) for name in accounts)
    if residuals:
        yield partial(views.series, "change less input, relative to the content", residuals)
    for prefix, title in groups.items():
        if members := [name for name in names if name.startswith(prefix)]:
            yield partial(views.series, title, members, prefix=prefix)
