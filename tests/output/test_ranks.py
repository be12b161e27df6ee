"""Every kind of file, written by several ranks."""

import pyom
from tests.launch import mpirun
from tests.running import tiny

PLACES = {"seam": [300e3, 120e3], "corner": [590e3, 490e3], "shore": [190e3, 240e3]}
SUMMED = ["overturning", "transport_a", "power_total"]
CHANGES = {
    "grid.depth": "where((x < 210e3) & (y > 190e3), 0, 400 + x / 1e3)",
    "diagnostics.sections.a": [[600e3, 10e3], [100e3, 400e3]],
    "output": {
        "means": {"every": "16 steps", "variables": ["vorticity", "curl_total", *SUMMED], "average": True},
        "gauges": {"every": "20 steps", "variables": ["ssh", "u"], "stations": PLACES},
        "harmonics": {"constituents": ["M2"], "variables": ["ssh", "v", "transport_a"], "start": "2 steps"},
        "constants": {"constituents": ["M2"], "stations": PLACES},
    },
    "checkpoints": None,
    "budget": None,
}


def test_a_run_finished_on_three_ranks_writes_the_bits_of_one(tmp_path):
    tiny.run(tmp_path / "one", CHANGES | tiny.steps(50), quiet=True)
    tiny.run(tmp_path / "three", CHANGES | tiny.steps(41), quiet=True)
    done = mpirun(3, "-m", "pyom", "run", tiny.write(tmp_path, CHANGES | tiny.steps(50)), "--out", tmp_path / "three")
    assert done.returncode == 0, done.stderr
    assert pyom.diff(tmp_path / "one", tmp_path / "three") is None
    assert (tiny.dataset(tmp_path / "three" / "constants.nc").M2_amplitude > 0).all()
