"""A short run with every kind of file. As a program, it takes a folder and presets."""

import gc
import sys

import pyom
from tests.bits.table import DERIVED, islands

FIELDS = ["ssh", "u", "v", "temperature", "salinity", *DERIVED]


def run(folder, preset):
    """Room for 64 tiles, in sizes that none of the rank counts divides, and a continent that leaves some empty."""
    case = islands(preset)
    changes = {
        "grid.nx": 23,
        "grid.ny": 18,
        "grid.depth": f"where((x < 330e3) & (y < 260e3), 0, {case._table['grid']['depth']})",
        "time.duration": "4 steps",
        "output": {
            "snapshots": {"every": "2 steps", "variables": FIELDS},
            "means": {"every": "2 steps", "variables": ["ssh", "u", "streamfunction"], "average": True},
        },
        "budget.every": "1 step",
    }
    pyom.run(case.set(changes), f"{folder}/{preset}", quiet=True)


if __name__ == "__main__":
    gc.disable()  # 64 ranks start sooner
    for each in sys.argv[2:]:
        run(sys.argv[1], each)
    gc.freeze()
