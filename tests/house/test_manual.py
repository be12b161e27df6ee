"""The manual is true: its tutorials run, its other commands and settings are valid, and its links lead somewhere."""

import importlib
import re
import runpy
import shlex
import tomllib

import numpy as np
import pytest

import pyom
from pyom.cli.main import _parser, main
from pyom.settings.tables import merged
from pyom.tracers.advection import Advection
from pyom.validation.suite import all_studies
from tests.forcing.regions import channel, field, finished, worst_residual
from tests.launch import ROOT, mpirun

PAGES = {path.name: path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
pages = pytest.mark.parametrize("page", sorted(PAGES))


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "case_file", "made"),
    [
        ("first-run.md", None, "basin-run/plots/*.png"),
        ("own-region.md", "gulf.toml", "gulf-run/plots/*.gif"),
        ("nesting.md", "unused.toml", "child/snapshots.nc"),
        ("python.md", None, "spin-up/snapshots.nc"),
    ],
)
def test_a_tutorial_runs_as_it_is_written(page, case_file, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "toml":
            with open(case_file, "a") as file:
                file.write(text)
        elif language == "python":
            exec(text, {})
        else:
            for words in map(shlex.split, text.splitlines()):
                status = main(words[1:]) if words[0] == "pyom" else mpirun(int(words[2]), *words[4:]).returncode
                assert status == 0, words
    assert list(tmp_path.glob(made))


@pages
def test_commands_have_real_options_and_studies(page):
    lines = [line for language, text in blocks(page) if language == "sh" for line in text.splitlines()]
    for line in lines + re.findall(r"`(pyom [a-z]+ [^`]+)`", PAGES[page].read_text("utf-8")):
        if found := re.search(r"(?:^|-m )pyom ([a-z].*)", line):
            options = _parser().parse_args(shlex.split(found[1], comments=True))
            assert set(getattr(options, "names", ())) <= set(all_studies()), line


@pages
def test_pieces_of_case_files_are_valid(page):
    grid = {"lon": [0, 9], "lat": [0, 9], "nx": 9, "ny": 9, "depth": 9}
    rest = {"preset": "nemo", "grid": grid, "vertical": {"levels": 2}, "time": {"duration": "99 days"}}
    for text in (text for language, text in blocks(page) if language == "toml"):
        cases = [pyom.Case(merged(rest | {"preset": preset}, tomllib.loads(text))) for preset in ("nemo", "mricom")]
        assert not min((case._mistakes() for case in cases), key=len)


@pages
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)", PAGES[page].read_text("utf-8"))
    assert not [link for link in links if not (PAGES[page].parent / link).exists()]


def test_the_readme_lists_every_page():
    text = PAGES["README.md"].read_text("utf-8")
    assert not [name for name in PAGES if name != "README.md" and f"{name})" not in text]


def test_the_table_of_the_papers_names_real_tests():
    text = PAGES["papers.md"].read_text("utf-8")
    for file, word in re.findall(r"`(\w+/test_\w+\.py)`(?: (\w+))?", text):
        assert re.search(rf"def test_\w*{word}", (ROOT / "tests" / file).read_text("utf-8")), (file, word)
    assert set(" ".join(re.findall(r"`verify ([^`]+)`", text)).split()) <= set(all_studies())


def test_the_reference_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "jobs/make_reference.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "Run python jobs/make_reference.py"


def test_the_scheme_of_the_architecture_page_carries_a_front(tmp_path, monkeypatch):
    monkeypatch.setattr(Advection, "choices", dict(Advection.choices))
    (tmp_path / "upstream_scheme.py").write_text(dict(blocks("architecture.md"))["python"])
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("upstream_scheme")
    dye = {"advection": "upstream", "diffusion": "none", "passive": {"dye": {"initial": "abs(x - 30e3) < 6e3"}}}
    model = finished(channel("nemo", {"grid.periodic": ["x"], "initial.u": 0.5, "tracers": dye}))
    along = field(model, "dye")[0, 0]
    assert np.average(np.arange(1e3, 100e3, 2e3), weights=along) == pytest.approx(30e3 + 0.5 * model.time, rel=1e-3)
    assert 0 <= along.min() < along.max() < 0.9
    assert worst_residual(model) < 1e-13
