"""The weights that average barotropic sub-steps (Shchepetkin and McWilliams, 2005; MRI.COM section 6.3.1)."""

import numpy as np

from pyom.kernel import Array

_P, _Q, _R = 2, 2, 0.2346283


def primary_weights(substeps: int) -> Array:
    """a_m for m = 1, 2, ...: the shape 6.27, centred two whole steps ahead.

    Their sum is one, and their first and second moments are those of that instant alone. The shape's
    constants give the second only for many sub-steps, so a small correction makes all three exact. If they
    were not, every slow force would act too weakly or too strongly on the depth mean.
    """
    tau = np.arange(1, 4 * substeps + 1) / (2 * substeps)
    tau0 = (_P + 2) * (_P + _Q + 2) / ((_P + 1) * (_P + _Q + 1))
    for _ in range(50):
        x = tau / tau0
        shape = x * x * (1 - x * x) - _R * x
        shape = shape[: np.flatnonzero(shape > 0)[-1] + 1]
        weights = shape / shape.sum()
        tau0 /= (weights * tau[: len(weights)]).sum()
    offset = tau[: len(weights)] - 1
    for _ in range(200):  # projections onto each condition in turn, which need no linear algebra library
        for power, target in ((0, 1.0), (1, 0.0), (2, 0.0)):
            moment = offset**power
            direction = np.abs(weights) * moment
            weights = weights + direction * (target - (weights * moment).sum()) / (direction * moment).sum()
    return np.asarray(weights)


def transport_weights(substeps: int) -> Array:
    """b_m (6.24), for the transports between sub-steps m - 1 and m. They are centred one step ahead."""
    return np.cumsum(primary_weights(substeps)[::-1])[::-1] / (2 * substeps)
