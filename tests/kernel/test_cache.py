"""The compile cache: cold, shared, read-only, damaged, on another processor, and after an edit."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

from pyom.kernel import cache
from tests import launch
from tests.running import tiny

STENCIL = """
from pyom.kernel import inline
WEIGHT = 2.0

@inline
def weighted(value):
    return WEIGHT * value
"""
LOOP = """
from pyom.kernel import kernel
from stencil import weighted

@kernel
def scale(values):
    for i in range(values.size):
        values[i] = weighted(values[i]) + 1.0
"""
# Prints the answer, and whether this process compiled it.
JOB = """
import json, numpy, loop
values = numpy.full(9, 10.0)
loop.scale(values)
print(json.dumps([values[8], sum(loop.scale.stats.cache_misses.values())]) + "\\n", end="")
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "stencil.py").write_text(STENCIL)
    (tmp_path / "loop.py").write_text(LOOP)
    monkeypatch.setattr(cache, "folders", lambda: (tmp_path / "cache",))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    forget()


def forget():
    for name in ("stencil", "loop"):
        sys.modules.pop(name, None)


def afresh():
    """What JOB prints, without a new process."""
    forget()
    import loop

    values = np.full(9, 10.0)
    loop.scale(values)
    return [values[8], sum(loop.scale.stats.cache_misses.values())]


def variables(project):
    paths = f"{project}:{launch.ROOT}"
    return {"PYOM_CACHE": str(project / "cache"), "TMPDIR": str(project), "PYTHONPATH": paths}


def job(project, *before):
    command, environment = [*before, sys.executable, "-c", JOB], launch.environment(variables(project))
    return json.loads(subprocess.check_output(command, env=environment))


def test_two_jobs_on_a_cold_cache_compile_a_kernel_once_between_them(project):
    jobs = [launch.start(2, "-c", JOB, env=variables(project)) for _ in range(2)]
    lines = itertools.chain(*(tiny.finish(each).stdout.splitlines() for each in jobs))
    assert sorted(map(json.loads, lines)) == [[21, 0], [21, 0], [21, 0], [21, 1]]
    assert afresh() == [21, 0]


def test_a_read_only_cache_is_read_and_what_it_lacks_is_kept_elsewhere(project):
    assert afresh() == [21, 1]
    (project / "cache").chmod(0o555)
    assert job(project, *tiny.unprivileged()) == [21, 0]
    before = tiny.contents(project / "cache")
    (project / "stencil.py").write_text(STENCIL.replace("2.0", "30.0"))
    assert [job(project, *tiny.unprivileged()) for _ in range(2)] == [[301, 1], [301, 0]]
    assert tiny.contents(project / "cache") == before


def test_a_kernel_runs_with_nowhere_to_keep_it(project):
    (project / "cache").write_text("a file")
    assert [afresh(), afresh()] == [[21, 1], [21, 1]]


@pytest.mark.parametrize(
    ("file", "old", "new", "answer"),
    [
        ("loop.py", "+ 1.0", "+ 5.0", 25),
        ("stencil.py", "WEIGHT * value", "WEIGHT + value", 13),
        ("stencil.py", "2.0", "3.0", 31),
    ],
    ids=["the kernel", "what it inlines", "a constant of that"],
)
def test_an_edit_is_never_served_stale(file, old, new, answer, project):
    assert [afresh(), afresh()] == [[21, 1], [21, 0]]
    (project / file).write_text((project / file).read_text().replace(old, new))
    assert afresh() == [answer, 1]


def test_a_damaged_entry_is_compiled_again(project):
    afresh()
    for path in (project / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-1])
    assert [afresh(), afresh()] == [[21, 1], [21, 0]]


def test_each_processor_gets_its_own_code_from_a_shared_cache(project, monkeypatch):
    from numba.core.codegen import JITCPUCodegen

    ours = JITCPUCodegen.magic_tuple
    assert afresh() == [21, 1]
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda codegen: (*ours(codegen)[:2], "-avx512f"))
        assert [afresh(), afresh()] == [[21, 1], [21, 0]]
    assert afresh() == [21, 0]
