"""Real runs with a parallel h5py under Open MPI. jobs/test-parallel-h5py.sh runs these; plain pytest does not."""

import signal

import h5py
import pytest

import pyom
from tests.running import tiny


@pytest.mark.parametrize(("number", "status"), [(signal.SIGUSR1, 75), (signal.SIGTERM, 1)], ids=["USR1", "TERM"])
def test_a_run_through_mpio_stops_on_a_signal_and_has_the_bits_of_one_rank(number, status, tmp_path):
    assert h5py.get_config().mpi
    case, out = tiny.write(tmp_path, tiny.steps(100_000)), tmp_path / "out"
    # On SIGTERM this mpirun kills its ranks after that many seconds, and has an exit status of its own.
    process = tiny.start(2, "-m", "pyom", "run", case, "--out", out, env={"OMPI_MCA_odls_base_sigkill_timeout": "10"})
    tiny.wait_until(lambda: " step 6 " in tiny.log(out), process)
    process.send_signal(number)
    done = tiny.finish(process)
    assert "Stopped on a signal" in tiny.log(out), done
    assert done.returncode == status
    longer = tiny.steps(tiny.saved_steps(out)[-1] + 5)
    assert pyom.diff(tiny.run(out, longer).folder, tiny.run(tmp_path / "alone", longer).folder) is None
