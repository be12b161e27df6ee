import os
import subprocess
import sys

import pytest

from pyom.errors import InputError
from pyom.halo import launch
from tests.launch import environment, mpirun

BATCH = {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "64", "SLURM_PROCID": "0", "SLURM_TASKS_PER_NODE": "64"}
STEP = BATCH | {"SLURM_STEP_NUM_TASKS": "64", "SLURM_PROCID": "3"}
HYDRA = {"PMI_SIZE": "4", "PMI_RANK": "3", "MPI_LOCALNRANKS": "4"}
OPEN_MPI = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "3", "OMPI_COMM_WORLD_LOCAL_SIZE": "4"}


@pytest.fixture
def given(monkeypatch):
    monkeypatch.setattr(launch, "LINGER", 0.0)
    monkeypatch.setattr(launch, "_cores", lambda: 3)
    return lambda variables: monkeypatch.setattr(os, "environ", dict(variables))


@pytest.mark.parametrize(
    ("variables", "cure"),
    [
        (STEP, "srun started 64 copies.*--mpi=pmi2"),
        (STEP | {"PMI_SIZE": "64"}, "srun started 64 copies.*--mpi=pmix"),
        (BATCH | HYDRA, "MPICH's mpirun started 4 copies.*mpi4py"),
        (STEP | OPEN_MPI, "Open MPI's mpirun started 4 copies.*mpi4py"),
    ],
)
def test_copies_that_are_each_alone_are_told_the_cure(given, variables, cure):
    given(variables)
    launch.check_launcher(4)
    with pytest.raises(InputError, match=cure):
        launch.check_launcher(1)
    assert not launch.is_first_copy()


@pytest.mark.parametrize(
    "variables",
    [
        {},
        BATCH,
        BATCH | {"SLURM_STEP_NUM_TASKS": "1"},
        BATCH | {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1"},
        STEP | {"PMI_SIZE": "1", "PMI_RANK": "0", "MPI_LOCALNRANKS": "1"},
    ],
    ids=["shell", "batch_script", "srun_of_one", "interactive_shell", "mpirun_of_one_through_srun"],
)
def test_one_process_that_is_meant_to_be_alone_may_run(given, variables):
    given(variables)
    launch.check_launcher(1)
    assert launch.is_first_copy()


@pytest.mark.parametrize(
    ("variables", "crowded"),
    [
        ({}, False),
        (BATCH, False),
        (HYDRA, True),
        (HYDRA | {"MPI_LOCALNRANKS": "3"}, False),
        (OPEN_MPI, True),
        ({"SLURM_STEP_TASKS_PER_NODE": "4(x2),3", "SLURM_NODEID": "1"}, True),
        ({"SLURM_STEP_TASKS_PER_NODE": "4(x2),3", "SLURM_NODEID": "2"}, False),
    ],
)
def test_mpi_yields_only_on_a_crowded_node(given, variables, crowded):
    given(variables)
    launch.prepare()
    assert ("OMPI_MCA_mpi_yield_when_idle" in os.environ) == crowded
    assert ("MPIR_CVAR_CH4_PROGRESS_THROTTLE" in os.environ) == crowded
    assert os.environ["OPENBLAS_NUM_THREADS"] == "1"


def test_what_the_user_set_stands(given):
    chosen = {"OMP_NUM_THREADS": "8", "OMPI_MCA_mpi_yield_when_idle": "0"}
    given(HYDRA | chosen)
    launch.prepare()
    assert chosen.items() <= os.environ.items()
    assert "OPENBLAS_NUM_THREADS" not in os.environ


def test_importing_launch_starts_neither_mpi_nor_numpy():
    script = "import sys, pyom.halo.launch; sys.exit('mpi4py' in sys.modules or 'numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], env=environment(), check=True)


def test_a_real_launcher_is_recognised_and_has_one_first_copy():
    script = "from pyom.halo.launch import *; print(int(is_first_copy()), end='')"
    assert sorted(mpirun(3, "-c", script).stdout) == ["0", "0", "1"]
