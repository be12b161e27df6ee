import datetime
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyom.settings.duration import parse, spoken, wall_seconds

FUZZ = settings(derandomize=True, database=None, deadline=None, max_examples=300)
PIECES = [*"0159.-+e: \0٣", "1e308", "nan", "inf", "s", "min", "days", "Month", "steps", "years", "9" * 50]


@pytest.mark.parametrize(
    ("text", "amount", "unit"),
    [
        ("10min", 600, "seconds"),
        ("1.5 days", 129600, "seconds"),
        (" 17 HOURS ", 61200, "seconds"),
        ("6e2", 600, "seconds"),
        (600, 600, "seconds"),
        ("1\N{NO-BREAK SPACE}day", 86400, "seconds"),
        (datetime.timedelta(hours=1), 3600, "seconds"),
        ("2 years", 24, "months"),
        ("20 steps", 20, "steps"),
    ],
)
def test_a_duration_is_read_as_people_write_it(text, amount, unit):
    assert (parse(text).amount, parse(text).unit) == (amount, unit)


@pytest.mark.parametrize("text", ["", "0", "-1 day", "1 m", "1,5 days", "1.5 steps", "nan", "1e999", True, "1" * 300])
def test_what_is_doubtful_or_no_length_of_time_is_refused(text):
    with pytest.raises(ValueError, match=r"^.{10,250}$"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "seconds"), [("59:30", 3570), ("12:00:00", 43200), ("1-02:03:04", 93784), ("2 h", 7200)]
)
def test_wall_time_is_read_as_slurm_prints_it(text, seconds):
    assert wall_seconds(text) == seconds


@FUZZ
@given(st.text(max_size=20) | st.floats() | st.integers() | st.lists(st.sampled_from(PIECES), max_size=6).map("".join))
def test_any_value_is_refused_or_gives_a_positive_span_that_reads_back(value):
    try:
        span = parse(value)
    except ValueError:
        return
    assert 0 < span.amount < math.inf
    assert parse(span.text) == span


@FUZZ
@given(st.floats(1e-6, 1e12))
def test_a_spoken_time_reads_back_to_four_figures(seconds):
    assert parse(spoken(seconds)).amount == pytest.approx(seconds, rel=6e-4)
