from pyom.halo.team import alone
from pyom.nesting.family import Family
from pyom.settings.base import Scheme, Settings
from tests.bits.table import table


def schemes_in(value):
    if isinstance(value, Scheme):
        yield type(value)
    parts = (
        vars(value).values() if isinstance(value, Settings) else value.values() if isinstance(value, dict) else value
    )
    for part in parts if isinstance(value, Settings | dict | tuple | list) else ():
        yield from schemes_in(part)


def test_every_scheme_is_in_some_combination():
    used = {scheme for case in table().values() for scheme in schemes_in(case._settings)}
    children = (child for case in table().values() if case._settings.nests for child in Family(case, alone()).children)
    used |= {scheme for child in children for scheme in schemes_in(child.model.settings)}
    known = {scheme for family in Scheme.__subclasses__() for scheme in family.choices.values()}
    missing = [
        f"{scheme.__module__}: {scheme.name}" for scheme in known - used if scheme.__module__.startswith("pyom.")
    ]
    assert not missing, "Add these to a file in tests/bits/combinations."
