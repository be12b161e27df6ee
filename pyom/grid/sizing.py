"""What follows from a grid's size alone: the memory that it needs, and a time step that suits it."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from pyom.errors import InputError
from pyom.grid.grid import OWN, Grid
from pyom.grid.mesh import TRACER
from pyom.halo.team import Team

# Bytes at the peak of a run, for each cell, each cell of a passive tracer, and each column.
_CELL, _PASSIVE, _COLUMN = 140, 16, 1100
_PROCESS = 250e6  # Python and its libraries
# Leapfrog on a staggered grid allows a quarter to a half of the time that a signal takes to cross a cell.
_FASTEST_SIGNAL = 9.0  # m/s: twice the fastest internal wave, and a strong current
_ROUND_STEPS = (3600, 2700, 1800, 1200, 900, 600, 450, 300, 240, 180, 120, 90, 60, 45, 30, 20, 15, 10)


def _memory_of_grid(columns: float, levels: int, passives: int) -> float:
    return columns * (_COLUMN + levels * (_CELL + passives * _PASSIVE))


def memory_of_rank(columns: float, levels: int, passives: int) -> float:
    return _PROCESS + _memory_of_grid(columns, levels, passives)


def require_memory(team: Team, nx: int, ny: int, levels: int, passives: int) -> None:
    """Refuse a grid that cannot fit, before anything of its size is made. Collective."""
    whole, available = _memory_of_grid(nx * ny, levels, passives), _memory_of_node()
    needed = whole * team.ranks_on_node / team.size
    with team.together():
        if needed > available:
            raise InputError(
                f"grid: {nx} x {ny} x {levels} cells need about {whole / 1e9:,.1f} GB of memory, "
                f"{needed / 1e9:,.1f} GB of it on this node, which has {available / 1e9:,.1f} GB. "
                "Lower grid.nx, grid.ny or vertical.levels, or use more nodes."
            )


def _memory_of_node() -> int:
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError, ValueError):  # a container's own limit
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes)


def scaled_step(grid: Grid, team: Team) -> float:
    """A step that is stable for the waves and currents of a real ocean, in seconds. Collective."""
    mesh, wet = grid.mesh, grid.points().wet
    rate = np.maximum(
        _FASTEST_SIGNAL / np.minimum(mesh.dx(TRACER), mesh.dy(TRACER)), 1.5 * np.abs(mesh.coriolis(TRACER))
    )
    longest = 1 / max(*team.gather_all(float((rate * wet)[OWN].max())), 1 / _ROUND_STEPS[0])
    return float(next((step for step in _ROUND_STEPS if step <= longest * (1 + 1e-9)), float(f"{longest:.0e}") / 2))
