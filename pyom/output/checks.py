"""What can be found wrong with the [output.NAME] tables once the model is built, and before it runs."""

import itertools
import math
from collections.abc import Mapping, Sequence

from pyom.diagnostics.summed import Summed
from pyom.forcing.astronomy import CONSTITUENTS
from pyom.frame.context import Context
from pyom.output.settings import StreamSettings
from pyom.output.stations import REACH, Stations
from pyom.settings.base import nearest
from pyom.settings.duration import spoken
from pyom.settings.report import dotted

_SAMPLES_A_PERIOD = 3
_MOST_NAMED = 10


def check_streams(context: Context, streams: Mapping[str, StreamSettings], last_step: int) -> None:
    """Mistakes go to `context.inputs`. Collective."""
    known = context.outputs
    for name, stream in streams.items():
        table = dotted(("output", name))
        key = f"{table}.variables"
        if unknown := [each for each in stream.variables if each not in known]:
            lines = (f'{key}: unknown variable "{each}". {nearest(each, known)}' for each in unknown)
            context.inputs.refuse(key, "\n".join(lines))
        elif stream.stations:
            _check_stations(context, table, stream)
        if stream.constituents:
            _check_record(context, table, stream, last_step)


def too_short(constituents: Sequence[str], seconds: float) -> str | None:
    """Rayleigh's criterion: over the record, each line must gain a whole cycle on every other, and on the mean."""
    lines = {"the mean": 0.0} | {name: CONSTITUENTS[name].frequency for name in constituents}
    needed, low, high = max((math.tau / abs(lines[a] - lines[b]), a, b) for a, b in itertools.combinations(lines, 2))
    if seconds >= needed:
        return None
    return (
        f"a record of {spoken(max(seconds, 0.0))} is too short to separate {high} from {low}, which takes "
        f"{spoken(needed)}. Lengthen time.duration, start the analysis earlier, or leave a constituent out."
    )


def _check_record(context: Context, table: str, stream: StreamSettings, last_step: int) -> None:
    clock = context.clock
    first, interval = clock.steps(stream.start) if stream.start else 0, max(clock.steps(stream.every), 1)
    if problem := too_short(stream.constituents or (), (last_step - first) * clock.dt):
        context.inputs.refuse(f"{table}.constituents", problem)
    frequency, fastest = max((CONSTITUENTS[name].frequency, name) for name in stream.constituents or ())
    longest = math.tau / frequency / _SAMPLES_A_PERIOD
    if interval * clock.dt > longest:
        problem = f"samples {spoken(interval * clock.dt)} apart cannot follow {fastest}"
        context.inputs.refuse(f"{table}.every", f"{problem}. Bring it, and time.step, under {spoken(longest)}.")


def _check_stations(context: Context, table: str, stream: StreamSettings) -> None:
    variables, refuse = [context.outputs[name].variable for name in stream.variables], context.inputs.refuse
    if summed := [variable.name for variable in variables if isinstance(variable, Summed)]:
        refuse(f"{table}.variables", f"{summed[0]} has no value at a station. Put it in a stream without stations.")
    if not context.inputs.sea_is_known:
        return
    mesh = context.grid.mesh
    x, y = ("lon", "lat") if mesh.spherical else ("x", "y")
    extent = f"{x} from {mesh.x.start:g} to {mesh.x.stop:g} and {y} from {mesh.y.start:g} to {mesh.y.stop:g}"
    for at in sorted({context.grid.place(variable.at) for variable in variables}):
        stations = Stations(context.team, context.grid, at, stream.stations or {})
        lost = {
            f"outside the grid, which has {extent}. Each is [{x}, {y}]": stations.outside,
            f"on land, over {REACH} cells from the sea. Move each, or leave it out": stations.dry,
        }
        if lines := [f"{table}.stations: {_listed(names)} {why}." for why, names in lost.items() if names]:
            refuse(f"{table}.stations", "\n".join(lines))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more + (" lie" if names[1:] else " lies")
