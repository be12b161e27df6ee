"""From a case to a model, or to the list of all that is wrong with it."""

from pyom.case import Case, CaseError
from pyom.errors import InputError
from pyom.halo.team import Team
from pyom.model import Model
from pyom.nesting.family import Family


def checked_model(case: Case, team: Team, origin: float = 0.0) -> Model:
    """Build the model, or list every mistake in the case: in its settings and in the inputs that they name."""
    try:
        return Family(case, team, origin)
    except CaseError as refusal:
        lines = [str(refusal)]
        if refusal.rest is not None:
            try:
                Model(refusal.rest, team, origin)
            except InputError as more:
                lines.append(str(more))
    raise InputError("\n".join(lines))
