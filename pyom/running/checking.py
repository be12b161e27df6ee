"""What a run would need, found without running it."""

import math
import os
from dataclasses import dataclass

import numpy as np

from pyom.case import Case, CaseError, load
from pyom.diagnostics import stability
from pyom.errors import InputError
from pyom.grid import sizing
from pyom.grid.mesh import axes
from pyom.halo.launch import check_launcher
from pyom.halo.team import Team, world
from pyom.halo.tiles import Mask, Tile, Tiling, split
from pyom.model import Model
from pyom.output.sizes import stream_size
from pyom.running import summary
from pyom.running.admission import find_source, require_the_same_grid
from pyom.running.building import checked_model
from pyom.running.stopping import all_or_none
from pyom.schema import CaseSettings
from pyom.settings.duration import spoken

_BYTES = 8
_STAND_IN_CELLS = 2e6


@dataclass(frozen=True)
class Report:
    """Print it. Sizes are in bytes, and times in seconds."""

    tiling: str
    memory_per_rank: float
    output: dict[str, float]
    """The size that each file, and all the checkpoints, will reach."""
    step: float | None
    limits: dict[str, float]
    """The longest step that each stability limit allows at the start."""
    text: str

    def __str__(self) -> str:
        return self.text


def check(case: Case | str | os.PathLike[str], ranks: int | None = None) -> Report:
    """Validate a case and all its inputs for a run on so many ranks, by default those that call this.

    Raises InputError as `run` would. Nothing is written.
    """
    team = world()
    check_launcher(team.size)
    with all_or_none(team):
        if ranks is not None and ranks < 1:
            raise InputError(f"ranks: must be at least 1, and is {ranks}.")
        loaded = case if isinstance(case, Case) else team.on_first(lambda: load(case))
        untiled = loaded.set({"parallel.tiles": None})  # those are for the run's ranks, not for these
        try:
            settings = loaded._settings
        except CaseError:
            checked_model(untiled, team)  # which adds the mistakes in the inputs
            raise
        return _check(untiled, settings, team, ranks or team.size)


def _check(case: Case, settings: CaseSettings, team: Team, ranks: int) -> Report:
    nx, ny, levels = settings.grid.nx, settings.grid.ny, settings.vertical.count
    passives = len(settings.tracers.passive)
    try:
        sizing.require_memory(team, nx, ny, levels, passives)
    except InputError as refusal:
        try:
            sizing.require_memory(team, nx, math.ceil(ny * team.size / ranks), levels, passives)
        except InputError:
            raise refusal from None
        return _check_coarsely(case, settings, team, ranks)

    model = checked_model(case, team)
    if settings.initial.checkpoint:
        source = find_source(team, settings.initial.checkpoint)
        del model
        model = checked_model(case, team, source.record["time"])
        require_the_same_grid(source, model, case._table)
    tiling = _tiling(settings, model.grid.active, ranks)
    model.start()
    memory, output, dt = _memory(settings, tiling), _output(model, tiling), model.clock.dt
    lines = [
        *summary.set_up(model, tiling),
        f"Memory: about {_size(memory)} for each rank",
        "Output: " + ", ".join(f"{name} {_size(size)}" for name, size in output.items()),
        f"Stability limits for the initial fields, beside the step of {dt:g} s:",
        *(_limit(bound, dt) for bound in model.bounds),
        *summary.warnings(model),
    ]
    limits = {bound.name: bound.seconds for bound in model.bounds}
    return Report(str(tiling), memory, output, dt, limits, "\n".join(lines))


def _check_coarsely(case: Case, settings: CaseSettings, team: Team, ranks: int) -> Report:
    """For a grid that fits the run's nodes, but not this one."""
    nx, ny, levels = settings.grid.nx, settings.grid.ny, settings.vertical.count
    shrink = min(math.sqrt(_STAND_IN_CELLS / (nx * ny * levels)), 1.0)
    model = checked_model(case.set({"grid.nx": math.ceil(nx * shrink), "grid.ny": math.ceil(ny * shrink)}), team)
    y, x = axes(settings.grid, settings.grid_class.tracers_on_edges)
    tiling = _tiling(settings, np.ones((y.size, x.size), bool), ranks)
    memory, step = _memory(settings, tiling), settings.time.step
    output = _output(model, tiling) if step else {}
    lines = [
        f"{nx} x {ny} x {levels} cells on {ranks} ranks: {tiling}, before any land is left out",
        f"Memory: about {_size(memory)} for each rank",
        *(["Output: " + ", ".join(f"{name} {_size(size)}" for name, size in output.items())] if output else []),
        "The grid does not fit in this node's memory, so its inputs were checked on a coarser one, and its "
        "stability limits not at all. For those, run this check under the launcher.",
    ]
    return Report(str(tiling), memory, output, step.amount if step else None, {}, "\n".join(lines))


def _tiling(settings: CaseSettings, active: Mask, ranks: int) -> Tiling:
    split(np.ones_like(active), settings.grid.wraps, ranks)  # a run finds the coastline on these
    tiles = settings.parallel.tiles
    return split(active, settings.grid.wraps, ranks, tiles and (tiles[1], tiles[0]))


def _memory(settings: CaseSettings, tiling: Tiling) -> float:
    columns = max(math.prod(Tile(tiling, rank).shape()) for rank in range(len(tiling.tiles)))
    return sizing.memory_of_rank(columns, settings.vertical.count, len(settings.tracers.passive))


def _output(model: Model, tiling: Tiling) -> dict[str, float]:
    settings, plane = model.settings, _BYTES * math.prod(tiling.shape)
    state = sum(math.prod(array.shape[:-2]) for array in model.context.state.arrays.values())
    sizes: dict[str, float] = {}
    for name, stream in settings.output.items():
        in_file, in_checkpoint = stream_size(model, stream)
        sizes[f"{name}.nc"] = _BYTES * in_file
        state += in_checkpoint
    return sizes | {"checkpoints": plane * state * settings.checkpoints.keep}


def _limit(bound: stability.Bound, dt: float) -> str:
    if math.isinf(bound.seconds):
        return f"  {bound.name:26} none"
    return f"  {bound.name:26} {spoken(bound.seconds):14} the step is {dt / bound.seconds:.0%} of it, at {bound.place}"


def _size(size: float) -> str:
    scale, unit = next(
        pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1, "B")) if size >= pair[0]
    )
    return f"{size / scale:.3g} {unit}" if size < 999.5 * scale else f"{size / scale:.0f} {unit}"
