"""How large a stream will be, for `pyom check`."""

from pyom.diagnostics.summed import Overturning, Total
from pyom.model import Model
from pyom.output.settings import StreamSettings


def stream_size(model: Model, stream: StreamSettings) -> tuple[int, int]:
    """The numbers in its file at the end of the run, and the planes that it adds to a checkpoint."""
    clock, (ny, nx) = model.clock, model.grid.tile.tiling.shape
    points = len(stream.stations) if stream.stations else ny * nx
    planes = record = 0
    for name in set(stream.variables):
        variable = model.context.outputs[name].variable
        levels = model.grid.layers.count if variable.vertical else 1
        planes += levels
        record += 1 if isinstance(variable, Total) else levels * (ny if isinstance(variable, Overturning) else points)
    if stream.constituents:
        unknowns = 1 + 2 * len(stream.constituents)
        return record * unknowns, planes * unknowns
    records = clock.multiples(stream.every, model.last_step)
    ends_on_one = records and clock.next_multiple(stream.every, model.last_step - 1) == model.last_step
    return record * (records + (not (stream.average and ends_on_one))), planes * stream.average
