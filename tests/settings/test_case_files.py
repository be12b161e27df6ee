"""Case files as editors save them, and `--set` as people type it."""

import codecs

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import pyom
from pyom.settings import tables
from tests.running import tiny

FUZZ = settings(derandomize=True, database=None, deadline=None, max_examples=200)
TEXT = tomli_w.dumps({"description": "Baie d\u2019Ém, 10 °C"} | tiny.TABLES)


def resolved(case):
    return case._settings.as_table()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_any_encoding_and_line_ending_gives_the_same_case(mark, encoding, newline, tmp_path):
    (tmp_path / "clean.toml").write_bytes(TEXT.encode())
    (tmp_path / "saved.toml").write_bytes(mark + TEXT.replace("\n", newline).encode(encoding))
    assert resolved(pyom.load(tmp_path / "saved.toml")) == resolved(pyom.load(tmp_path / "clean.toml"))


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("preset=MRICOM", "preset=mricom"),
        ("tracers.advection=QUICK", "tracers.advection={scheme = 'quick'}"),
        ("momentum.advection=Takano_Oonishi", "momentum.advection=takano-oonishi"),
        ("time.calendar=365_DAYS", "time.calendar=noleap"),
        ("time.step=10min", "time.step=600"),
        ("time.start=2003-04-05", 'time.start="2003-04-05"'),
        (" grid.nx = 14 ", "grid.nx=14"),
    ],
)
def test_other_spellings_give_the_same_case(typed, clean):
    assert resolved(tiny.case().with_text([typed])) == resolved(tiny.case().with_text([clean]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(b"#" * (tables.LARGEST_FILE + 1), "over 1 MiB", id="large"),
        pytest.param(b"a = " + b"[" * 100_000, "nested more than 16 deep", id="brackets"),
        pytest.param(b"a." * 17 + b"a = 1", "nested more than 16 deep", id="deep key"),
        pytest.param(b"a." * 400_000 + b"a = 1", "far too long", id="long key"),
        pytest.param(b"a = " + b"9" * 100_000, "not a TOML case file", id="long number"),
        (b"\x89HDF\r\n\x1a\n\0\0\x81", "not a TOML case file"),
        (b"[grid]\nnx = 1\nnx = 2", "line 3"),
        ("[time]\nstep = \u201c1 h\u201d".encode(), "line 2.* straight quotes"),
        ("[grid]\nnx =\N{NO-BREAK SPACE}5".encode(), "line 2.* holds a no-break space"),
        (b"[grid]\ndepth = 400,5", "line 2.* decimal point"),
        (b"[time]\nstep = 10 min", 'line 2.*in quotes, like "10 min"'),
        (b'[grid]\ndepth = { file = "C:\\data\\x.nc" }', "line 2.*single quotes"),
    ],
)
def test_a_file_past_the_limits_or_not_toml_is_refused(content, message, tmp_path):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(pyom.InputError, match=message):
        pyom.load(tmp_path / "case.toml")


VALUES = st.recursive(
    st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)


@FUZZ
@given(VALUES)
def test_set_reads_any_toml_value_back(value):
    assert tables.assignment(tomli_w.dumps({"key": value}).strip()) == ("key", value)


def test_a_set_value_cannot_set_a_second_key():
    assert tables.assignment("description=1\npreset = 'nemo'") == ("description", "1\npreset = 'nemo'")


KEYS = sorted({".".join(path[:n]) for path, _ in tables.leaves(resolved(tiny.case())) for n in (1, 2, 3)})
PIECES = [
    *"[]{}=,.\"'\\\n\0 -1x",
    "nan",
    "inf",
    "1e308",
    "true",
    "none",
    "scheme",
    "file",
    "2001-01-01",
    "12:00:00",
    "\udcff",
]
NOISE = st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
TYPED = NOISE | VALUES.map(lambda value: tomli_w.dumps({"k": value})[4:]) | NOISE.map("{{scheme = {}}}".format)


@settings(FUZZ, max_examples=600)
@given(st.sampled_from(KEYS) | st.tuples(st.sampled_from(KEYS), NOISE).map(".".join) | NOISE, TYPED)
def test_any_set_is_refused_or_gives_a_case_that_can_be_saved(key, value):
    try:
        table = resolved(tiny.case().with_text([f"{key}={value}"]))
    except pyom.InputError:
        return
    assert resolved(pyom.Case(tables._parse(tomli_w.dumps(table)))) == table
