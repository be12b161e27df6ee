"""Heat, salt and fresh water through the surface: given fluxes, and restoring."""

from typing import Any

import numpy as np

from pyom.fields import Field
from pyom.fields.seawater import TYPICAL_SALINITY, absolute_salinity, conservative_temperature
from pyom.forcing.load import Load
from pyom.forcing.settings import Restoring, SurfaceSettings
from pyom.forcing.stress import Stress
from pyom.forcing.sunlight import Sunlight
from pyom.frame.context import Context
from pyom.grid.grid import quotient
from pyom.kernel import Array, kernel
from pyom.physics.sea_level import SeaLevel
from pyom.physics.surface_flux import SurfaceFlux, add_product
from pyom.tracers.settings import PassiveSettings
from pyom.tracers.water import Water


class Surface:
    """Attaches each source to its flux, and brings them all up to date once a step."""

    def __init__(
        self,
        context: Context,
        settings: SurfaceSettings,
        passives: dict[str, PassiveSettings],
        sea: SeaLevel,
        water: Water,
    ) -> None:
        self._context, self._sea, self._points = context, sea, context.grid.points()
        self.stress, self.load = Stress(context, settings), Load(context, settings)
        if water.held:
            settings = _without_heat_and_salt(context, settings)
        heat, salt, *others = water.tracers
        constants, cells, points = context.constants, context.grid.cells, self._points

        self._give(sea.water, settings.freshwater_flux, "surface.freshwater_flux", "water_flux")
        per_watt = 1 / (constants.density * constants.heat_capacity)
        self._give(heat.flux, settings.heat_flux, "surface.heat_flux", "heat_flux", per_watt)
        lights = []
        if settings.shortwave is not None:
            sun = Sunlight(context, sea, heat, settings.water_type)
            self._give(sun.flux, settings.shortwave, "surface.shortwave", "heat_flux", per_watt)
            heat.flux.sources.append(lambda out, time: _add(sun.flux.levels.now, out))
            water.terms.append(("sunlight", sun.penetrate))
            water.before_filter.append(sun.unforce)
            lights.append(sun.flux)
        for tracer, (name, passive) in zip(others, passives.items(), strict=True):
            self._give(tracer.flux, passive.surface_flux, f"tracers.passive.{name}.surface_flux", "any")

        top = quotient(cells.volume[0], cells.area), cells.per_depth
        if settings.restore_ssh:
            whole = points.wet.astype(float), np.zeros_like(cells.area)
            self._restore(sea.water, settings.restore_ssh, "ssh", "length", sea.ssh.now, whole)
        if settings.restore_temperature:
            self._restore(
                *(
                    heat.flux,
                    settings.restore_temperature,
                    "temperature",
                    "temperature",
                    heat.levels.now[0],
                    top,
                ),
                convert=lambda values, kind: conservative_temperature(values, kind, TYPICAL_SALINITY, points),
            )
        if settings.restore_salinity:
            self._restore(
                *(salt.flux, settings.restore_salinity, "salinity", "salinity", salt.levels.now[0], top),
                convert=lambda values, kind: absolute_salinity(values, kind, points),
            )

        if sea.water.sources:
            if not water.held:
                heat.carry_with_water()
            for tracer, passive in zip(others, passives.values(), strict=True):
                if not passive.diluted:
                    tracer.carry_with_water()
        # Water and sunlight come first, since the others follow from them.
        self.fluxes = [sea.water, *lights, *(flux for t in water.tracers for flux in (t.flux, t.carried))]

    def update(self, time: float) -> None:
        self.stress.update(time)
        self.load.update(time)
        for flux in self.fluxes:
            flux.update(time)

    def _give(self, flux: SurfaceFlux, field: Field | None, key: str, quantity: str, factor: float = 1.0) -> None:
        if field is not None:
            bound, sea = self._context.inputs.bind(field, key, quantity, self._points), self._sea
            flux.sources.append(lambda out, time: add_product(factor, bound.at(time), sea.exposure, out))

    def _restore(
        self,
        flux: SurfaceFlux,
        restoring: Restoring,
        name: str,
        quantity: str,
        present: Array,
        layer: tuple[Array, Array],
        **options: Any,
    ) -> None:
        """`layer` is the thickness at rest of what is restored, and how it stretches with sea level."""
        key, rate = f"surface.restore_{name}", 1 / restoring.timescale.amount
        if rate * self._context.dt > 1:
            self._context.inputs.refuse(f"{key}.timescale", "must not be shorter than time.step")
        target = self._context.inputs.bind(restoring.to, f"{key}.to", quantity, self._points, **options)
        sea = self._sea
        flux.sources.append(
            lambda out, time: _add_restoring(target.at(time), present, rate, *layer, sea.ssh.now, sea.exposure, out)
        )


def _without_heat_and_salt(context: Context, settings: SurfaceSettings) -> SurfaceSettings:
    keys = ("heat_flux", "shortwave", "restore_temperature", "restore_salinity")
    for key in keys:
        if getattr(settings, key) is not None:
            context.inputs.note(f"surface.{key}: is left out, because of tracers.held")
    return settings.model_copy(update=dict.fromkeys(keys))


def _add(part: Array, total: Array) -> None:
    total += part


@kernel
def _add_restoring(
    target: Array,
    present: Array,
    rate: float,
    thickness: Array,
    per_depth: Array,
    ssh: Array,
    exposure: Array,
    out: Array,
) -> None:
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            layer = thickness[j, i] * (1.0 + ssh[j, i] * per_depth[j, i])
            out[j, i] += exposure[j, i] * rate * layer * (target[j, i] - present[j, i])
