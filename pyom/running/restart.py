"""Between a model and a checkpoint. docs/checkpoints.md gives the format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pyom._version import __version__
from pyom.errors import InputError
from pyom.grid.grid import OWN
from pyom.halo.team import Team
from pyom.io.checkpoint import Checkpoint, Checkpoints
from pyom.io.layout import Box, Share
from pyom.kernel import Array
from pyom.model import Model
from pyom.output.streams import Stream
from pyom.running.folder import CHECKPOINTS, changes

# A run can start from another's checkpoint only if these are the same.
_GEOMETRY = ("grid.", "vertical.", "constants.radius", "time.start", "time.calendar", "preset")


def save(checkpoints: Checkpoints, model: Model, streams: Mapping[str, Stream]) -> Path:
    tile = model.grid.tile
    record = {
        "version": __version__,
        "case": model.settings.as_table(),
        "inputs": model.inputs.fingerprints,
        "origin": model.clock.origin,
        "time": model.time,
        "dt": model.clock.dt,
        "one_level": model.one_level,
        "opening": model.budgets.opening,
        "streams": {name: stream.saved() for name, stream in streams.items()},
    }
    arrays = dict(model.context.state.arrays)
    for name, stream in streams.items():
        arrays |= _sums(name, stream)
    share = Share(Box(tile.rows, tile.columns), tuple(Box(*idle) for idle in tile.adopted))
    own = {name: array[OWN] for name, array in arrays.items()}
    return checkpoints.save(model.steps, own, tile.tiling.shape, share, record)


def differences(checkpoint: Checkpoint, model: Model, stated: dict[str, Any]) -> list[str]:
    """How the model's physics and input data differ from those that made the checkpoint."""
    old, new = checkpoint.record["inputs"], model.inputs.fingerprints
    data = [f"  {key}: its file holds other data" for key in new if old.get(key, new[key]) != new[key]]
    return changes(checkpoint.record["case"], model.settings.as_table(), stated) + data


def resume(checkpoint: Checkpoint, model: Model, streams: Mapping[str, Stream]) -> None:
    """Go on with the run that wrote the checkpoint."""
    arrays = dict(model.context.state.arrays)
    for name in streams.keys() & checkpoint.record["streams"].keys():
        arrays |= _sums(name, streams[name])
    _read(checkpoint, model, arrays)
    model.steps, model.one_level = checkpoint.step, checkpoint.record["one_level"]
    model.start(checkpoint.record["opening"])


def find_source(team: Team, path: Path) -> Checkpoint:
    """The checkpoint that `initial.checkpoint` names."""
    if team.on_first(path.is_file):
        return Checkpoint.open(team, path)
    damaged: list[str] = []
    for folder in (path / CHECKPOINTS, path):
        if team.on_first(folder.is_dir) and (found := Checkpoints(team, folder).newest(damaged.append)):
            if damaged:
                raise InputError(f"initial.checkpoint: {damaged[0]} To start from the one before, name {found.path}.")
            return found
    raise InputError(f"initial.checkpoint: there is no checkpoint at {path}. Name one, or a run's folder.")


def check_source(checkpoint: Checkpoint, model: Model, stated: dict[str, Any]) -> None:
    lines = [line for line in differences(checkpoint, model, stated) if line.lstrip().startswith(_GEOMETRY)]
    lines = [line for line in lines if "grid.coriolis" not in line]
    if lines:
        raise InputError("\n".join([f"initial.checkpoint: {checkpoint.path} is of another grid or calendar.", *lines]))


def branch(checkpoint: Checkpoint, model: Model) -> None:
    """Start a new run from the state of another. A tracer that the other lacks keeps its initial field."""
    arrays = model.context.state.arrays
    shared = {name: array for name, array in arrays.items() if name in checkpoint.names}
    _read(checkpoint, model, shared)
    for flux in model.surface.fluxes:
        flux.restart_count()
    same_steps = checkpoint.record["dt"] == model.clock.dt and len(shared) == len(arrays)
    model.one_level = checkpoint.record["one_level"] or not same_steps
    model.start()


def _sums(name: str, stream: Stream) -> dict[str, Array]:
    return {f"{name}.{variable}": total for variable, total in stream.sums.items()}


def _read(checkpoint: Checkpoint, model: Model, arrays: Mapping[str, Array]) -> None:
    box = Box(model.grid.tile.rows, model.grid.tile.columns)
    with model.team.together():
        for name, array in arrays.items():
            np.copyto(array[OWN], checkpoint.read(name, box))
