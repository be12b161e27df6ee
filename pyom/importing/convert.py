"""`pyom.import_setup`: from namelists and a domain file to a case file, with an account of what was left behind."""

import os
import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import tomli_w

from pyom.case import Case, CaseError
from pyom.errors import InputError
from pyom.importing import domain, mricom, nemo
from pyom.importing.draft import Draft
from pyom.importing.namelists import Entries, Entry
from pyom.io.disk import writing
from pyom.io.domain_cfg import is_netcdf, write_fields
from pyom.settings import tables

# What a case cannot do without: the key that shows it is there, and what stands in for it while the rest is checked.
_NEEDED: dict[str, tuple[str, tables.Table]] = {
    "grid": (
        "grid.nx",
        {"grid.lon": [0.0, 1.0], "grid.lat": [0.0, 1.0], "grid.nx": 1, "grid.ny": 1, "grid.depth": 1.0},
    ),
    "vertical": ("vertical.levels", {"vertical.levels": 1}),
    "time.duration": ("time.duration", {"time.duration": "1 step"}),
}


def import_setup(*files: str | os.PathLike[str], out: str | os.PathLike[str], options: Iterable[str] = ()) -> str:
    """Write the case file `out` from namelists of MRI.COM or NEMO, a NEMO domain_cfg.nc, or both.

    A later namelist overrides an earlier one. `options` are those that MRI.COM was compiled with. Returns the
    account of what differs and what was not carried over, which also heads the case file.
    """
    paths, target = [Path(file).expanduser() for file in files], Path(out).expanduser()
    if not paths:
        raise InputError("Name the namelists, or the domain_cfg.nc, to import.")
    if target.suffix != ".toml":
        raise InputError(f"{target} must be the name of a case file, ending in .toml.")
    grids = [path for path in paths if is_netcdf(path)]
    if len(grids) > 1:
        raise InputError(f"Both {grids[0]} and {grids[1]} are netCDF files. Give one domain_cfg.nc.")
    # NEMO's reference namelist is what the others override, wherever a pattern such as namelist_* puts it.
    lists = sorted((path for path in paths if path not in grids), key=lambda path: not path.stem.endswith("_ref"))
    entries, chosen = Entries.read(lists), [option.upper() for option in options]
    preset = _whose(entries, bool(grids), bool(chosen))

    grid_file = target.with_name(f"{target.stem}-grid.nc")
    draft = Draft(preset, grid_file.name)
    edges = domain.translate(grids[0], draft) if grids else {}
    if preset == "mricom":
        mricom.translate(entries, chosen, draft)
    elif lists:
        nemo.translate(entries, draft)
        if not any(path.stem.endswith("_ref") for path in lists):
            draft.differs("No namelist_ref was given, so what these namelists leave out has pyom's value, not NEMO's.")
    account = _account(entries, draft, _lacking(draft))

    heading = f"Imported from {', '.join(path.name for path in paths)}.\n\n{account}"
    text = "".join(f"# {_printable(line)}".rstrip() + "\n" for line in heading.split("\n"))
    for path in [target, *[grid_file] * bool(draft.fields)]:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already. Choose another name for the case.")
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        if draft.fields:
            write_fields(grid_file, draft.fields, edges)
        target.write_text(f"{text}\n{tomli_w.dumps(draft.table)}", "utf-8", errors="replace")
    return f"Wrote {target}{f' and {grid_file}' * bool(draft.fields)}.\n\n{account}"


def _whose(entries: Entries, has_grid: bool, has_options: bool) -> str:
    of_mricom = any(entry.block.startswith("nml_") for entry in entries)
    of_nemo = has_grid or any(entry.block.startswith("nam") for entry in entries)
    if of_mricom and of_nemo:
        raise InputError("These files are of both MRI.COM and NEMO. Import one set-up at a time.")
    if not of_mricom and not of_nemo:
        raise InputError("Found no entry of MRI.COM, whose blocks start with &nml_, or of NEMO, with &nam.")
    if of_nemo and has_options:
        raise InputError("--option is for the compile options of MRI.COM, and these files are NEMO's.")
    return "nemo" if of_nemo else "mricom"


def _lacking(draft: Draft) -> list[str]:
    """What the user must still give. Raises InputError if what is there would be refused."""
    present = tables.flat(draft.table)
    lacking = [key for key, (sign, _) in _NEEDED.items() if sign not in present]
    stand_ins = {key: value for name in lacking for key, value in _NEEDED[name][1].items()}
    try:
        Case(draft.table).set(stand_ins)._settings  # noqa: B018
    except CaseError as error:
        raise InputError(
            f"The set-up has values that pyom cannot take. Change them there, and import it again.\n{error}"
        ) from None
    return lacking


def _account(entries: Entries, draft: Draft, lacking: Sequence[str]) -> str:
    left = [entry for entry in entries if not entry.used]
    unknown = sorted((entry for entry in left if not entry.why_not and entry.value is not True), key=_block)
    sections = {
        "Differences": draft.differences,
        "Not carried over": [f"&{entry.block} {entry}: {entry.why_not}." for entry in left if entry.why_not],
        "Not carried over, though switched on": [
            f"&{entry.block} {entry}" for entry in left if entry.value is True and not entry.why_not
        ],
        "Not carried over, being unused by the chosen schemes or unknown to pyom": [
            f"&{block} " + "; ".join(map(str, some)) for block, some in groupby(unknown, _block)
        ],
        "The case still needs": [", ".join(lacking)] if lacking else [],
        "Next": [
            "Give it an [initial] state, [surface] forcing and [output.NAME] streams, and try `pyom check` on it."
        ],
    }
    wrap = textwrap.TextWrapper(116, "  ", "    ", break_on_hyphens=False)
    return "\n".join(f"{title}:\n" + "\n".join(map(wrap.fill, lines)) for title, lines in sections.items() if lines)


def _block(entry: Entry) -> str:
    return entry.block


def _printable(line: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in line)
