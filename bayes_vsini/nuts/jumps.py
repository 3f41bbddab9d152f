"""Metropolis jumps after NUTS, for a posterior of few coordinates and several modes.

NUTS crosses a valley seldom, and so weighs the modes badly. Each draw is offered a few points from a density fitted to
all the draws, and takes them by Metropolis and Hastings's rule. That leaves the posterior as it is. Where the offers
fit badly, draws stay where they were, and the diagnostics still see that the chains disagree.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from ..arrays import Floats

_OFFERS, _CLUSTERS = 5, 14
# Each cluster of the draws gives a Gaussian this much wider than itself. One more covers the tails of them all.
_WIDER, _TAILS = 1.4, 0.1


class _Offers:
    """A mixture of Gaussians, fitted to points of unit covariance."""

    def __init__(self, points: Floats, rng: np.random.Generator) -> None:
        centres, unit = rng.choice(points, _CLUSTERS), np.eye(points.shape[1])
        for _ in range(8):
            nearest = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
            clusters = [points[nearest == j] for j in np.unique(nearest)]
            centres = np.array([own.mean(axis=0) for own in clusters])
        spreads = [((own - c).T @ (own - c) + unit / 2) / len(own) for own, c in zip(clusters, centres, strict=True)]
        self.centres, self.roots = np.vstack([centres, 0 * unit[0]]), _WIDER * np.linalg.cholesky([*spreads, unit])
        self.shares = np.append((1 - _TAILS) * np.array(list(map(len, clusters))) / len(points), _TAILS)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        part = rng.choice(len(self.shares), n, p=self.shares)
        return self.centres[part] + np.einsum(
            "nij,nj->ni", self.roots[part], rng.standard_normal((n, len(self.roots[0])))
        )

    def log_density(self, points: Floats) -> Floats:
        z = np.linalg.solve(self.roots, (points - self.centres[:, None]).transpose(0, 2, 1))
        return logsumexp(-0.5 * (z**2).sum(axis=1), axis=0, b=(self.shares / np.linalg.det(self.roots))[:, None])


def jumped(
    log_density: Callable[[Floats], float], draws: Floats, heights: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return new draws with their log densities, from those with shape (draws, coordinates) and theirs."""
    mean, root = draws.mean(axis=0), np.linalg.cholesky(np.cov(draws.T) + 1e-12 * np.eye(draws.shape[1]))
    here, heights = np.linalg.solve(root, (draws - mean).T).T, heights.copy()
    offers = _Offers(here, rng)
    surplus = heights - offers.log_density(here)
    for _ in range(_OFFERS):
        there = offers.draw(len(here), rng)
        new = np.array([log_density(point) for point in mean + there @ root.T])
        gain = new - offers.log_density(there) - surplus
        taken = gain > -rng.exponential(size=len(here))
        here[taken], heights[taken], surplus[taken] = there[taken], new[taken], (surplus + gain)[taken]
    return mean + here @ root.T, heights
