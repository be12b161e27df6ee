"""A Kelvin wave and a vortex that cross the edges of a nest, beside a run that is fine everywhere."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pyom.case import Case
from pyom.validation.checks import Check, above, below, control, vanishes
from pyom.validation.output import Output, rms
from pyom.validation.study import Outputs, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import DataArray

_COUPLINGS = ("one-way", "two-way")


class Nested(Study):
    nest: ClassVar[str]
    inside: ClassVar[float]  # a time at which the feature is in the child, s
    watched: ClassVar[tuple[str, ...]]

    def runs(self) -> dict[str, Case]:
        settings, key = self.case()._settings, f"nests.{self.nest}"
        r, step = settings.nests[self.nest].refinement, settings.time.step
        assert step
        size = {"grid.nx": r * settings.grid.nx, "grid.ny": r * settings.grid.ny, "time.step": step.amount / r}
        runs = {coupling: self.case({f"{key}.coupling": coupling}) for coupling in _COUPLINGS}
        return runs | {"fine": self.case(size | {"nests": None})}

    @abstractmethod
    def anomaly(self, run: Output, name: str) -> "DataArray":
        """The feature alone, in the top level."""

    def child(self, run: Output) -> Output:
        return Output(run.folder / self.nest)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        fine, alone = outputs["fine"], outputs["one-way"]  # whose parent does not feel its child
        for coupling in _COUPLINGS:
            child = self.child(outputs[coupling])
            for name in self.watched:
                yield below(f"{coupling}: {name} left behind, % of the amplitude", self._left(child, name, fine), 5)
            errors = [self._error(run, fine, child, alone) for run in (child, alone)]
            yield below(f"{coupling}: the child's error in ssh, over its parent's alone", errors[0] / errors[1], 1)
        passing = abs(self.anomaly(self.child(alone), "ssh")).max() / abs(self.anomaly(alone, "ssh")[0]).max()
        yield above("  control: as it passes, % of the amplitude", 100 * float(passing), 90)
        yield vanishes("two-way: change of the volume outside and inside", self._volume_change(outputs["two-way"]))
        yield control("one-way", self._volume_change(alone))
        for name in ("heat", "salt"):
            residual = np.abs(outputs["two-way"].stream("budget")[f"{name}_residual"]).max()
            yield Check(f"two-way: {name} residual", float(residual), "none")

    def _left(self, child: Output, name: str, fine: Output) -> float:
        """What the child has at the end, beyond what the feature truly leaves there."""
        last = child[name][-1]
        true = fine[name][-1].sel(x=last.x, y=last.y, method="nearest")
        return float(100 * abs(last - true.values).max() / abs(self.anomaly(fine, name)[0]).max())

    def _error(self, run: Output, fine: Output, child: Output, parent: Output) -> float:
        """At the parent's points within the child, which all three grids have."""
        (west, east), (south, north) = child.setting("grid.x"), child.setting("grid.y")
        points = parent["ssh"].sel(x=slice(west, east), y=slice(south, north))
        own, best = (
            each["ssh"].sel(time=self.inside, x=points.x, y=points.y, method="nearest") for each in (run, fine)
        )
        return rms(own.values - best.values)

    def _volume_change(self, run: Output) -> float:
        """From the files alone: the child where it is clear of its sponge, and the parent elsewhere."""
        child, margin = self.child(run), run.setting(f"nests.{self.nest}.sponge") + 0.25
        coarse, fine, replaced = run["ssh"], child["ssh"], {}
        for axis in "xy":
            (low, high), size = child.setting(f"grid.{axis}"), float(coarse[axis][1] - coarse[axis][0])
            first = low + margin * size if low > run.setting(f"grid.{axis}")[0] else low
            centres = coarse[axis].sel({axis: slice(first, high - margin * size)}).values
            replaced[axis] = centres[0] - size / 2, centres[-1] + size / 2

        def raised(ssh: "DataArray", area: "DataArray", within: bool) -> "DataArray":
            inside = [(ssh[axis] > low) & (ssh[axis] < high) for axis, (low, high) in replaced.items()]
            return (ssh * area.values).where((inside[0] & inside[1]) == within).sum(("x", "y"))

        total = raised(coarse, run.snapshots["area"], False) + raised(fine, child.snapshots["area"], True)
        return float(abs(total - total[0]).max() / run.stream("budget")["volume"][0])

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        run = outputs["two-way"]
        parent, child = self.anomaly(run, "ssh"), self.anomaly(self.child(run), "ssh")
        top, count = float(abs(parent[0]).max()), len(parent.time)
        (west, east), (south, north) = (np.array(self.child(run).setting(f"grid.{a}")) / 1e3 for a in "xy")
        for axes, n in zip(figure.subplots(3, 1, sharex=True), (0, count // 2, count - 1), strict=True):
            for ssh in (parent[n], child[n]):
                mesh = axes.pcolormesh(ssh.x / 1e3, ssh.y / 1e3, ssh / top, cmap="RdBu_r", vmin=-1, vmax=1)
            axes.plot([west, east, east, west, west], [south, south, north, north, south], "k", linewidth=0.7)
            axes.set(ylabel="y, km", title=f"two-way, after {float(parent.time[n]) / 3600:g} hours", aspect="equal")
        axes.set(xlabel="x, km")
        figure.colorbar(mesh, ax=figure.axes, label="sea level, over the amplitude")


class KelvinWave(Nested, name="nested-kelvin-wave", case="nested-kelvin-wave"):
    nest, inside, watched = "coast", 22 * 3600.0, ("ssh", "u")

    def anomaly(self, run: Output, name: str) -> "DataArray":
        return run[name].isel(z=0, missing_dims="ignore")


class Vortex(Nested, name="nested-vortex", case="nested-vortex"):
    nest, inside, watched = "eddy", 86400.0, ("ssh", "v", "temperature")

    def anomaly(self, run: Output, name: str) -> "DataArray":
        """The current and the stratification are those of the western edge at the start."""
        values = run[name].isel(z=0, missing_dims="ignore")
        return values if name == "v" else values - values.isel(time=0, x=0, drop=True)
