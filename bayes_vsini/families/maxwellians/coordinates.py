"""The free coordinates that NUTS moves in for a sum of Maxwellians: K − 1 for the weights, then K for the σ."""

import numpy as np

from ...arrays import Floats

# The gap between neighbouring log σ is GAP_SCALE × softplus(x): logarithmic in x below this size, linear above.
GAP_SCALE = 0.3


def free_coordinates(log_weights: Floats, log_sigma_ratios: Floats) -> Floats:
    """Return the coordinates of unnormalised log weights and ascending log(σ/scale), each of shape (..., K)."""
    simplex = (log_weights - log_weights.mean(axis=-1, keepdims=True))[..., :-1]
    gaps = np.log(np.expm1(np.diff(log_sigma_ratios) / GAP_SCALE))
    return np.concatenate([simplex, log_sigma_ratios[..., :1], gaps], axis=-1)
