"""`pyom.plot`: the pictures of a run."""

import math
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from pyom.errors import InputError, StorageError
from pyom.halo.launch import is_first_copy
from pyom.plotting import choosing
from pyom.plotting.sheets import save_animation, save_picture
from pyom.plotting.source import Source, sources
from pyom.plotting.times import chosen_record
from pyom.plotting.views import Views
from pyom.settings.base import nearest


def plot(
    folder: str | os.PathLike[str],
    variable: str | Sequence[str] = (),
    *,
    time: str | int | None = None,
    depth: float | None = None,
    section: str | None = None,
    animate: bool = False,
    minus: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
) -> list[Path]:
    """Draw a run's folder, or one of its files, into `out` (by default its `plots`). Returns a path for each file.

    `variable` is one name or several; by default each file gets an overview. `time` is a date, a time since the
    start, or a record's number, and by default the last. `depth` is in metres. `section` is like "lon=330", or
    the name of one in the case. `animate` makes a GIF of all records. `minus` is another run, to subtract.
    Under `mpirun` the first rank draws, and the others return an empty list at once.
    """
    if not is_first_copy():
        return []
    names = [variable] if isinstance(variable, str) else list(variable)
    if depth is not None and (section is not None or not math.isfinite(depth)):
        raise InputError("depth: give a number of metres for a map, or else a section, but not both.")
    if animate and time is not None:
        raise InputError("time: an animation shows every time. Ask for one or the other.")
    depth = None if depth is None else abs(depth)

    with ExitStack() as stack:
        found = stack.enter_context(sources(_path(folder)))
        every = _paired(found, stack.enter_context(sources(_path(minus))), _path(minus)) if minus else None
        chosen = _chosen(every or [Views(source, None) for source in found], names, depth, section, time, animate)

        place = _path(out) if out else found[0].path.parent / "plots"
        less = f"minus {_run_of(_path(minus))}" if minus else None
        parts = [*names[:4], depth and f"{depth:g}m", section, time is not None and f"time {time}", less]
        tail = "".join("-" + re.sub(r"[^\w.+-]+", "_", part)[:40] for part in parts if part)
        paths = []
        for views, makers, record in chosen:
            paths.append(place / f"{views.source.name}{tail}.{'gif' if animate else 'png'}")
            panels, title = [make(record) for make in makers], partial(_title, views, less)
            try:
                place.mkdir(parents=True, exist_ok=True)
                if animate:
                    save_animation(paths[-1], title, makers, views.records)
                else:
                    save_picture(paths[-1], title(record), panels)
            except OSError as error:
                raise StorageError(f"Cannot write {paths[-1]}: {error.strerror}. Choose a folder with --out.") from None
    return paths


def _chosen(
    every: list[Views],
    names: list[str],
    depth: float | None,
    section: str | None,
    time: str | int | None,
    animate: bool,
) -> list[tuple[Views, list[choosing.Maker], int]]:
    """The files that have something to show, each with its panels and its record."""
    known = dict.fromkeys(name for views in every for name in choosing.offered(views))
    for name in names:
        if name not in known:
            raise InputError(f'variable: there is no "{name}" to draw. {nearest(name, known)}')
    chosen, refusal = [], None
    for views in every:
        source, held = views.source, [name for name in names if name in choosing.offered(views)]
        makers = list(
            choosing.asked_for(views, held, depth, section) if names else choosing.usual(views, depth, section)
        )
        moves = "grid" in source.data and any(len(source.dims(name)) > 2 for name in held or views.names)
        if not makers or (animate and not (moves and len(views.records) > 1)) or (time is not None and not moves):
            continue
        try:
            chosen.append((views, makers, _record(views, time)))
        except InputError as error:  # another file may have that time
            refusal = refusal or error
    if not chosen:
        needs = "a field with levels" if depth is not None else "a field on the grid"
        what = ", ".join(names) or "the output"
        raise refusal or InputError(f"Nothing in {what} fits: that takes {needs}{', at two times or more' * animate}.")
    return chosen


def _record(views: Views, time: str | int | None) -> int:
    record = views.records[-1] if time is None else chosen_record(views.source, time)
    if record not in views.records:
        raise InputError(f"time: the other run has no record of {views.source.name} at {views.source.when(record)}.")
    return record


def _paired(ours: list[Source], theirs: list[Source], other: Path) -> list[Views]:
    """Files go by their names, unless the other is one file and so is ours."""
    single = other.is_file() and len(ours) == 1
    pairs = [(a, b) for a in ours for b in theirs if single or a.name == b.name]
    if not pairs:
        raise InputError(f"minus: {other} has none of {', '.join(source.path.name for source in ours)}.")
    every, refusals = [], []
    for pair in pairs:
        try:
            every.append(Views(*pair))
        except InputError as error:
            refusals.append(error)
    if not every:
        raise refusals[0]
    return every


def _title(views: Views, less: str | None, record: int) -> str:
    source = views.source
    when = f", {source.when(record)}" if "grid" in source.data else ""
    return f"{' '.join(filter(None, (_run_of(source.path), less)))}: {source.name}{when}"


def _run_of(path: Path) -> str:
    return (path.parent if path.is_file() else path).resolve().name


def _path(given: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(given))
