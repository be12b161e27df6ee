"""The reduced versions of `pyom verify` meet their marks, and a miss is reported as one."""

import math

import pytest

import pyom
from pyom.cli.main import main
from pyom.schema import PRESETS
from pyom.validation.checks import Check, above, below, between, near, order
from pyom.validation.suite import all_studies, choose_studies

# Between them these two have both grids.
GRIDS = ["mricom", "nemo"]
STUDIES = [
    "budgets",
    "eady",
    "inertia-gravity-wave",
    "inverse-barometer",
    "lock-exchange",
    "momentum-advection",
    "munk-gyre",
    "rest",
    "seawater",
    "soliton",
    "takano-oonishi",
    "trends",
    "viscosity",
    "vorticity",
    "williamson-2",
]
COASTAL = [
    *((name, "pom") for name in ("entrainment", "ice-shelf", "open-boundaries", "seamount", "rest")),
    ("nested-kelvin-wave", "pom"),
    ("nested-kelvin-wave", "mricom"),
    ("nested-vortex", "nemo"),
]


@pytest.mark.parametrize(
    ("name", "preset"),
    [(name, preset) for name in STUDIES for preset in GRIDS if all_studies()[name](preset, False).applies()] + COASTAL,
)
def test_the_marks_are_met(name, preset, capsys):
    met = pyom.verify(name, preset=preset)
    printed = capsys.readouterr().out
    assert met, printed
    assert " ok\n" in printed


@pytest.mark.parametrize("full", [False, True])
def test_every_run_of_every_study_has_valid_settings(full):
    chosen = choose_studies(list(all_studies()), full, None)
    assert {study.preset for study in chosen} == set(PRESETS)
    for study in chosen:
        for case in study.runs().values():
            assert case._settings.preset in PRESETS


def test_a_run_that_misses_its_mark_gives_status_one_and_a_picture(tmp_path, capsys):
    pyom.run(pyom.load("inverse-barometer").set({"time.duration": "6 hours"}), tmp_path / "run", quiet=True)
    status = main(["verify", "inverse-barometer", "--existing", str(tmp_path / "run"), "--figures", str(tmp_path)])
    assert status == 1
    assert "MISS\n0 of 1 marks are met." in capsys.readouterr().out
    assert (tmp_path / "inverse-barometer-mricom.png").read_bytes().startswith(b"\x89PNG")


def test_a_mistyped_name_is_refused_with_the_nearest():
    with pytest.raises(pyom.InputError, match='Did you mean "munk-gyre"'):
        pyom.verify("munk")


def test_a_figure_that_is_not_a_number_meets_no_mark():
    nan = math.nan
    for check in (
        below("", nan, 1),
        above("", nan, 1),
        between("", nan, 0, 1),
        near("", nan, 1, 1),
        Check("", nan, ""),
    ):
        assert check.verdict == "MISS"


def test_a_figure_without_a_mark_has_no_verdict():
    assert Check("", 3.0, "none").verdict == ""


def test_the_order_is_the_worst_between_neighbouring_grids():
    assert order([4, 2, 1], [8, 2, 1]) == pytest.approx(1)
