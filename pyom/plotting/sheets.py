"""Panels on a sheet, saved as a picture or as the frames of an animation."""

import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.animation import PillowWriter
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from pyom.plotting.choosing import Maker
from pyom.plotting.panels import Panel, Range, Shading

MOST_FRAMES = 120
_FRAMES_A_SECOND = 8
_PLAIN_TEXT: dict[Any, bool] = {"text.parse_math": False}  # names are the user's, and may hold a dollar sign


def save_picture(path: Path, title: str, panels: Sequence[Panel]) -> None:
    with rc_context(_PLAIN_TEXT):
        figure = _sheet(panels)
        _fill(figure, title, panels, [panel.range() for panel in panels])
        figure.savefig(path, dpi=110)


def save_animation(path: Path, title: Callable[[int], str], makers: Sequence[Maker], records: Sequence[int]) -> None:
    """Every frame has the same scales. A long run is thinned evenly."""
    records = records[:: math.ceil(len(records) / MOST_FRAMES)]
    limits: list[Range | None] = []
    for make in makers:
        found = [each for record in records if (each := make(record).range())]
        limits.append((min(low for low, _ in found), max(high for _, high in found)) if found else None)
    figure, writer = _sheet([make(records[0]) for make in makers]), PillowWriter(fps=_FRAMES_A_SECOND)
    with rc_context(_PLAIN_TEXT), writer.saving(figure, path, dpi=80):
        for record in records:
            figure.clear()
            _fill(figure, title(record), [make(record) for make in makers], limits)
            writer.grab_frame()


def _shape(panels: Sequence[Panel]) -> tuple[int, int]:
    columns = 1 if len(panels) == 1 else 2 if len(panels) <= 8 else 3
    return math.ceil(len(panels) / columns), columns


def _sheet(panels: Sequence[Panel]) -> Figure:
    """Rows are about as tall as a map needs."""
    (rows, columns), width = _shape(panels), 9.0 if len(panels) == 1 else 6.6
    maps = [panel for panel in panels if isinstance(panel, Shading) and panel.aspect]
    tall = max(((p.aspect or 1) * (p.y[-1] - p.y[0]) / (p.x[-1] - p.x[0]) for p in maps), default=0.5)
    height = (width - 1.7) * min(max(tall, 0.4), 0.8) + 0.9
    figure = Figure(figsize=(width * columns, height * rows + 0.4), layout=ConstrainedLayoutEngine(w_pad=0.2))
    FigureCanvasAgg(figure)
    return figure


def _fill(figure: Figure, title: str, panels: Sequence[Panel], limits: Sequence[Range | None]) -> None:
    figure.suptitle(title, wrap=True)
    for n, (panel, scale) in enumerate(zip(panels, limits, strict=True)):
        axes = figure.add_subplot(*_shape(panels), n + 1)
        panel.draw(axes, scale)
        axes.set_title(textwrap.fill(panel.title, 80 if len(panels) == 1 else 56), fontsize="medium")
