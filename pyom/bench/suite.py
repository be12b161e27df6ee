"""What is measured, and the figures that follow from it."""

import math
import statistics
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyom.bench.processes import WORKER, Answer, in_turns, scratch
from pyom.errors import InputError

Figures = dict[str, Any]

WARM_UP = 3  # steps
_TURNS = 4
_FEWEST_CELLS = 200_000  # between two grids, for the growth of memory to stand out from the noise
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Trial:
    """A case with `--set` assignments, and how many steps of it to time."""

    case: str
    assignments: tuple[str, ...]
    steps: int

    @property
    def turns(self) -> list[int]:
        shares = ((self.steps + turn) // _TURNS for turn in range(_TURNS))
        return [WARM_UP, *filter(None, shares)]

    def request(self, folder: str, *, paced: bool = False, triad: bool = True) -> dict[str, Any]:
        case = {"case": self.case, "set": self.assignments}
        return case | {"turns": self.turns, "folder": folder, "paced": paced, "triad": triad}

    def refined(self, size: Sequence[int], dt: float, factor: float) -> "Trial":
        """The same ocean with more cells along each side, and a step shorter in proportion."""
        nx, ny = (max(round(cells * factor), 1) for cells in size[:2])
        changes = f"grid.nx={nx}", f"grid.ny={ny}", f"time.step={dt / max(factor, 1)}"
        return replace(self, assignments=(*self.assignments, *changes))


def has_veros(python: str) -> bool:
    probe = "import sys; from importlib.util import find_spec; sys.exit(not (find_spec('veros') and find_spec('jax')))"
    try:
        return subprocess.run([python, "-c", probe], capture_output=True, check=False).returncode == 0
    except OSError as error:
        raise InputError(f"--veros-python: cannot start {python}: {error.strerror}.") from None


def on_one_core(trial: Trial, veros: tuple[str, dict[str, Any]] | None = None) -> Figures:
    """`veros` is a Python that has it, and the `size` and `dt` of its box."""
    with scratch() as folder:
        jobs: list[tuple[Sequence[str], dict[str, Any]]] = [(WORKER, trial.request(folder, paced=True))]
        if veros:
            jobs.append(((veros[0], str(Path(__file__).with_name("veros_box.py"))), veros[1] | {"turns": trial.turns}))
        ours, *peers = in_turns(jobs, pinned=True)
    found: dict[str, Any] = figures(ours) | {"bytes_per_cell": _bytes_per_cell(trial, ours)}
    for peer in peers:
        step = median_step(peer["seconds"])
        found["veros"] = peer | {"ns_per_cell": 1e9 * step / found["cells"], "ratio": step / found["step_seconds"]}
    return found


def sweep(trial: Trial, launcher: Sequence[str], ranks: Sequence[int], weak: bool) -> Iterator[Figures]:
    """On each rank count in turn. A weak sweep keeps the cells of a rank as they are on the first."""
    first: Figures = {}
    for count in ranks:
        sized = trial.refined(first["size"], first["dt"], math.sqrt(count / ranks[0])) if weak and first else trial
        with scratch() as folder:
            (answer,) = in_turns([((*launcher, "-n", str(count), *WORKER), sized.request(folder))], pinned=False)
        found = figures(answer)
        first = first or found
        yield found | {"efficiency": first["ns_per_cell"] / found["ns_per_cell"]}


def median_step(seconds: Sequence[float]) -> float:
    return statistics.median(seconds[WARM_UP:])


def figures(answer: Answer) -> Figures:
    """A cell's time is that of one rank, so it stays level under perfect scaling."""
    step, cells = median_step(answer["seconds"]), math.prod(answer["size"])
    return answer | {
        "cells": cells,
        "step_count": len(answer["seconds"]) - WARM_UP,
        "step_seconds": step,
        "ns_per_cell": 1e9 * step * answer["ranks"] / cells,
        "years_per_day": answer["dt"] / step / _DAYS_A_YEAR,
        "bandwidth_share": answer["least_bytes_moved"] / step / answer["triad_bytes_per_second"],
    }


def _bytes_per_cell(trial: Trial, timed: Answer) -> float | None:
    """The timed run's own peak will not do, since it may have compiled."""
    if 0.75 * math.prod(timed["size"]) < _FEWEST_CELLS:
        return None
    peaks = []
    for factor in (0.5, 1.0):
        brief = replace(trial.refined(timed["size"], timed["dt"], factor), steps=1)
        with scratch() as folder:
            peaks += in_turns([(WORKER, brief.request(folder, triad=False))], pinned=True)
    small, large = peaks
    return float((large["peak_bytes"] - small["peak_bytes"]) / (math.prod(large["size"]) - math.prod(small["size"])))
