"""The momentum trends in the output sum to the change of velocity between its snapshots."""

from collections.abc import Iterator

import numpy as np

from pyom.case import Case
from pyom.halo.team import alone
from pyom.model import Model
from pyom.validation.checks import Check, control, vanishes
from pyom.validation.output import Output
from pyom.validation.study import Outputs, Study


class Trends(Study, name="trends", case="rough-ocean"):
    def runs(self) -> dict[str, Case]:
        # Without a filter, each leapfrog step starts from a snapshot.
        case = self.case({"time.filter": "none", "time.duration": "12 steps"})
        names = [name for name in Model(case._settings, alone()).core.trends.names if name != "total"]
        variables = ["u", "v", *(f"{part}_trend_{name}" for part in "uv" for name in names)]
        return {"run": case.set({"output.snapshots": {"every": "1 step", "variables": variables}})}

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        yield vanishes("sum of the trends less the change, relative", gap(outputs["run"], ""))
        yield control("viscosity left out", gap(outputs["run"], "viscosity"))


def gap(run: Output, omitted: str) -> float:
    gaps = []
    for part in "uv":
        velocity, prefix = run[part], f"{part}_trend_"
        change = (velocity.values[2:] - velocity.values[:-2]) / float(velocity.time[2] - velocity.time[0])
        names = [str(name) for name in run.snapshots if str(name).startswith(prefix) and name != prefix + omitted]
        total = np.sum([run[name].values[2:] for name in names], axis=0)
        wet = np.isfinite(change)
        gaps.append(np.abs(total - change)[wet].max() / np.abs(change[wet]).max())
    return float(np.max(gaps))
