"""A case file in the making, and what its reader must be told."""

from collections.abc import Mapping
from typing import Any

from pyom.kernel import Array
from pyom.settings import tables


class Draft:
    def __init__(self, preset: str, grid_file: str) -> None:
        self.table: tables.Table = {"preset": preset}
        self.differences: list[str] = []
        self.grid_file = grid_file
        self.fields: dict[str, Array] = {}  # what that file is to hold
        self.cell_size: Array | None = None  # the longer side of each cell, m, if there is a grid

    def set(self, changes: Mapping[str, Any]) -> None:
        """Dotted keys. None, for an entry that is not there, leaves the preset's value."""
        for key, value in changes.items():
            if value is not None:
                self.table = tables.with_value(self.table, key.split("."), value)

    def scheme(self, key: str, name: str | None, **parameters: Any) -> None:
        self.set({f"{key}.{part}": value for part, value in ({"scheme": name} | parameters).items()})

    def field(self, name: str, values: Array) -> float | dict[str, str]:
        """A number if it is uniform, and otherwise a variable of the grid's file."""
        if values.max() - values.min() <= 1e-12 * abs(values).max():
            return float(values.flat[0])
        self.fields[name] = values
        return {"file": self.grid_file, "variable": name}

    def differs(self, line: str) -> None:
        """Say where the case is not the same as the set-up."""
        self.differences.append(line)
