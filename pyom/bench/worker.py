"""One measurement, on however many ranks were started: `python -m pyom.bench.worker REQUEST`.

It steps in turns. If the request is `paced`, it prints an empty JSON object before each turn and waits for a line,
so that two models can share a core in alternation. Its last line is the measurement, as JSON.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from pyom.bench import bandwidth
from pyom.case import load
from pyom.halo.exchange import traffic
from pyom.halo.launch import check_launcher
from pyom.halo.team import world
from pyom.io.checkpoint import Checkpoints
from pyom.model import Model
from pyom.running import restart
from pyom.running.building import checked_model
from pyom.running.folder import Folder
from pyom.running.outputs import Outputs
from pyom.running.status import guarded
from pyom.running.stopping import all_or_none


def measure(request: dict[str, Any]) -> dict[str, Any]:
    """The first turn warms up: its steps are listed, but count towards nothing else."""
    team, folder = world(), Folder(Path(request["folder"]))
    model = checked_model(load(request["case"]).with_text(request["set"]), team)
    stopwatch, seconds, counted = model.context.stopwatch, [], _counts(model)
    model.start()
    with closing(Outputs(model, folder, lambda budget: None)) as outputs:
        outputs.open({})
        for turn, steps in enumerate(request["turns"]):
            if request["paced"]:
                print("{}", flush=True)
                if not sys.stdin.readline():
                    sys.exit(1)
            stopwatch.lap("waiting")
            if turn == 1:
                stopwatch.reset()
                counted = _counts(model)
            for _ in range(steps):
                seconds.append(_timed(model.step))
                for stream in outputs.streams.values():
                    stream.gather()
                stopwatch.lap("output")
        timed = sum(request["turns"][1:])
        each = {name: (count - counted[name]) / timed for name, count in _counts(model).items()}
        parts = {name: total / timed for name, total in stopwatch.seconds.items() if name != "waiting"}
        parts["output"] += sum(_timed(stream.write) / stream.interval for stream in outputs.streams.values())
        checkpoint = _timed(lambda: restart.save(Checkpoints(team, folder.checkpoints), model, outputs))
    peak = _peak_memory()
    everyone = team.gather_all(parts)
    return {
        "ranks": team.size,
        "size": [model.settings.grid.nx, model.settings.grid.ny, model.settings.vertical.count],
        "dt": model.clock.dt,
        "seconds": np.max(team.gather_all(seconds), axis=0).tolist(),
        "parts": {name: float(np.mean([rank.get(name, 0.0) for rank in everyone])) for name in parts},
        "traffic": {name: max(rank[name] for rank in team.gather_all(each)) for name in each},
        "checkpoint_seconds": checkpoint,
        "peak_bytes": max(team.gather_all(peak)),
        "least_bytes_moved": sum(team.gather_all(bandwidth.least_traffic(model))),
        "triad_bytes_per_second": bandwidth.triad(team) if request["triad"] else None,
    }


def _timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def _counts(model: Model) -> dict[str, int]:
    return asdict(traffic) | {"reductions": model.team.reductions}


def _peak_memory() -> int:
    with suppress(OSError):  # on Linux, getrusage would count the parent's peak too
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _main() -> int:
    team = world()
    check_launcher(team.size)
    with all_or_none(team):
        measured = measure(json.loads(sys.argv[1]))
    if team.rank == 0:
        print(json.dumps(measured), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(guarded(_main))
