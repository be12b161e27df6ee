"""Start Python on several ranks from a test."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent

# What a launcher, or an MPI library that started by itself, leaves in the environment of its process.
INHERITED = (
    "PMI_",
    "PMIX_",
    "HYDRA_",
    "HYDI_",
    "MPI_LOCAL",
    "OMPI_COMM_WORLD_",
    "OMPI_MCA_ess",
    "OMPI_MCA_orte_",
    "OMPI_MCA_pmix",
    "OMPI_APP_CTX_",
    "ORTE_",
)

# Open MPI otherwise refuses containers, and more ranks than cores.
PERMISSIONS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def launcher():
    """The mpirun beside this Python, or else the one on PATH."""
    found = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
    if found is None:
        raise FileNotFoundError("The tests need mpirun. `pip install mpich` supplies one.")
    return found


def environment(extra=None):
    """This process's environment without the traces of its own MPI, and with `extra` on top."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith(INHERITED)}
    return PERMISSIONS | clean | dict(extra or {})


def start(n, *args, cwd=None, env=None, **options):
    """Start `python *args` on n ranks in a process group of its own. Other options go to Popen."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [launcher(), "-n", str(n), sys.executable, *map(str, args)]
    return subprocess.Popen(command, cwd=cwd, env=environment(env), start_new_session=True, **pipes | options)


def kill(process):
    """kill -9 a started launcher and its ranks, which launchers put in process groups of their own."""
    if process.poll() is None:
        for pid in _family(process.pid):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    return process.communicate()


def mpirun(n, *args, cwd=None, env=None, timeout=600):
    """Run `python *args` on n ranks to its end, capturing its output as text. `env` adds variables."""
    process = start(n, *args, cwd=cwd, env=env)
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        stdout, stderr = kill(process)
        raise TimeoutError(f"{n} ranks were still running after {timeout} s.\n{stdout}\n{stderr}") from None
    except BaseException:
        kill(process)
        raise
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def _family(pid):
    """A process and all its descendants."""
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    family = [pid]
    for member in family:
        family.extend(child for child, parent in parents.items() if parent == member)
    return family
