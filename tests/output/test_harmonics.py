"""The analysis is fed a known tide in place of sea level, or checked against a fit to the run's own snapshots."""

import numpy as np
import pytest

import pyom
from pyom.forcing.astronomy import phasor
from pyom.frame.clock import parse_date
from pyom.running.building import checked_model
from tests.running import tiny

ANALYSIS = {"constituents": ["M2", "K1"], "start": "6 steps"}
CHANGES = {"output": {"harmonics": ANALYSIS}, "checkpoints": None, "budget": None, "time.duration": "100 steps"}


def run(out, changes=None):
    return tiny.run(out, CHANGES | (changes or {}), quiet=True)


def test_a_known_tide_comes_back_with_its_greenwich_lag(tmp_path, monkeypatch):
    """Arguments and nodal terms for 2021-01-01 are from Schwiderski's formulas, worked separately."""
    node = np.radians(259.1568 - 1934.1420 * 1.21)
    lines = {  # period in hours, chi + u, f, amplitude, lag
        "M2": (12.4206012, 305.99 - 2.1 * np.sin(node), 1 - 0.037 * np.cos(node), 0.8, 250.0),
        "K1": (23.9344697, 10.88 - 8.9 * np.sin(node), 1.006 + 0.115 * np.cos(node), 0.3, 40.0),
    }

    def with_a_tide(*arguments):
        model = checked_model(*arguments)

        def tide():
            hours = model.time / 3600
            level = sum(f * a * np.cos(np.radians(360 * hours / p + v - g)) for p, v, f, a, g in lines.values())
            return np.full(model.grid.shape[1:], 0.1 + level + 5.0 * (model.steps < 6))

        model.context.offer("ssh", tide)
        return model

    monkeypatch.setattr("pyom.running.simulation.checked_model", with_a_tide)
    run(tmp_path, {"time.start": "2021-01-01"})
    found = tiny.dataset(tmp_path / "harmonics.nc")
    for name, (*_, amplitude, lag) in lines.items():
        assert np.abs(found[f"{name}_amplitude"] - amplitude).max() < 2e-4
        assert np.abs(found[f"{name}_phase"] - lag).max() < 0.02
    assert np.abs(found.steady_ssh - 0.1).max() < 1e-4
    assert (found.M2_amplitude.isnull() == found.area.isnull()).all()
    assert found.time_bounds.values.tolist() == [[6 * 1200, 100 * 1200]]


@pytest.mark.parametrize("preset", ["mricom", "nemo"])
def test_the_fit_is_the_least_squares_fit_to_the_snapshots(tmp_path, preset):
    shared = {"variables": ["ssh", "u"], "every": "2 steps"}
    run(tmp_path, {"preset": preset, "output": {"harmonics": ANALYSIS | shared, "all": shared}})
    record, found = (
        tiny.dataset(tmp_path / "all.nc").sel(time=slice(7200, None)),
        tiny.dataset(tmp_path / "harmonics.nc"),
    )
    start = parse_date("2001-01-01", "proleptic_gregorian")
    phasors = np.array([[phasor(name, start, t) for name in ("M2", "K1")] for t in record.time.values])
    basis = np.column_stack([phasors.real, phasors.imag, np.ones(len(phasors))])
    for variable, prefix in (("ssh", "K1"), ("u", "K1_u")):
        wet = record[variable][0].notnull().values
        fit = np.linalg.lstsq(basis, record[variable].values[:, wet], rcond=None)[0]
        ours = found[f"{prefix}_amplitude"] * np.exp(1j * np.radians(found[f"{prefix}_phase"]))
        assert np.abs(fit[1]).max() > 1e-5
        np.testing.assert_allclose(ours.values[wet], fit[1] + 1j * fit[3], atol=1e-13)


def test_an_extended_run_has_the_bits_of_an_unbroken_one(tmp_path):
    run(tmp_path / "whole")
    run(tmp_path / "parts", tiny.steps(91))
    assert pyom.diff(tmp_path / "whole", tmp_path / "parts")
    run(tmp_path / "parts")
    assert pyom.diff(tmp_path / "whole", tmp_path / "parts") is None
    with pytest.raises(pyom.InputError, match="was M2, K1 of ssh from 6 steps on, is now M2 of ssh"):
        run(tmp_path / "parts", {"output.harmonics.constituents": ["M2"]})


def test_an_analysis_added_to_a_run_needs_a_record_of_its_own(tmp_path):
    run(tmp_path, {"output": None, "time.duration": "30 steps"})
    with pytest.raises(pyom.InputError, match=r"from step 30 on, a record of 23\.33 hours is too short"):
        run(tmp_path)
    run(tmp_path, tiny.steps(110))
    assert tiny.dataset(tmp_path / "harmonics.nc").time_bounds.values.tolist() == [[30 * 1200, 110 * 1200]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"constituents": ["M2", "S2"]}, r"too short to separate S2 from M2, which takes 14\.77 days"),
        ({"constituents": ["K1"], "start": "12 hours"}, r"separate K1 from the mean, which takes 23\.93 hours"),
        ({"start": "1 year"}, "a record of 0 s"),
        ({"every": "6 hours"}, "cannot follow M2"),
        ({"constituents": ["M4"]}, 'unknown constituent "M4"'),
        ({"average": True}, "do not go together"),
    ],
)
def test_an_analysis_that_cannot_work_is_refused_before_the_run(tmp_path, changes, message):
    with pytest.raises(pyom.InputError, match=message):
        run(tmp_path / "out", {"output.harmonics": ANALYSIS | changes})
    assert not (tmp_path / "out").exists()
