"""A run of kernels that is recorded once and then repeated without Python, and the stopwatch within it."""

import gc
import threading
import time
from typing import NamedTuple

import numpy as np
import pytest

from pyom.kernel import kernel
from pyom.kernel.replay import Replayed
from pyom.kernel.stopwatch import Stopwatch


class Mixed(NamedTuple):
    plane: np.ndarray
    whole: int
    pair: tuple


@kernel
def accumulate(total, mixed, absent, switch, factor):
    for i in range(total.size):
        value = mixed.plane[mixed.whole, i] * mixed.pair[0] + mixed.pair[1][i]
        total[i] = factor * total[i] + (value if switch else -value) + (0.0 if absent is None else absent[i])


@kernel
def count(tally):
    tally[0] += 1


@kernel
def first(values):
    return values[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_replay_gives_the_bits_of_the_calls_for_every_kind_of_argument(seed):
    random = np.random.default_rng(seed)
    plane, row = random.normal(size=(3, 9)), random.integers(-9, 9, 9).astype(np.int32)
    calls = [
        (Mixed(plane, int(random.integers(3)), (random.normal(), row)), extra, bool(switch), random.normal())
        for extra in (None, plane[0], plane[::-1, 0].repeat(3)[::-1])
        for switch in random.integers(2, size=2)
    ]

    def run(total):
        for call in calls:
            accumulate(total, *call)

    replayed, direct, again = Replayed(run), np.zeros(9), np.zeros(9)
    for _ in range(3):
        run(direct)
        replayed(again)
        assert again.tobytes() == direct.tobytes()
        plane *= 1.5  # a replay reads the memory afresh


def test_python_runs_only_twice_for_each_set_of_arguments():
    tallies, seen = np.zeros((2, 1), int), []
    one, other = tallies

    def run(tally, times):
        seen.append(times)
        for _ in range(times):
            count(tally)

    replayed = Replayed(run)
    for arguments in [(one, 1), (one, 2), (other, 2), (other, 0)] * 3:
        replayed(*arguments)
    assert seen == [1, 2, 2, 0] * 2
    assert tallies.ravel().tolist() == [9, 6]


def test_memory_that_only_the_recording_knows_is_kept():
    total = np.zeros(1000)
    replayed = Replayed(lambda: accumulate(total, Mixed(np.ones((1, 1000)), 0, (1.0, np.ones(1000))), None, True, 1.0))
    replayed()
    replayed()
    gc.collect()
    litter = [np.full(1000, np.nan) for _ in range(50)]
    replayed()
    assert (total == 6).all()
    assert np.isnan(litter).all()


def test_python_goes_on_running_if_kernels_leave_no_record(monkeypatch):
    monkeypatch.setattr("pyom.kernel.last_call", bytes)
    tally = np.zeros(1, int)
    replayed = Replayed(lambda: count(tally))
    for _ in range(4):
        replayed()
    assert tally[0] == 4


def test_replays_nest():
    tally = np.zeros(1, int)
    inner = Replayed(lambda: count(tally))
    outer = Replayed(lambda: [inner(), inner()])
    for _ in range(3):
        outer()
    assert tally[0] == 6


def test_a_result_that_a_replay_would_lose_is_refused():
    replayed = Replayed(lambda: first(np.ones(1)))
    replayed()
    with pytest.raises(AssertionError, match="result"):
        replayed()
    assert first(np.ones(1)) == 1


def test_the_kernels_of_another_thread_stay_out_of_a_recording():
    ours, theirs = np.zeros((2, 1), int)
    others = []

    def run():
        others.append(threading.Thread(target=count, args=(theirs,)))
        others[-1].start()
        others[-1].join(0.2)
        count(ours)

    replayed = Replayed(run)
    for _ in range(3):
        replayed()
        others[-1].join()
    assert (ours[0], theirs[0]) == (3, 2)


def test_laps_share_out_the_time_within_a_replay_too():
    began, stopwatch = time.monotonic(), Stopwatch()
    replayed = Replayed(lambda: [stopwatch.lap("asleep"), stopwatch.lap("awake")])
    for _ in range(3):
        time.sleep(0.02)
        replayed()
    assert stopwatch.seconds["asleep"] >= 0.06
    assert 0 < sum(stopwatch.seconds.values()) <= time.monotonic() - began
    stopwatch.reset()
    assert stopwatch.seconds == {"asleep": 0, "awake": 0}
