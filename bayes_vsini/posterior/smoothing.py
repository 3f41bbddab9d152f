"""Pareto-smoothed importance sampling (Vehtari et al. 2024), for many stars at once.

It gives ArviZ's numbers, and the tests hold it to that. ArviZ takes one star at a time, which was most of a large fit.
"""

import numpy as np

from ..arrays import Floats, pieces

_FEWEST_IN_TAIL = 5


def _pareto_fit(excess: Floats) -> tuple[Floats, Floats]:
    """Return the shape and scale of each ascending row, by the method of Zhang and Stephens (2009)."""
    n = excess.shape[1]
    m, quartile = 30 + int(np.sqrt(n)), excess[:, int(n / 4 - 0.5), None]
    grid = 1 / excess[:, -1:] + (1 - np.sqrt(m / (np.arange(m) + 0.5))) / (3 * quartile)
    shapes = np.concatenate(
        [np.log1p(-grid[p, :, None] * excess[p, None]).mean(axis=2) for p in pieces(len(grid), 4 * m * n)]
    )
    heights = n * (np.log(-grid / shapes) - shapes - 1)
    weights = np.exp(heights - heights.max(axis=1, keepdims=True))
    theta = (weights * grid).sum(axis=1) / weights.sum(axis=1)
    shape = np.log1p(-theta[:, None] * excess).mean(axis=1)
    # A prior worth ten draws pulls the shape toward 0.5. A tail that is mostly one value has none.
    return np.where(quartile[:, 0] > excess[:, 0], (n * shape + 5) / (n + 10), np.inf), -shape / theta


def smoothed_weights(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats]:
    """Return the weights that take each star out of the posterior, and Pareto k, from shape (stars, draws).

    Where no tail can be fitted, k is not finite and the weights are the raw ones.
    """
    draws = log_likelihood.shape[1]
    n = max(_FEWEST_IN_TAIL, int(3 * np.sqrt(draws / efficiency)) if draws * efficiency > 225 else draws // 5)
    with np.errstate(all="ignore"):
        weights = np.exp(log_likelihood.min(axis=1, keepdims=True) - log_likelihood)
        places = np.argpartition(weights, -n - 1, axis=1)[:, -n - 1 :]
        places = np.take_along_axis(places, np.argsort(np.take_along_axis(weights, places, 1)), 1)
        cutoff, tail = np.split(np.take_along_axis(weights, places, 1), [1], axis=1)
        k, scale = (part[:, None] for part in _pareto_fit(tail - cutoff))
        expected = cutoff + scale * np.expm1(-k * np.log1p(-(np.arange(n) + 0.5) / n)) / k
        fitted = np.isfinite(expected).all(axis=1, keepdims=True)
        np.put_along_axis(weights, places[:, 1:], np.where(fitted, np.minimum(expected, 1), tail), 1)
    return weights / weights.sum(axis=1, keepdims=True), np.where(fitted, k, np.inf)[:, 0]
