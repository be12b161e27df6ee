"""Stepping to the end, with output and checkpoints on the way, unless something asks for an early stop."""

import time
from collections.abc import Callable

from pyom.model import Model
from pyom.running.log import Log
from pyom.running.outputs import Outputs
from pyom.running.stopping import Stopper


def step_on(model: Model, outputs: Outputs, save: Callable[[], None], log: Log, stopper: Stopper) -> str | None:
    """Returns why it stopped early, if it did. Ranks vote in the step's own reduction, so all stop together."""
    settings, stopwatch, dt = model.settings.checkpoints, model.context.stopwatch, model.clock.dt

    def next_checkpoint() -> int | None:
        return model.clock.next_multiple(settings.every, model.steps) if settings.every else None

    first, due = model.steps, next_checkpoint()
    signalled = late = False
    saved_at = began = time.monotonic()
    while model.steps < model.last_step and not (signalled or late):
        overdue = began - saved_at >= settings.wall_time.amount
        signalled, late, overdue = model.step([stopper.signalled, stopper.out_of_time(), overdue])
        outputs.after_step()
        if overdue or model.steps == due:
            save()
            due, saved_at = next_checkpoint(), time.monotonic()
        log.progress(model.steps * dt, model.last_step * dt)
        stopwatch.lap("output")
        ended = time.monotonic()
        if model.steps == first + 1:  # that one loaded the kernels
            stopwatch.reset()
        else:
            stopper.allow_for(ended - began)
        began = ended
    save()
    stopwatch.lap("output")
    if model.steps == model.last_step:
        return None
    return "on a signal" if signalled else "for lack of wall time"
