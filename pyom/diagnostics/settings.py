"""The [diagnostics] table."""

import re
from typing import Annotated

import pydantic
from pydantic import AfterValidator

from pyom.fields import Field
from pyom.settings.base import Number, Settings


def _part_of_a_name(name: str) -> str:
    if not re.fullmatch(r"\w{1,64}", name, re.ASCII):
        raise ValueError("it goes into the name of a variable, so use up to 64 letters, digits and underscores")
    return name


_Name = Annotated[str, AfterValidator(_part_of_a_name)]
Path = Annotated[tuple[tuple[Number, Number], ...], pydantic.Field(min_length=2)]


class DiagnosticSettings(Settings):
    """Places at which the flow is measured."""

    sections: dict[_Name, Path] = {}  # noqa: RUF012
    """Paths of two or more points, each [lon, lat] or [x, y]. `transport_NAME` is the flow to the right of one."""
    basins: dict[_Name, Field] = {}  # noqa: RUF012
    """Fields that are 1 inside a basin and 0 outside. `overturning_NAME` is the overturning within one."""
