"""Takano-Oonishi against Cox, in the North Pacific (Ishizaki and Motoi, 1999, section 6).

As in the paper, both schemes go on for 30 days from a spin-up under the first, with less friction than it had. Our grid
is four times as coarse and has few eddies, so the figures are reported beside theirs, and have no marks.
"""

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import binary_dilation

from pyom.errors import BlowUpError, InputError
from pyom.grid.grid import OWN
from pyom.halo.team import alone
from pyom.io.checkpoint import Checkpoints
from pyom.kernel import Array
from pyom.model import Model
from pyom.running import restart
from pyom.running.folder import Folder
from pyom.validation.checks import Check
from pyom.validation.output import Output, rms
from pyom.validation.pictures import shade
from pyom.validation.study import Outputs, Study
from pyom.validation.terms import leads_b_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCHEMES = ("takano-oonishi", "cox")
# The paper's final coefficients, times the cube of four.
_RELAXED = {"momentum.viscosity.coefficient": 64 * 3e9, "tracers.diffusion.coefficient": 64 * 1e9, "output": None}
_DAY = 86400.0
_COMPARED_DAYS, _TRIAL_DAYS = 30, 10
_STEPS = range(60, 140, 5)  # in minutes; inertial oscillations allow 126
# A trial has failed once its kinetic energy has grown by this factor.
_RUNAWAY = 2.0


class Cox(Study, name="cox", case="north-pacific"):
    long = True

    def applies(self) -> bool:
        return leads_b_grid(self.preset)

    def checks(self, outputs: Outputs) -> Iterator[Check]:
        spun_up = outputs["run"]
        models = [self._branch(spun_up, scheme, _STEPS[0]) for scheme in _SCHEMES]
        ours, theirs = side_by_side(models, round(_COMPARED_DAYS * _DAY / models[0].clock.dt))
        yield Check("Takano-Oonishi over Cox: work a step, % more", 100 * (ours / theirs - 1), "none; paper: 3")
        ours, theirs = map(energy, models)
        yield Check("kinetic energy, % more", 100 * (ours / theirs - 1), "none; paper: 8")
        self._flows = [velocity(model) for model in models]
        ours, theirs = map(noise_over_relief, self._flows)
        yield Check("grid noise over relief, % more", 100 * (ours / theirs - 1), "none; paper: less")
        models.clear()
        for scheme, paper in zip(_SCHEMES, ("none; paper: 30", "none; paper: 20"), strict=True):
            yield Check(f"{scheme}: longest stable step, minutes", self._longest_step(spun_up, scheme), paper)

    def _branch(self, run: Output, scheme: str, minutes: int) -> Model:
        checkpoint = Checkpoints(alone(), Folder(run.folder).checkpoints).newest(print)
        if checkpoint is None:
            raise InputError(f"{run.folder} has no checkpoint. Name the folder of a finished run of {self.bundled}.")
        case = self.case(_RELAXED | {"momentum.advection": scheme, "time.step": 60.0 * minutes})
        model = Model(case._settings, alone(), checkpoint.record["time"])
        restart.branch(checkpoint, model, case._table)
        return model

    def _longest_step(self, run: Output, scheme: str) -> float:
        """By bisection. The shortest is that of the comparison, which has run."""
        stable, unstable = 0, len(_STEPS)
        while unstable - stable > 1:
            trial = (stable + unstable) // 2
            if survives(self._branch(run, scheme, _STEPS[trial])):
                stable = trial
            else:
                unstable = trial
        return _STEPS[stable]

    def draw(self, outputs: Outputs, figure: "Figure") -> None:
        """Near 250 m in the west, which takes in the paper's figures 9 and 10."""
        template = outputs["run"]["u"][-1]
        own = tuple(slice(size) for size in template.shape)
        ours, theirs = (
            template.copy(data=flow[0][own]).sel(z=-250, method="nearest").sel(x=slice(115, 175), y=slice(-15, 40))
            for flow in self._flows
        )
        first, second, third = figure.subplots(1, 3)
        shade(first, ours, "Takano-Oonishi: u, m/s", vmin=-0.2, vmax=0.2)
        shade(second, theirs, "Cox", vmin=-0.2, vmax=0.2)
        shade(third, theirs - ours, "Cox less Takano-Oonishi", vmin=-0.05, vmax=0.05)


def side_by_side(models: list[Model], steps: int) -> Array:
    """The median processor time of each one's step. They take turns, so that other work on the machine hits all."""
    seconds = np.zeros((steps, len(models)))
    for step, n in np.ndindex(seconds.shape):
        start = time.process_time()
        models[n].step()
        seconds[step, n] = time.process_time() - start
    return np.asarray(np.median(seconds, axis=0))


def energy(model: Model) -> float:
    return float(model.core.kinetic_energy()[OWN].sum())


def survives(model: Model) -> bool:
    first = energy(model)
    try:
        while model.steps * model.clock.dt < _TRIAL_DAYS * _DAY:
            model.step()
    except BlowUpError:
        return False
    return energy(model) < _RUNAWAY * first


def velocity(model: Model) -> Array:
    """[2, k, j, i], missing on land."""
    return np.where(model.grid.wet(model.grid.u), [model.core.u.now, model.core.v.now], np.nan)[OWN]


def noise_over_relief(flow: Array) -> float:
    """The RMS amplitude of waves two cells long, along either axis, within three cells of land on the same level."""
    near = binary_dilation(np.isnan(flow[0]), np.ones((1, 7, 7)))
    along_y = (np.diff(flow, 4, axis=2) / 16)[:, near[:, 2:-2]]
    along_x = (np.diff(flow, 4, axis=3) / 16)[:, near[:, :, 2:-2]]
    return float(np.hypot(rms(along_x), rms(along_y)))
