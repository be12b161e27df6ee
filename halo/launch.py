"""What the launcher's environment says about this run. It is read before MPI starts, so no mpi4py here."""

import os
import re
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pyom.errors import InputError

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# MPICH's MPIR_CVAR_ENABLE_HEAVY_YIELD triples the time of a barrier, and POLLS_BEFORE_YIELD changes nothing.
_YIELD = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "2",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}
LINGER = 3.0  # seconds


class Launcher(NamedTuple):
    name: str
    size: str  # the variable that holds the number of copies started
    rank: str  # the variable that numbers this copy
    cure: str


_OTHER_MPI = (
    "Use the mpirun of the MPI library that mpi4py loads (`python -m mpi4py --mpi-lib-version` names it; "
    "the mpich wheel puts its mpirun beside python), or install mpi4py for this launcher's library."
)
_SLURM_PLUGIN = (
    "Use `srun --mpi=pmi2` with MPICH, the mpich wheel or Intel MPI, and `srun --mpi=pmix` with Open MPI "
    "(`srun --mpi=list` shows the choices), or start it with mpirun."
)
# Innermost first: mpirun may itself use srun to reach the nodes.
_LAUNCHERS = (
    Launcher("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", _OTHER_MPI),
    Launcher("MPICH's mpirun", "PMI_SIZE", "PMI_RANK", _OTHER_MPI),
    Launcher("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID", _SLURM_PLUGIN),
)


def prepare() -> None:
    """Set up the environment for MPI and NumPy, before either is imported. What the user set stands."""
    if not any(name in os.environ for name in _THREADS):
        os.environ.update(dict.fromkeys(_THREADS, "1"))
    if _ranks_on_node() > _cores():
        for name, value in _YIELD.items():
            os.environ.setdefault(name, value)
    if "OMPI_COMM_WORLD_SIZE" in os.environ and _loads_mpich_wheel():
        # On seeing these, it would abort in words of its own before `check_launcher` could explain.
        for name in [name for name in os.environ if name.startswith("PMIX_")]:
            del os.environ[name]


def check_launcher(size: int) -> None:
    """Refuse to run as one of several copies that are each alone. `size` is that of MPI's world."""
    launcher = _launcher()
    if size > 1 or launcher is None or _number(launcher.size) <= 1:
        return
    if not is_first_copy():
        time.sleep(LINGER)  # a launcher ends all copies once one fails, and the first has yet to speak
    raise InputError(
        f"{launcher.name} started {_number(launcher.size)} copies of pyom, but MPI tells each that it is "
        f"alone, so they would write over one another. {launcher.cure}"
    )


def is_first_copy() -> bool:
    """Whether this is the launcher's first process. Only that one should print `check_launcher`'s error."""
    launcher = _launcher()
    return launcher is None or _number(launcher.rank) == 0


def _launcher() -> Launcher | None:
    """What started this process. A batch script or an interactive shell is not a launcher's copy."""
    open_mpi, mpich, srun = _LAUNCHERS
    if open_mpi.size in os.environ:
        return open_mpi
    in_step = srun.size in os.environ and "SLURM_PTY_PORT" not in os.environ
    if mpich.size in os.environ and ("MPI_LOCALNRANKS" in os.environ or not in_step):
        return mpich
    return srun if in_step else None


def _loads_mpich_wheel() -> bool:
    """Whether mpi4py is the kind that chooses its library on import, and will find the mpich wheel's."""
    spec = find_spec("mpi4py")
    if spec is None or spec.origin is None or {"MPI4PY_LIBMPI", "MPI4PY_MPIABI"} & os.environ.keys():
        return False
    chooses = any(Path(spec.origin).parent.glob("MPI.mpich.*"))
    return chooses and any(Path(sys.prefix).glob("lib/libmpi*.12*"))


def _ranks_on_node() -> int:
    if ranks := _number("OMPI_COMM_WORLD_LOCAL_SIZE") or _number("MPI_LOCALNRANKS"):
        return ranks
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))  # as in 4(x2),3
    per_node = [int(tasks) for tasks, nodes in runs for _ in range(int(nodes or 1))]
    node = _number("SLURM_NODEID")
    return per_node[node] if node < len(per_node) else 1


def _cores() -> int:
    """The cores open to the launcher, since a rank that is bound to one core sees only that."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    try:
        return len(os.sched_getaffinity(0) | os.sched_getaffinity(os.getppid()))
    except OSError:
        return len(os.sched_getaffinity(0))


def _number(variable: str) -> int:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else 0
