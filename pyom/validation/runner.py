"""Making a study's runs, on as many of the ranks as their small grids can use."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from pyom.case import Case
from pyom.errors import InputError
from pyom.halo.team import first_ranks, world
from pyom.halo.tiles import split
from pyom.io.disk import writing
from pyom.running.folder import Folder
from pyom.running.log import Log
from pyom.running.simulation import Simulation
from pyom.running.stopping import Stopper

_FEWEST_COLUMNS = 64  # for each rank


@contextmanager
def workspace(kept: Path | None) -> Iterator[Path]:
    """A folder that all ranks see. Unless it is to be kept, it is removed afterwards."""
    if kept:
        yield kept
        return
    team = world()

    def make() -> Path:
        parent = Path(tempfile.gettempdir() if team.ranks_on_node == team.size else ".")  # nodes have their own /tmp
        with writing(parent):
            return Path(tempfile.mkdtemp(prefix="pyom-verify-", dir=parent)).absolute()

    folder = team.on_first(make)
    try:
        yield folder
    finally:
        if team.rank == 0:
            shutil.rmtree(folder, ignore_errors=True)


def run_afresh(case: Case, folder: Path) -> None:
    """Collective. It never resumes, since a run that is there may be of other code."""
    team = first_ranks(_ranks_for(case))
    with world().together():
        if team:
            with closing(Log(team.rank == 0, quiet=True)) as log:
                Simulation(team, case, Folder(folder), log, Stopper(None)).run(overwrite=True)


def _ranks_for(case: Case) -> int:
    grid = case._settings.grid
    for ranks in range(min(world().size, grid.nx * grid.ny // _FEWEST_COLUMNS), 1, -1):
        try:
            split(np.ones((grid.ny, grid.nx), bool), grid.wraps, ranks)
        except InputError:
            continue
        return ranks
    return 1
