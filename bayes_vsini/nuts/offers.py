"""Mixtures of Gaussians that are easy to draw from, to offer points to Metropolis's rule or to importance sampling."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..arrays import Floats

_CLUSTERS = 14
# Each cluster of points gives a Gaussian this much wider than itself. One more covers the tails of them all.
_WIDER, _TAILS = 1.4, 0.1


class Offers(NamedTuple):
    """The centre of each Gaussian, the Cholesky root of its covariance, and its share."""

    centres: Floats
    roots: Floats
    shares: Floats

    @classmethod
    def over(cls, points: Floats, rng: np.random.Generator) -> Offers:
        """Cover some points, by k-means in the coordinates that give them unit covariance."""
        unit, mean = np.eye(points.shape[1]), points.mean(axis=0)
        root = np.linalg.cholesky(np.cov(points.T) + 1e-12 * unit)
        white = np.linalg.solve(root, (points - mean).T).T
        centres = rng.choice(white, _CLUSTERS)
        for _ in range(8):
            nearest = ((white[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
            clusters = [white[nearest == j] for j in np.unique(nearest)]
            centres = np.array([own.mean(axis=0) for own in clusters])
        spreads = [((own - c).T @ (own - c) + unit / 2) / len(own) for own, c in zip(clusters, centres, strict=True)]
        shares = (1 - _TAILS) * np.array(list(map(len, clusters))) / len(points)
        return cls(
            np.vstack([mean + centres @ root.T, mean]),
            _WIDER * root @ np.linalg.cholesky([*spreads, unit]),
            np.append(shares, _TAILS),
        )

    def mixed_with(self, other: Offers, share: float) -> Offers:
        """Return the mixture in which `other` has that share."""
        shares = np.append((1 - share) * self.shares, share * other.shares)
        return Offers(np.vstack([self.centres, other.centres]), np.vstack([self.roots, other.roots]), shares)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Return points with shape (n, coordinates)."""
        part = rng.choice(len(self.shares), n, p=self.shares)
        noise = rng.standard_normal((n, self.centres.shape[1]))
        return self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], noise)

    def log_density(self, points: Floats) -> Floats:
        """Return the log density, up to a constant."""
        z = np.linalg.solve(self.roots, (points - self.centres[:, None]).transpose(0, 2, 1))
        return logsumexp(-0.5 * (z**2).sum(axis=1), axis=0, b=(self.shares / np.linalg.det(self.roots))[:, None])
