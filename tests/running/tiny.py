"""A tiny ocean with an island, snapshots and averages, and ways of running it."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import tomli_w
import xarray as xr

import pyom
from tests import launch

TABLES = {
    "preset": "mricom",
    "grid": {
        "x": [0.0, 600e3],
        "y": [0.0, 500e3],
        "nx": 12,
        "ny": 10,
        "coriolis": 1e-4,
        "depth": "where(hypot(x - 250e3, y - 250e3) < 70e3, 0, 400 + x / 1e3)",
    },
    "vertical": {"levels": 3},
    "time": {"step": "1200 s", "duration": "20 steps"},
    "initial": {"temperature": "15 + z / 100 + y / 2e5", "salinity": 35.0},
    "surface": {"stress_x": "0.1 * sin(y / 1e5 + t / 1e5)", "heat_flux": 50.0, "freshwater_flux": 1e-8},
    "output": {
        "snapshots": {"every": "4 steps", "variables": ["ssh", "u", "temperature"]},
        "means": {"every": "6 steps", "variables": ["v", "salinity", "streamfunction"], "average": True},
    },
    "budget": {"every": "3 steps"},
    "checkpoints": {"every": "5 steps"},
}
# For a run that goes on until it is stopped, and writes little but its log.
ENDLESS = {"time.duration": "1000 years", "output": None, "checkpoints": None, "budget.every": "200 steps"}
PATIENCE = 600  # seconds, against hangs


def case(changes=None):
    return pyom.Case(TABLES, name="tiny").set(changes or {})


def run(out, changes=None, **options):
    return pyom.run(case(changes), out, **options)


def steps(count):
    return {"time.duration": f"{count} steps"}


def write(folder, changes=None, name="tiny.toml"):
    path = Path(folder, name)
    path.write_text(tomli_w.dumps(case(changes)._table), "utf-8")
    return path


def copy(run_folder, into):
    return Path(shutil.copytree(run_folder, Path(into, "out")))


def dataset(path):
    return xr.load_dataset(path, decode_times=False)


def recorded_steps(path):
    return [time / 1200 for time in dataset(path).time.values]


def saved_steps(out):
    return sorted(int(path.stem.removeprefix("step-")) for path in Path(out, "checkpoints").glob("step-*.h5"))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def log(out):
    path = Path(out, "run.log")
    with suppress(FileNotFoundError):
        return path.read_text("utf-8")
    return ""


def start(ranks, *arguments, **options):
    """`python *arguments`, with no launcher if `ranks` is None."""
    if ranks:
        return launch.start(ranks, *arguments, **options)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = launch.environment(options.pop("env", None))
    return subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **pipes | options)


def finish(process):
    try:
        stdout, stderr = process.communicate(timeout=PATIENCE)
    finally:
        if process.poll() is None:
            launch.kill(process)
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def ranks_of(process):
    """The process ids of a launcher's ranks."""
    family = launch._family(process.pid)[1:]
    return [pid for pid in family if Path(f"/proc/{pid}/comm").read_text().startswith("python")]


def wait_until(condition, process=None):
    """Returns early if the process ends."""
    deadline = time.monotonic() + PATIENCE
    while not condition() and (process is None or process.poll() is None):
        if time.monotonic() > deadline:
            if process:
                launch.kill(process)
            raise TimeoutError("It did not happen.")
        time.sleep(0.01)


def unprivileged():
    """What to put before a command for file permissions to bind it, as they do not bind root."""
    return ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
