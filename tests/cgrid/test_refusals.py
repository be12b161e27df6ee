"""A combination that cannot work is refused by name, with a way out."""

import pytest

from pyom import InputError
from tests.bits.table import islands
from tests.pond import Pond

SIGMA = {"vertical.coordinate": "sigma"}


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("nemo", {"momentum.pressure_gradient.semi_implicit": True}, 'semi_implicit.*"split-explicit".*"filtered"'),
        ("nemo", {"momentum.pressure_gradient": "full-steps"}, 'pressure_gradient.*"full-steps".*"slope-corrected"'),
        ("nemo", SIGMA | {"momentum.pressure_gradient": "partial-steps"}, '"partial-steps".*"slope-corrected"'),
        (
            "nemo",
            {"momentum.viscosity": "isoneutral", "momentum.vertical_viscosity": "explicit"},
            'vertical_viscosity.*rotated.*"implicit"',
        ),
        ("nemo", {"momentum.advection": "takano-oonishi"}, 'momentum.advection.*"takano-oonishi"'),
        ("mricom", {"momentum.advection": "ubs"}, 'momentum.advection.*"ubs"'),
        ("mricom", {"momentum.vorticity": "een"}, "momentum.vorticity"),
        ("mricom", {"free_surface": "filtered"}, 'free_surface.*"filtered"'),
        ("mricom", SIGMA, '"sigma" needs the C grid'),
    ],
)
def test_it_is_refused_by_name(preset, changes, message):
    with pytest.raises(InputError, match=message):
        Pond(preset, changes, islands(preset))
