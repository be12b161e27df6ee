"""The ways of running a combination. As a program on four ranks, it runs those that need several."""

import pickle
import sys
import traceback
from pathlib import Path
from unittest import mock

import numpy as np

from pyom.frame import bands
from pyom.grid.grid import OWN
from pyom.halo.exchange import Exchange
from pyom.halo.team import Team, alone, world
from pyom.io.checkpoint import Checkpoints
from pyom.kernel import replay
from pyom.nesting.family import Family, children_of
from pyom.running import restart
from tests.bits.table import table

RANKS = 4


def outcome(model):
    """This rank's part of all that is compared, as {name: (where in the whole grid, values)}."""
    context, tile = model.context, model.grid.tile
    fields = {f"state {name}": array for name, array in context.state.arrays.items()}
    for name in sorted(context.wanted):
        output = context.outputs[name]
        values = np.array(output.finish(output.sample()))
        if values.shape[-2:] == tile.shape():
            wet = model.grid.wet(model.grid.place(output.variable.at))
            values = np.where(wet if values.shape == wet.shape else wet.any(axis=0), values, 0.0)
        fields[f"output {name}"] = values
    fields |= {f"budget {name}": np.array(value) for name, value in model.budgets.record().items()}
    place = np.s_[..., tile.rows.start : tile.rows.stop, tile.columns.start : tile.columns.stop]
    nested = {
        f"{child.nest.name} {name}": part for child in children_of(model) for name, part in outcome(child.model).items()
    }
    return nested | {
        name: (place, values[OWN].copy()) if values.shape[-2:] == tile.shape() else (..., values)
        for name, values in fields.items()
    }


def finished(model, after_step=lambda: None):
    while model.steps < model.last_step:
        model.step()
        after_step()
    return outcome(model)


def started(case, team):
    model = Family(case, team)
    model.start()
    return model


def plainly(case):
    return finished(started(case, alone()))


def in_narrow_bands(case):
    """And with no replay, which would leave out whatever a term does besides calling kernels."""
    with mock.patch.object(bands, "CELLS_IN_BAND", 1):
        model = started(case, alone())
    assert len(model.context.bands) > 2
    with mock.patch.object(replay, "ENABLED", False):
        return finished(model)


def poisoned(case, team=None):
    """After each step, NaN goes into all scratch memory, and every halo point that differs from its owner's value."""
    team, exchanges, build = team or alone(), [], Exchange.__init__

    def noting(self, *args, **options):
        build(self, *args, **options)
        exchanges.append(self)

    with mock.patch.object(Exchange, "__init__", noting):
        model = started(case, team)

    def poison():
        for exchange in exchanges:
            held = [layers[:, exchange.filled] for layers in exchange._layers]
            exchange()
            for layers, old in zip(exchange._layers, held, strict=True):
                layers[:, exchange.filled] = np.where(layers[:, exchange.filled] == old, old, np.nan)
        for array in model.context.scratch:
            if array.dtype.kind == "f":
                array.fill(np.nan)

    return finished(model, poison)


def in_tiles(case, team, folder):
    """On two by two tiles, with a checkpoint half way."""
    model = started(case.set({"parallel.tiles": [2, 2]}), team)

    def save():
        if model.steps == model.last_step // 2:
            restart.save(Checkpoints(team, folder, 2), model, None)

    return finished(model, save)


def restarted(case, team, folder):
    model = Family(case, team)
    restart.resume(Checkpoints(team, folder, 2).newest(print), model, None)
    assert 0 < model.steps < model.last_step
    return finished(model)


def _record(way, name, team, folder):
    try:
        result = way(table()[name], team, folder / name)
    except Exception:
        result = traceback.format_exc()
        if team.lone_failure() is not None:
            print(f"{name}, {way.__name__}, rank {team.rank}:\n{result}", flush=True)
            team.comm.Abort(1)
    (folder / f"{name}.{way.__name__}.{team.rank}.pickle").write_bytes(pickle.dumps(result))


def main(folder, *names):
    everyone = world()
    for name in names:
        _record(in_tiles, name, everyone, Path(folder))
    # Three ranks resume every other combination, while the fourth resumes the rest by itself.
    single = everyone.rank == RANKS - 1
    team = Team(everyone.comm.Split(single))
    for n, name in enumerate(names):
        if single == (n % 2 == 1):
            _record(restarted, name, team, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
