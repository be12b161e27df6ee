"""Refusing a child that its parent cannot drive."""

import numpy as np

from pyom.errors import InputError
from pyom.frame.clock import parse_date
from pyom.grid.grid import Grid
from pyom.grid.mesh import axes
from pyom.nesting.settings import FromParent
from pyom.nesting.survey import Survey, date_of
from pyom.schema import CaseSettings


def nested_sides(settings: CaseSettings) -> list[str]:
    return [side for side, boundary in settings.boundaries.open.items() if isinstance(boundary, FromParent)]


def refuse_misfits(settings: CaseSettings, survey: Survey) -> None:
    region, problems = survey.region, []
    own = axes(settings.grid, survey.b_grid)
    if settings.grid_class.tracers_on_edges != survey.b_grid:
        problems.append(f"preset: the parent is on the {'CB'[survey.b_grid]} grid. Choose a preset that is too.")
    if any(
        not np.allclose([axis.start, axis.stop], reach.ends, rtol=0, atol=1e-6 * reach.axis.spacing)
        or axis.periodic != reach.wraps
        or axis.cells < reach.cells
        for axis, reach in zip(own, (region.y, region.x), strict=True)
    ):
        problems.append(f"grid: it must span {region.x.ends} by {region.y.ends}, and be no coarser than the parent.")
    if (date := date_of(parse_date(settings.time.start, settings.time.calendar))) != survey.date:
        problems.append(f"time.start: is {date}, and must be the parent's {survey.date}.")
    if not nested_sides(settings):
        problems.append('boundaries: no side is "parent", so the parent would go unused. Make one so.')
    for side in nested_sides(settings):
        axis, reach = (own[0], region.y) if side in ("south", "north") else (own[1], region.x)
        sponge, widest = settings.boundaries.open[side].sponge, region.sponge * axis.cells // reach.cells
        if side not in region.open_sides:
            problems.append(f"boundaries.{side}: the parent has a wall there. Leave it out.")
        elif sponge and sponge.width > widest:
            problems.append(
                f"boundaries.{side}.sponge.width: the parent's band is {widest} cells wide. "
                "Lower it, or raise the `sponge` of the nest."
            )
    if problems:
        raise InputError("\n".join(problems))


def refuse_other_levels(grid: Grid, survey: Survey) -> None:
    top = grid.layers.top
    if len(top) != len(survey.levels) or (len(top) > 2 and not np.allclose(top, survey.levels, rtol=1e-9)):
        raise InputError(
            "vertical: a child has the levels of its parent. Keep those in the case that the parent wrote."
        )
