"""The lines that describe a run, at its start and its end."""

from pathlib import Path

from pyom.halo.tiles import Tiling
from pyom.model import Model
from pyom.settings.duration import spoken
from pyom.settings.tables import flat

_SHOWN_SHARE = 0.02  # of the time; smaller parts are not listed


def set_up(model: Model, tiling: Tiling) -> list[str]:
    settings, ranks, clock = model.settings, len(tiling.tiles), model.clock
    schemes = {
        key.removesuffix(".scheme"): name for key, name in flat(settings.as_table()).items() if key.endswith(".scheme")
    }
    return [
        f"{settings.grid.nx} x {settings.grid.ny} x {settings.vertical.count} cells on {ranks} "
        f"rank{'s' * (ranks > 1)}: {tiling}",
        f"{model.last_step} steps of {spoken(clock.dt)}, from {clock.date(clock.origin)} "
        f"to {clock.date(clock.time(model.last_step))}",
        f"preset {settings.preset}: " + ", ".join(f"{key} {name}" for key, name in schemes.items()),
        *model.inputs.notes,
    ]


def warnings(model: Model) -> list[str]:
    return [
        f"Warning: the step is beyond the stability limit of {bound.name}, {bound.seconds:.3g} s at {bound.place}."
        for bound in model.bounds
        if bound.seconds < model.clock.dt
    ]


def budget(record: dict[str, float]) -> str:
    names = [name.removesuffix("_residual") for name in record if name.endswith("_residual")]
    closed = ", ".join(f"{name} {record[name]:.9e} (residual {record[f'{name}_residual']:.1e})" for name in names)
    return f"mean_ssh {record['mean_ssh']:.6e}, kinetic_energy {record['kinetic_energy']:.6e}, {closed}"


def ending(model: Model, record: dict[str, float], timed_steps: int) -> list[str]:
    lines = []
    if record:
        residuals = (
            f"{name.removesuffix('_residual')} {value:.1e}"
            for name, value in record.items()
            if name.endswith("_residual")
        )
        lines.append(f"Budget residuals, relative: {', '.join(residuals)}")
    if timed_steps > 0:
        seconds, grid = model.context.stopwatch.seconds, model.settings.grid
        total = sum(seconds.values())
        each = 1e9 * total * model.team.size / (timed_steps * grid.nx * grid.ny * model.settings.vertical.count)
        parts = sorted(seconds.items(), key=lambda part: -part[1])
        shares = ", ".join(f"{name} {part / total:.0%}" for name, part in parts if part >= _SHOWN_SHARE * total)
        lines.append(f"{each:.3g} ns of a rank for each cell and step: {shares}")
    return lines


def last_line(model: Model, folder: Path, why_stopped: str | None, overwritten: bool) -> str:
    date = model.clock.date(model.time)
    if why_stopped is None:
        return f"Finished at {date}, after {model.steps} steps. The output is in {folder}"
    command = "Without --overwrite, the same command" if overwritten else "The same command"
    return f"Stopped {why_stopped} at {date}, step {model.steps}, with a checkpoint. {command} goes on."
