"""Make plain `pytest` run the tests marked `mpi`, which pytest-mpi would skip.

The selected `mpi` tests are replaced by one test per rank count, which runs them all under mpirun.
With `pytest -n`, the tests that start ranks come last and one at a time, since ranks crawl beside a busy process.
"""

import inspect
import re
import sys
import time

import pytest

from tests.launch import mpirun

RANK_COUNTS = {2, 3, 4}
STARTS_RANKS = re.compile(r"\b(mpirun\(|launched\b|(tiny|launch)\.start\(|launcher\()")


class Relaunch(pytest.Item):
    """Some `mpi` tests on some number of ranks. It fails if any of them fails, or hangs, or if none ran."""

    def __init__(self, *, ranks, tests, **options):
        super().__init__(**options)
        self.ranks = ranks
        self.tests = tests

    def runtest(self):
        options = ["--with-mpi", "-m", "mpi", "-q", "-p", "no:cacheprovider"]
        done = mpirun(self.ranks, "-m", "pytest", *options, *self.tests, cwd=self.config.rootpath)
        output = done.stdout + done.stderr
        self.add_report_section("call", "mpirun", output)
        if done.returncode != 0:
            pytest.fail(f"A test failed on {self.ranks} ranks.", pytrace=False)
        if not re.search(r"\d+ passed", output):
            pytest.fail(f"No test ran on {self.ranks} ranks.", pytrace=False)

    def reportinfo(self):
        return self.path, None, self.name


def under_mpirun(config):
    return config.getoption("--with-mpi") or config.getoption("--only-mpi")


def starts_ranks(item):
    return isinstance(item, Relaunch) or bool(STARTS_RANKS.search(inspect.getsource(item.function)))


def pytest_itemcollected(item):
    if not item.get_closest_marker("mpi"):
        item.add_marker(pytest.mark.xdist_group("ranks" if starts_ranks(item) else item.module.__name__))


@pytest.hookimpl(trylast=True)  # after -k and -m have chosen
def pytest_collection_modifyitems(session, config, items):
    if under_mpirun(config):
        return
    marks = {item.nodeid: mark for item in items if (mark := item.get_closest_marker("mpi"))}
    needs = {test: mark.kwargs.get("min_size", 1) for test, mark in marks.items()}
    items[:] = [item for item in items if item.nodeid not in needs]
    for ranks in sorted(RANK_COUNTS | set(needs.values()) - {1}):
        if tests := [test for test, least in needs.items() if least <= ranks]:
            name = f"{len(tests)}_tests_on_{ranks}_ranks"
            nodeid = f"mpi::{name}@ranks"
            items.append(Relaunch.from_parent(session, name=name, nodeid=nodeid, ranks=ranks, tests=tests))
    # The longest files go first, so that none is left running by then.
    items.sort(key=lambda item: (starts_ranks(item), item.path.parent.name not in ("bits", "validation")))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """End all ranks at the first failure on any, or the others would wait for it for ever."""
    report = yield
    if report.failed and under_mpirun(item.config):
        from mpi4py import MPI

        if MPI.COMM_WORLD.size > 1:
            with item.config.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
                print(f"\nFAILED {item.nodeid} on rank {MPI.COMM_WORLD.rank}\n{report.longreprtext}")
                sys.stdout.flush()
                time.sleep(0.5)  # an abort drops what the launcher has not passed on yet
                MPI.COMM_WORLD.Abort(1)
    return report
