"""All the output files of a run, opened and let go of together."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyom.kernel import Array
from pyom.model import Model
from pyom.nesting.family import Family
from pyom.nesting.off_line import BandStream
from pyom.nesting.settings import OFF_LINE
from pyom.output.frame import Frame
from pyom.output.harmonics import Harmonics
from pyom.output.settings import BLOW_UP, BUDGET, StreamSettings
from pyom.output.station_frame import StationFrame
from pyom.output.streams import Averages, BudgetStream, Snapshots, Stream
from pyom.running.folder import Folder, case_text
from pyom.settings.duration import parse

BANDS = "bands"


class Outputs:
    """All calls but `close` are collective. `report` is given each record of the budgets."""

    def __init__(self, model: Model, folder: Folder, report: Callable[[dict[str, float]], None]) -> None:
        self._model, self._folder, self._frame = model, folder, Frame(model, case_text(model.settings))
        self.streams = {name: self._stream(name, settings) for name, settings in model.settings.output.items()}
        self.streams[BUDGET] = BudgetStream(model, self._frame, folder.stream(BUDGET), report)
        self.nests: dict[str, Outputs] = {}  # those of on-line children, which their own runs open and finish
        for nest in model.nests if isinstance(model, Family) else ():
            if nest.settings.coupling == OFF_LINE:
                name, every = f"{nest.name}/{BANDS}", nest.settings.every or parse("1 step")
                self.streams[name] = BandStream(model, nest.survey, self._frame, folder.stream(name), every)

    def _stream(self, name: str, settings: StreamSettings) -> Stream:
        model = self._model
        frame = StationFrame(model, case_text(model.settings), settings.stations) if settings.stations else self._frame
        kind = Harmonics if settings.constituents else Averages if settings.average else Snapshots
        return kind(model, frame, self._folder.stream(name), settings)

    @property
    def sums(self) -> dict[str, Array]:
        """The running sums of the averages, as a checkpoint names them."""
        return {f"{name}.{of}": total for name, stream in self.streams.items() for of, total in stream.sums.items()}

    def open(self, saved: Mapping[str, dict[str, Any]]) -> None:
        """Go on with the streams that a checkpoint has saved, and begin the others."""
        for name, stream in self.streams.items():
            if name in saved:
                stream.resume(saved[name])
            else:
                stream.begin()

    def saved(self) -> dict[str, dict[str, Any]]:
        return {name: stream.saved() for name, stream in self.streams.items()}

    def after_step(self) -> None:
        for stream in self.streams.values():
            stream.after_step()

    def finish(self, at_the_end: bool) -> None:
        """Make every file whole. At the end of the run, that is with whatever is left over."""
        for stream in self.streams.values():
            if at_the_end:
                stream.end()
            stream.close()

    def save_blow_up(self) -> Path:
        """Write the state as output, from which no run can resume."""
        names = ("ssh", "u", "v", *(tracer.variable.name for tracer in self._model.water.tracers))
        path, settings = self._folder.stream(BLOW_UP), StreamSettings(every=parse("1 step"), variables=names)
        self.streams[BLOW_UP] = Snapshots(self._model, self._frame, path, settings)
        self.streams[BLOW_UP].begin()
        return path

    def close(self) -> None:
        """Let go of any file that is still open, without communicating. Its journal stays for the next run."""
        for stream in self.streams.values():
            stream.abandon()
