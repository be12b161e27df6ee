"""Formulas compute what NumPy would, and nothing else."""

import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyom.errors import InputError
from pyom.fields import bind
from pyom.fields.formula import FUNCTIONS, MAX_LENGTH, Formula
from tests.fields.support import grid, period, random_tiles, values

BOX = grid((0, 4000, 4), (0, 3000, 3), spherical=False)
FUZZ = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-0.1 * cos(2 * pi * y / 2560e3)", lambda x, y: -0.1 * math.cos(2 * math.pi * y / 2560e3)),
        ("where((x < 2e3) & ~(y > 2e3) | (x > 3e3), 5, 30)", lambda x, y: 5 if max(x, y) < 2e3 or x > 3e3 else 30),
        ("(x > 0) + (y > 0) - (1e3 < x < 3e3)", lambda x, y: 2 - (1e3 < x < 3e3)),
        ("-2**2 + 2**-1 + 7 // 2 + x % 7", lambda x, y: -4 + 0.5 + 3 + x % 7),
        ("  x  # east\n + y", lambda x, y: x + y),
        ("where(x > 500, 1 / (x - 500), 0)", lambda x, y: 1 / (x - 500) if x > 500 else 0),
    ],
)
def test_a_formula_agrees_with_plain_arithmetic(text, expected):
    np.testing.assert_allclose(values(text, BOX), np.vectorize(expected, [float])(BOX.x, BOX.y), rtol=1e-14)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_the_same_bits_in_any_tile(name):
    points = grid((0, 360, 37), (-80, 80, 23), z=[-5, -500])
    arguments = ["(lon + 1) / 400", "abs(lat / 90) ** 1.3 + 0.1", "z"][: FUNCTIONS[name]]
    text = f"{name}({', '.join(arguments)}{' + 1' * (name == 'arccosh')})"
    whole = values(text, points)
    for index, tile in random_tiles(points, 6, seed=1):
        assert values(text, tile).tobytes() == whole[index].tobytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function"),
        ("x.real", "no attributes"),
        ("np.sin(x)", "not np.sin"),
        ("x[0]", "only numbers"),
        ("'text'", "only numbers"),
        ("(lambda: 1)()", "only numbers"),
        ("sin(x, y)", "takes 1"),
        ("sin(x, out=y)", "takes 1"),
        ("x ^ 2", r"\*\*"),
        ("x > 0 & y > 0", "own brackets"),
        ("x > 0 and y > 0", "write &"),
        ("coss(x)", "Did you mean cos"),
        ("latitude", "Did you mean lat"),
        ("1e999", "too large"),
        ("", "empty"),
        ("1" * (MAX_LENGTH + 1), "limit is 4000"),
        ("-" * 3000 + "1", "nests"),
        ("(" * 1000 + "1" + ")" * 1000, "nests"),
        ("1+" * 1500 + "1", "nests"),
    ],
    ids=lambda text: text[:16],
)
def test_anything_but_arithmetic_is_refused_with_advice(text, message):
    with pytest.raises(ValueError, match=message):
        Formula(text)


def test_a_tower_of_powers_is_refused_at_once():
    began = time.process_time()
    with pytest.raises(InputError, match="infinity"):
        values("9**9**9**9", BOX)
    assert time.process_time() - began < 1.0


def test_nan_is_an_error_only_at_wet_points():
    with pytest.raises(InputError, match=r"^key: the formula gives NaN at x = 500 m, y = 500 m"):
        values("sqrt(x - 1000)", BOX)
    coast = grid((0, 4000, 4), (0, 3000, 3), spherical=False, wet=BOX.x > 1000)
    assert (values("sqrt(x - 1000)", coast)[:, 0] == 0).all()


def test_nan_later_in_the_run_names_the_key_and_time():
    bound = bind("sqrt(10 - t)", "key", "any", BOX, period())
    assert bound.varies
    assert (bound.at(6.0) == 2).all()
    with pytest.raises(InputError, match=r"^key: .*t = 11 s"):
        bound.at(11.0)


@pytest.mark.parametrize(
    ("text", "spherical", "message"),
    [("z", False, "no depth"), ("lon", False, "use x and y"), ("y", True, "use lon and lat")],
)
def test_a_coordinate_that_the_field_lacks_is_refused(text, spherical, message):
    with pytest.raises(InputError, match=message):
        values(text, grid((0, 4, 4), (0, 3, 3), spherical=spherical))


WORDS = [*FUNCTIONS, *"xyzt()(),,+-*/%&|~<>=.[]'\\\0 ", "**", "pi", "9", "1e308", "0", "1j", "if", "lambda"]
TREES = st.recursive(
    st.sampled_from(["x", "y", "t", "pi", "0", "9", "1e308", "(x > y)"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "//", "%", "**", "<", "&"]), inner).map(
            lambda parts: f"({' '.join(parts)})"
        ),
        st.tuples(st.sampled_from(sorted(FUNCTIONS)), st.lists(inner, min_size=3, max_size=3)).map(
            lambda call: f"{call[0]}({', '.join(call[1][: FUNCTIONS[call[0]]])})"
        ),
    ),
    max_leaves=9,
)


@FUZZ
@given(st.text(max_size=30) | st.lists(st.sampled_from(WORDS), max_size=12).map("".join) | TREES)
def test_any_text_gives_finite_values_or_an_input_error(text):
    try:
        result = values(text, BOX)
    except InputError:
        return
    assert result.shape == BOX.x.shape
    assert np.isfinite(result).all()
