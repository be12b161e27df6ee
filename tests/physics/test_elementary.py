import numpy as np

from pyom.kernel import kernel
from pyom.physics.elementary import decay, logarithm


@kernel
def both(x, logarithms, decays):
    for n in range(len(x)):
        logarithms[n], decays[n] = logarithm(1.0 + x[n]), decay(x[n])


def test_they_agree_with_numpy_as_closely_as_they_claim():
    x = np.geomspace(1e-3, 1e9, 2000)
    logarithms, decays = np.zeros((2, len(x)))
    both(x, logarithms, decays)
    np.testing.assert_allclose(logarithms, np.log1p(x), rtol=1e-9)
    np.testing.assert_allclose(decays, np.exp(-x), rtol=0, atol=1e-12)
