"""Every combination in the table gives the same bits however it is run. Choose some with `-k FILE.NAME`."""

import pickle
from functools import cache

import numpy as np
import pytest

from tests.bits import ways
from tests.bits.table import islands, table
from tests.launch import ROOT, mpirun

combinations = pytest.mark.parametrize("name", table())


@cache
def reference(name):
    return ways.plainly(table()[name])


def differences(expected, found):
    """A line for each field of which a bit differs, or a value is not finite."""
    assert found.keys() == expected.keys()
    lines = []
    for field, (place, values) in found.items():
        wanted = expected[field][1][place]
        wrong = (values.view(np.int64) != wanted.view(np.int64)) | ~np.isfinite(values)
        if wrong.any():
            first = tuple(np.argwhere(wrong)[0].tolist())
            lines.append(f"{field}: {wrong.sum()} values; {values[first]} for {wanted[first]} at {first} of {place}")
    return lines


def assert_same(name, found):
    lines = differences(reference(name), found)
    assert not lines, "\n".join(lines)


@pytest.fixture(scope="module")
def launched(request, tmp_path_factory):
    """What each rank found. One launch runs all the combinations that were selected."""
    items = [item for item in request.session.items if "launched" in getattr(item, "fixturenames", ())]
    names = dict.fromkeys(item.callspec.params["name"] for item in items)
    folder = tmp_path_factory.mktemp("bits")
    done = mpirun(ways.RANKS, "-m", "tests.bits.ways", folder, *names, cwd=ROOT, timeout=1200)

    def parts(name, way):
        found = [pickle.loads(path.read_bytes()) for path in sorted(folder.glob(f"{name}.{way}.*.pickle"))]
        assert found, f"The launch ended before this combination:\n{done.stdout}{done.stderr}"
        for part in found:
            assert not isinstance(part, str), part
        return found

    return parts


@combinations
def test_narrow_bands_without_replay_give_the_same_bits(name):
    assert_same(name, ways.in_narrow_bands(table()[name]))


@combinations
def test_nothing_reads_a_stale_halo_or_old_scratch(name):
    assert_same(name, ways.poisoned(table()[name]))


@combinations
def test_four_ranks_give_the_same_bits(name, launched):
    parts = launched(name, "in_tiles")
    assert len(parts) == ways.RANKS
    for part in parts:
        assert_same(name, part)


@combinations
def test_a_restart_on_other_ranks_gives_the_same_bits(name, launched):
    for part in launched(name, "restarted"):
        assert_same(name, part)


def test_the_comparison_sees_the_last_bit():
    nudged = islands("mricom", {"constants.gravity": float(np.nextafter(9.81, 10))})
    assert differences(ways.plainly(islands("mricom")), ways.plainly(nudged))
