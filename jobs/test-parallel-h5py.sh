#!/usr/bin/env bash
# Test output and checkpoints with a parallel h5py: Debian's build, under Open MPI.
#
#   sudo apt-get install python3-venv python3-h5py-mpi python3-mpi4py openmpi-bin
#   jobs/test-parallel-h5py.sh [pytest options]
#
# PYTHON names an interpreter with pyom and the serial h5py (default: python), whose files are compared
# with the parallel ones. PARALLEL_VENV names a folder in which to keep the test environment between runs.
set -euo pipefail

if ! serial=$(command -v "${PYTHON:-python}"); then
    echo "Activate the environment that has pyom, or name its interpreter in PYTHON." >&2
    exit 2
fi
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
venv=${PARALLEL_VENV:-$scratch/venv}

if ! launcher=$(command -v mpirun.openmpi); then
    echo "Install Debian's python3-venv, python3-h5py-mpi, python3-mpi4py and openmpi-bin first." >&2
    exit 2
fi

if [[ ! -e $venv/bin/mpirun ]]; then
    /usr/bin/python3 -m venv --system-site-packages "$venv"
    # Debian's h5py and mpi4py are built against Debian's NumPy, so that version stays.
    numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
    "$venv/bin/pip" install --quiet "numpy==$numpy" netCDF4 "numba>=0.61" pydantic "pytest>=8" pytest-mpi \
        pytest-xdist rich scipy tomli-w xarray
    ln -s "$launcher" "$venv/bin/mpirun"
fi

# Run a script on three ranks of the MPI that belongs to an interpreter.
on_three_ranks() {
    "$1" -c '
import sys
from tests.launch import mpirun
done = mpirun(3, *sys.argv[1:])
sys.exit(done.returncode and done.stdout + done.stderr)' "${@:2}"
}

cd "$root"
export PYTHONPATH=$root H5PY_ALWAYS_USE_MPI=1
on_three_ranks "$venv/bin/python" -c 'import h5py; assert h5py.get_config().mpi, "This h5py is serial."'
"$venv/bin/python" -m pytest -q -p no:cacheprovider "$@" tests/io/test_{series,faults,checkpoint,lock}.py \
    tests/jobs/on_open_mpi.py

# Each writer alone, then each resuming the other's run.
on_three_ranks "$serial" tests/io/samples.py "$scratch/serial" 30
on_three_ranks "$venv/bin/python" tests/io/samples.py "$scratch/parallel" 30
on_three_ranks "$serial" tests/io/samples.py "$scratch/mixed" 10
on_three_ranks "$venv/bin/python" tests/io/samples.py "$scratch/mixed" 20
on_three_ranks "$serial" tests/io/samples.py "$scratch/mixed" 30
for run in parallel mixed; do
    "$serial" -c '
import sys
from pyom.io.compare import first_difference
sys.exit(first_difference(*sys.argv[1:]))' "$scratch/serial" "$scratch/$run"
done
echo "Both writers give the same contents."
