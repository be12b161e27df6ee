"""`pyom.verify`: run the studies under each preset, and print figure, mark and verdict."""

import os
import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from pyom.errors import BlowUpError, InputError
from pyom.halo.launch import check_launcher
from pyom.halo.team import world
from pyom.io.disk import writing
from pyom.running.stopping import all_or_none
from pyom.schema import PRESETS
from pyom.settings.base import nearest
from pyom.validation import studies
from pyom.validation.checks import Check
from pyom.validation.output import Output
from pyom.validation.runner import run_afresh, workspace
from pyom.validation.study import Outputs, Study

_ROW = "  {:<60}{:>11}   {:<19}{}"


def verify(
    *names: str,
    full: bool = False,
    preset: str | None = None,
    figures: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    existing: str | os.PathLike[str] | None = None,
) -> bool:
    """Run the validation cases, or those named, and print figure, mark and verdict. True if every mark is met.

    `full` runs the long and fine versions, and `preset` only that one. `figures` is a folder for a picture of
    each case, and `out` one to keep the runs in. `existing` is the folder of a run of the one case named, to be
    judged in place of a new run. Under `mpirun` every rank calls it.
    """
    team = world()
    check_launcher(team.size)
    pictures, kept, given = (None if path is None else Path(path).expanduser() for path in (figures, out, existing))
    verdicts: list[bool] = []
    with all_or_none(team):
        if given:
            if len(names) != 1:
                raise InputError("Name the one case that the existing run is of, as in: pyom verify circulation.")
            preset = preset or team.on_first(lambda: Output(given).setting("preset"))
        chosen = choose_studies(names, full, preset)
        if given and len(chosen[0].runs()) != 1:
            raise InputError(f"{names[0]} is not a single run, so it cannot judge an existing one.")
        if pictures:
            team.on_first(lambda: _make(pictures))
        with workspace(kept) as folder:
            _say(_ROW.format("", "figure", "mark", "verdict"))
            for study in chosen:
                _say(f"{study.name} ({study.preset})")
                checks = _carry_out(study, folder / study.name / study.preset, given, pictures)
                for check in checks:
                    _say(_ROW.format(check.what, f"{check.figure:.4g}", check.mark, check.verdict))
                verdicts += [check.met for check in checks if check.marked]
    _say(f"{sum(verdicts)} of {len(verdicts)} marks are met." if verdicts else "These figures have no marks.")
    return all(verdicts)


def all_studies() -> dict[str, type[Study]]:
    for module in pkgutil.iter_modules(studies.__path__):
        import_module(f"{studies.__name__}.{module.name}")
    return dict(sorted(Study.known.items()))


def choose_studies(names: Sequence[str], full: bool, preset: str | None) -> list[Study]:
    known = all_studies()
    for name in names:
        if name not in known:
            raise InputError(f'There is no validation case "{name}". {nearest(name, known)}')
    if preset is not None and preset not in PRESETS:
        raise InputError(f'There is no preset "{preset}". {nearest(preset, PRESETS)}')
    chosen = []
    for name in dict.fromkeys(names) or [name for name, kind in known.items() if full or not kind.long]:
        made = (known[name](each, full) for each in ([preset] if preset else PRESETS))
        fitting = [study for study in made if study.applies()]
        if names and not fitting:
            raise InputError(f"{name} does not apply to the preset {preset}.")
        chosen += fitting
    return chosen


def _carry_out(study: Study, folder: Path, existing: Path | None, pictures: Path | None) -> list[Check]:
    outputs = {}
    for label, case in study.runs().items():
        outputs[label] = Output(existing or folder / label)
        if not existing:
            try:
                run_afresh(case, folder / label)
            except BlowUpError as error:
                _say(f"  {error}")
                return [Check(f"{label}: runs to its end", float("nan"), "no blow-up")]
    return world().on_first(lambda: _judge(study, outputs, pictures))


def _judge(study: Study, outputs: Outputs, pictures: Path | None) -> list[Check]:
    checks = list(study.checks(outputs))
    if pictures:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 3.8), layout="constrained")
        study.draw(outputs, figure)
        if figure.axes:
            figure.suptitle(f"{study.name} ({study.preset})")
            path = pictures / f"{study.name}-{study.preset}.png"
            with writing(path):
                figure.savefig(path, dpi=90)
    return checks


def _make(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


def _say(line: str) -> None:
    if world().rank == 0:
        print(line.rstrip(), flush=True)
