"""The kernels of every combination in the table of tests/bits are vectorised, and a step allocates no array."""

import ast
import gc
import inspect
import re
import textwrap
import tracemalloc

import numpy as np
import pytest

from pyom.frame.bands import Patch, columns, rows
from pyom.kernel import Kernel, kernel
from tests.bits.table import table
from tests.bits.ways import plainly
from tests.pond import Pond

# Arithmetic on several doubles at once, on x86 and on ARM.
PACKED = r"\b(v?(add|sub|mul)pd|f(add|sub|mul)(\.2d)?\s+[vz]\d+)"


def loops(node, index):
    return [loop for loop in ast.walk(node) if isinstance(loop, ast.For) and getattr(loop.target, "id", "") == index]


def hot_loops(function):
    """How many loops along a row, within a loop over the levels, do more than fill or copy."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    inner = {loop for outer in loops(tree, "k") for loop in loops(outer, "i")}
    return sum(not all(isinstance(line, ast.Assign) and moved(line.value) for line in loop.body) for loop in inner)


def moved(value):
    if isinstance(value, ast.IfExp):
        return moved(value.body) and moved(value.orelse)
    return isinstance(value, ast.Constant | ast.Subscript | ast.Name)


def vector_loops(compiled):
    """In the optimised code, which a kernel from the cache still has, though `inspect_asm` gives nothing."""
    return len(re.findall(r"^vector\.body[\w.]*:", str(compiled.library._get_module_for_linking()), re.MULTILINE))


def test_every_loop_over_all_cells_is_vectorised():
    for case in table().values():
        plainly(case.set({"time.duration": "2 steps"}))
    kernels = [item for item in gc.get_objects() if type(item) is Kernel and item.overloads]
    wanted = {item: hot_loops(item.py_func) for item in kernels if item.py_func.__module__.startswith("pyom.")}
    assert sum(wanted.values()) > 50
    scalar = [
        f"{item.py_func.__module__}.{item.py_func.__name__}"
        for item, count in wanted.items()
        if any(vector_loops(compiled) < count for compiled in item.overloads.values())
    ]
    assert not scalar


def difference(c, out, patch):
    for j in rows(patch):
        for i in columns(patch):
            out[j, i] = c[j, i + 1] - c[j, i - 1]


def recurrence(c, out, patch):
    for j in rows(patch):
        for i in columns(patch):
            out[j, i] = c[j, i] - out[j, i - 1]


@pytest.mark.parametrize(("function", "vectorises"), [(difference, True), (recurrence, False)])
def test_a_vectorised_loop_is_one_whose_machine_code_is_packed(function, vectorises, monkeypatch):
    monkeypatch.setattr("pyom.kernel.remember", lambda compiled: None)
    compiled = kernel(function)
    compiled(np.ones((6, 6)), np.ones((6, 6)), Patch(1, 2, 4, 2, 4))
    (signature,) = compiled.signatures
    assert bool(re.search(PACKED, compiled.inspect_asm(signature))) == vectorises
    assert bool(vector_loops(compiled.overloads[signature])) == vectorises


@pytest.mark.parametrize("name", [name for name in table() if name.startswith("cores.")])
def test_a_step_under_steady_forcing_allocates_less_than_one_level_of_one_field(name):
    case = table()[name]
    steady = {"stress_x": 0.1, "heat_flux": 10.0, "freshwater_flux": 1e-7}
    pond = Pond(case._table["preset"], {"grid.nx": 100, "grid.ny": 100, "time.step": 2.0, "surface": steady}, case)
    pond.run(6)  # by which time each kind of stage has been recorded
    buffer = np.setbufsize(64)  # NumPy's own, which does not grow with the grid
    tracemalloc.start()
    try:
        pond.run(1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        np.setbufsize(buffer)
    assert peak < 0.8 * pond["ssh"].nbytes
