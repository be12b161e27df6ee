"""Between a model and a checkpoint. docs/checkpoints.md gives the format."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from pyom._version import __version__
from pyom.diagnostics.stability import Bound
from pyom.grid.grid import OWN
from pyom.io.checkpoint import Checkpoint, Checkpoints
from pyom.io.layout import Box, Share
from pyom.kernel import Array
from pyom.model import Model
from pyom.nesting.family import children_of
from pyom.running import changes
from pyom.running.outputs import Outputs
from pyom.settings.tables import Table

# Every release writes these. Any other array may be newer than a checkpoint.
_ESSENTIAL = ("ssh", "u", "v", "temperature", "salinity")


def save(checkpoints: Checkpoints, model: Model, outputs: Outputs | None) -> Path:
    tile = model.grid.tile
    record: dict[str, Any] = {
        "version": __version__,
        "case": model.settings.as_table(),
        "inputs": model.inputs.fingerprints,
        "origin": model.clock.origin,
        "time": model.time,
        "dt": model.clock.dt,
        "one_level": model.one_level,
        "opening": model.budgets.opening,
        "limits": [astuple(bound) for bound in model.bounds],
        "streams": outputs.saved() if outputs else {},
    }
    for child in children_of(model):  # first, so that no checkpoint ever lacks its nests
        name = child.nest.name
        path = save(checkpoints.of_nest(name), child.model, outputs.nests[name] if outputs else None)
        record.setdefault("nests", {})[name] = path.name
    share = Share(Box(tile.rows, tile.columns), tuple(Box(*idle) for idle in tile.adopted))
    own = {name: array[OWN] for name, array in (model.context.state.arrays | (outputs.sums if outputs else {})).items()}
    path = checkpoints.save(model.steps, own, tile.tiling.shape, share, record)
    _prune_nests(checkpoints, model)
    return path


def _prune_nests(checkpoints: Checkpoints, model: Model) -> None:
    for child in children_of(model):
        its = checkpoints.of_nest(child.nest.name)
        its.keep_only([step * child.nest.settings.refinement for step in checkpoints.steps()])
        _prune_nests(its, child.model)


def resume(checkpoint: Checkpoint, model: Model, outputs: Outputs | None) -> list[str]:
    """Go on with the run that wrote the checkpoint. Returns lines for the log."""
    record, lines = checkpoint.record, [f"Resuming from {checkpoint.path}, at step {checkpoint.step}."]
    missing = _read_state(checkpoint, model)
    for child in children_of(model):
        name = child.nest.name
        told = resume(checkpoint.nests[name], child.model, outputs.nests[name] if outputs else None)
        lines += [f"nests.{name}: {line}" for line in told]
    _read(checkpoint, model, outputs.sums if outputs else {})  # a new stream has none, and needs none
    model.steps, model.one_level = checkpoint.step, record["one_level"] or bool(missing)
    model.start()
    model.budgets.opening.update(record["opening"])
    # Those of a state that is about to blow up would all point to advection.
    model.bounds = [Bound(*bound) for bound in record.get("limits", ())] or model.bounds
    if record["version"] != __version__:
        lines.append(f"Warning: pyom {record['version']} wrote it, and its numerics may differ from this release's.")
    return lines + _told(missing)


def branch(checkpoint: Checkpoint, model: Model, stated: Table) -> list[str]:
    """Start a new run from the state of another. Returns lines for the log."""
    missing = _read_state(checkpoint, model)
    for flux in model.surface.fluxes:
        flux.restart_count()
    for tally in model.context.tallies.values():
        tally.restart_count()
    # Leapfrog's two time levels agree only under the step, the filter and the fluxes that made them.
    changed = changes.since(checkpoint, model, stated)
    changed = {key: line for key, line in changed.items() if not changes.within(key, ["initial"])}
    model.one_level = checkpoint.record["one_level"] or bool(missing or changed)
    nested = []
    for child in children_of(model):
        saved, table = checkpoint.nests.get(child.nest.name), child.nest.case._table
        same = saved and not changes.in_geometry(saved, child.model, table)
        told = branch(saved, child.model, table) if saved and same else ["Starting from its parent's state."]
        nested += [f"nests.{child.nest.name}: {line}" for line in told]
    model.start()
    line = f"Starting from {checkpoint.path}, at {model.clock.date(model.time)}, in place of the initial fields."
    differences = [f"These differ from that run:\n{changes.listed(changed)}"] if changed else []
    return [line, *_told(missing), *differences, *nested]


def _read_state(checkpoint: Checkpoint, model: Model) -> list[str]:
    """Returns the leapfrogged fields that the checkpoint lacks. Other arrays may be there only for some output."""
    arrays = model.context.state.arrays
    return [name for name in _read(checkpoint, model, arrays) if len(arrays[name]) == 2]


def _read(checkpoint: Checkpoint, model: Model, arrays: Mapping[str, Array]) -> list[str]:
    """Returns the names that the checkpoint lacks. Those arrays stay as they are."""
    box = Box(model.grid.tile.rows, model.grid.tile.columns)
    missing = [name for name in arrays if name not in (*checkpoint.names, *_ESSENTIAL)]
    with model.team.together():
        for name, array in arrays.items():
            if name not in missing:
                np.copyto(array[OWN], checkpoint.read(name, box))
    return missing


def _told(missing: list[str]) -> list[str]:
    return [f"It lacks these, which start from their initial values: {', '.join(missing)}."] if missing else []
