"""A climatology that lateral diffusion leaves alone: as in POM, only the departure from it is diffused.

On sloping levels that keeps diffusion from wearing down the mean stratification. Content is still conserved, but the
tracer itself can take new extremes.
"""

from abc import abstractmethod

from pyom.fields import Field
from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context, Term
from pyom.frame.initial import read_water
from pyom.frame.stepping import Stage
from pyom.halo.tiles import HALO
from pyom.kernel import Array, kernel
from pyom.settings.base import Scheme
from pyom.tracers.tracer import Tracer

_KEY = "tracers.climatology"


class Climatology(Scheme):
    """What is taken from temperature and salinity before they are diffused along the levels."""

    @abstractmethod
    def build(self, context: Context, temperature: Tracer, salinity: Tracer) -> Term | None: ...


class NoClimatology(Climatology, name="none"):
    """Nothing."""

    def build(self, context: Context, temperature: Tracer, salinity: Tracer) -> None:
        return None


class InitialClimatology(Climatology, name="initial"):
    """The fields in `initial`, even when the run starts from a checkpoint."""

    def build(self, context: Context, temperature: Tracer, salinity: Tracer) -> Term:
        return _departures(context, [(tracer, tracer.levels.now.copy()) for tracer in (temperature, salinity)])


class GivenClimatology(Climatology, name="given"):
    """Two fields that do not vary in time."""

    temperature: Field
    """Conservative temperature, degC."""
    salinity: Field
    """Absolute salinity, g/kg."""

    def build(self, context: Context, temperature: Tracer, salinity: Tracer) -> Term:
        means = read_water(context, _KEY, self.temperature, self.salinity, fixed=True)
        return _departures(context, list(zip((temperature, salinity), means, strict=True)))


def _departures(context: Context, means: list[tuple[Tracer, Array]]) -> Term:
    """A term that keeps each tracer's `diffused` two cells ahead of the band, as a biharmonic scheme needs."""
    for tracer, _ in means:
        tracer.diffused = context.window()

    def depart(band: Band, stage: Stage) -> None:
        count, south, north, west, east = band.cells
        ahead = Patch(count, 0 if south == HALO else south + HALO, north + HALO, west - HALO, east + HALO)
        for tracer, mean in means:
            _subtract(tracer.levels.before, mean, tracer.diffused, ahead)

    return depart


@kernel
def _subtract(c: Array, mean: Array, departure: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                departure[k, j, i] = c[k, j, i] - mean[k, j, i]
