"""The one table of variables, which drives allocation, halo exchange, checkpoints, output and the reference."""

from dataclasses import dataclass, replace
from typing import Any, Literal


@dataclass(frozen=True)
class Variable:
    """`at` is a place whose staggering the grid decides; `vertical` is the centre or top of each level."""

    name: str
    units: str
    description: str
    at: Literal["tracer", "u", "v", "corner", "east", "north"] = "tracer"
    vertical: Literal["centre", "top"] | None = None
    standard_name: str | None = None
    time_levels: int = 0  # how many the state holds and checkpoints; none if it is derived
    exchanged: bool = False  # whether every stage ends by filling its halo
    output: bool = True


def _prognostic(*args: Any, **kwargs: Any) -> Variable:
    return replace(Variable(*args, **kwargs), time_levels=2, exchanged=True)


def _turbulent(name: str, units: str, description: str, standard_name: str | None = None) -> Variable:
    return Variable(name, units, description, "tracer", "top", standard_name, time_levels=1, exchanged=True)


VARIABLES = {
    variable.name: variable
    for variable in (
        _prognostic("ssh", "m", "sea level", standard_name="sea_surface_height_above_geoid"),
        _prognostic("u", "m s-1", "velocity along x", "u", "centre", "sea_water_x_velocity"),
        _prognostic("v", "m s-1", "velocity along y", "v", "centre", "sea_water_y_velocity"),
        _prognostic("temperature", "degC", "temperature", "tracer", "centre", "sea_water_conservative_temperature"),
        _prognostic("salinity", "g kg-1", "salinity", "tracer", "centre", "sea_water_absolute_salinity"),
        _prognostic("transport_x", "m2 s-1", "depth integral of u", "u"),
        _prognostic("transport_y", "m2 s-1", "depth integral of v", "v"),
        _turbulent("q2", "m2 s-2", "twice the turbulent kinetic energy"),
        _turbulent("q2l", "m3 s-2", "q2 times the turbulent length scale"),
        _turbulent("vertical_viscosity", "m2 s-1", "vertical viscosity", "ocean_vertical_momentum_diffusivity"),
        Variable(
            "earlier_viscosity",
            "m2 s-1",
            "that of the step before",
            vertical="top",
            time_levels=1,
            exchanged=True,
            output=False,
        ),
        Variable(
            "vertical_diffusivity",
            "m2 s-1",
            "vertical diffusivity, without that of mixing.convection",
            vertical="top",
            standard_name="ocean_vertical_tracer_diffusivity",
            time_levels=1,
        ),
        Variable(
            "mixing_length",
            "m",
            "turbulent length scale",
            vertical="top",
            standard_name="turbulent_mixing_length_of_sea_water",
        ),
        Variable("w", "m s-1", "upward velocity", "tracer", "top", "upward_sea_water_velocity"),
        Variable("density", "kg m-3", "in-situ density", "tracer", "centre", "sea_water_density"),
        Variable("volume", "m3", "volume of tracer cells", "tracer", "centre", "ocean_volume"),
        Variable(
            "n2",
            "s-2",
            "squared buoyancy frequency",
            vertical="top",
            standard_name="square_of_brunt_vaisala_frequency_in_sea_water",
        ),
        Variable(
            "streamfunction",
            "m3 s-1",
            "barotropic streamfunction",
            at="corner",
            standard_name="ocean_barotropic_streamfunction",
        ),
    )
}
