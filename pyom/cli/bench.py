"""`pyom bench`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyom
from pyom.cli.command import Command, count, declare_case
from pyom.errors import InputError

if TYPE_CHECKING:
    from pyom.bench.suite import Figures, Trial

# Veros's box follows these, and no other change to ours.
_SIZES = ("preset", "grid.nx", "grid.ny", "vertical.levels", "time.step")


class Bench(Command):
    """Measure speed and memory on one core, or scaling over ranks.

    Start it without mpirun: it starts its own processes. On one core it also times Veros on the same box, if that
    is installed. Times are the median step after the third.
    """

    name = "bench"

    def declare(self, parser: ArgumentParser) -> None:
        declare_case(parser, default="box")
        parser.add_argument("--steps", type=count, default=20, metavar="N", help="how many to time (default: 20)")
        parser.add_argument("--strong", type=count, nargs="+", metavar="N", help="rank counts for the same grid")
        parser.add_argument("--weak", type=count, nargs="+", metavar="N", help="rank counts for a grid that grows")
        parser.add_argument("--launcher", default="mpirun", help='for sweeps: mpirun (default), or "srun --mpi=pmi2"')
        parser.add_argument("--out", type=Path, metavar="DIR", help="write bench.json, and bench.png for sweeps")
        parser.add_argument("--veros-python", metavar="PYTHON", help="an interpreter that has Veros and JAX")
        parser.add_argument("--no-veros", action="store_true", help="time pyom alone")

    def act(self, options: Namespace) -> int:
        from pyom.bench import report
        from pyom.bench.processes import launcher_words
        from pyom.bench.suite import on_one_core, sweep

        trials = _trials(options)
        sweeps = {kind: ranks for kind in ("strong", "weak") if (ranks := getattr(options, kind))}
        launcher = launcher_words(options.launcher) if sweeps else []
        veros = _veros(options, bool(sweeps))
        results: dict[str, dict[str, list[Figures]]] = {preset: {} for preset in trials}

        def save() -> None:  # after each measurement, since a sweep may run out of time
            if options.out:
                report.save(options.out / "bench.json", {"case": options.case, "set": options.set}, results)

        save()
        for preset, trial in trials.items():
            print(f"{options.case}, preset {preset}, on {report.processor()}", flush=True)
            if not sweeps:
                results[preset]["one core"] = [found := on_one_core(trial, veros)]
                print("\n".join(f"  {line}" for line in report.one_core(found)), flush=True)
                save()
            for kind, ranks in sweeps.items():
                print(f"{kind} scaling\n{report.SWEEP_HEADING}", flush=True)
                for found in sweep(trial, launcher, ranks, weak=kind == "weak"):
                    results[preset].setdefault(kind, []).append(found)
                    print(report.sweep_row(found), flush=True)
                    save()
        if options.out and sweeps:
            report.plot(options.out / "bench.png", options.case, results)
        return 0


def _trials(options: Namespace) -> dict[str, "Trial"]:
    """The box in every preset, unless one is set; any other case in its own."""
    from pyom.bench.suite import Trial
    from pyom.halo.launch import check_launcher
    from pyom.halo.team import world
    from pyom.schema import PRESETS

    check_launcher(world().size)
    if world().size > 1:
        raise InputError("bench starts its own ranks. Run it without a launcher, and give --strong or --weak.")
    own = pyom.load(options.case).with_text(options.set)._settings.preset
    presets = list(PRESETS) if options.case == "box" and "preset" not in _keys(options) else [own]
    return {name: Trial(options.case, (*options.set, f"preset={name}"), options.steps) for name in presets}


def _veros(options: Namespace, sweeping: bool) -> tuple[str, dict[str, Any]] | None:
    from pyom.bench.suite import has_veros

    python = options.veros_python or sys.executable
    comparable = options.case == "box" and not sweeping and set(_keys(options)) <= set(_SIZES)
    if options.veros_python and not comparable:
        raise InputError(f"--veros-python: Veros is timed on the box, on one core, with only {', '.join(_SIZES)} set.")
    if options.no_veros or not comparable:
        return None
    if not has_veros(python):
        if options.veros_python:
            raise InputError(f"--veros-python: {python} lacks Veros or JAX. Install both with its pip.")
        return None
    box = pyom.load("box").with_text(options.set)._settings
    assert box.time.step is not None
    return python, {"size": [box.grid.nx, box.grid.ny, box.vertical.count], "dt": box.time.step.amount}


def _keys(options: Namespace) -> list[str]:
    return [text.partition("=")[0].strip() for text in options.set]
