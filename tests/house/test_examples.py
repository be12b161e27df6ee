"""The examples run, and print what theory expects."""

import re
import runpy

import numpy as np
import pytest

from tests.launch import ROOT, mpirun


def printed(name, pattern, capsys):
    runpy.run_path(str(ROOT / "examples" / name))
    return np.array(re.findall(pattern, capsys.readouterr().out), float)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_gyre_nears_sverdrups_transport_alone_and_on_three_ranks(capsys, tmp_path):
    pattern = r"carries (\S+) Sv"
    alone = printed("gyre.py", pattern, capsys)
    beta, width = 2 * 7.292e-5 * np.cos(np.pi / 6) / 6371e3, 6371e3 * np.radians(40) * np.cos(np.pi / 6)
    sverdrup = 0.1 * np.pi / (6371e3 * np.radians(30)) * width / (1026 * beta) / 1e6
    assert alone[-1] == pytest.approx(sverdrup, rel=0.2)
    assert (tmp_path / "gyre.png").exists()
    assert list(map(float, re.findall(pattern, mpirun(3, ROOT / "examples/gyre.py").stdout))) == alone.tolist()


def test_the_dye_is_conserved_and_goes_north_with_the_gulf_stream(tmp_path):
    done = mpirun(2, ROOT / "examples/dye.py")
    amount, _, lat = np.array(re.findall(r": (\S+) m3 of dye, centred on (\S+) W, (\S+) N", done.stdout), float).T
    assert amount == pytest.approx(amount[0], rel=1e-10)
    assert lat[-1] > lat[0] + 0.3
    assert list(tmp_path.glob("dye-run/plots/*.png"))


def test_kelp_slows_the_floor(capsys):
    with_kelp, without = printed("own_term.py", r"(\S+) m/s at the floor", capsys)
    assert 0 < with_kelp < 0.5 * without


def test_all_three_presets_move_the_front_at_the_speed_of_theory(capsys):
    speeds = printed("three_presets.py", r"runs at (\S+) m/s", capsys)
    assert speeds == pytest.approx([0.495] * 3, rel=0.15)
