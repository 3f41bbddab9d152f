"""The sum of Maxwellians of Orellana et al. (2019), as a distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats, speeds
from ..errors import InputError
from .distribution import Distribution
from .formulas import NUMPY, TINY, Terms, component_log_terms, mixture_log_points, mixture_log_spans


class MaxwellianSum(Distribution):
    """f(v) = Σ λ √(2/π) v²/σ³ exp(−v²/2σ²), which projects to a sum of Rayleighs with the same λ and σ.

    Parameters
    ----------
    weights : array_like, shape (..., K)
        The shares λ, which must add up to 1.
    sigmas : array_like or Quantity, shape (..., K)
        The scales σ in km/s.
    """

    def __init__(self, weights: Any, sigmas: Any) -> None:
        shares, scales = np.array(weights, dtype=float, ndmin=1), np.array(speeds(sigmas), ndmin=1)
        if shares.shape != scales.shape or not shares.shape[-1]:
            raise InputError(f"Give one weight for each σ: the shapes are {shares.shape} and {scales.shape}.")
        if not np.all(np.isfinite(scales) & (scales > 0)):
            raise InputError(f"Every σ must be a finite speed above 0, not {scales}.")
        total = shares.sum(axis=-1, keepdims=True)
        # Published weights are rounded, so their sum may be a little off.
        if not (np.all(shares >= 0) and np.all(np.abs(total - 1) <= 0.011)):
            raise InputError(f"The weights must be 0 or more and add up to 1, not {shares}.")
        self.weights, self.sigmas = np.maximum(shares / total, TINY**0.5), scales
        self.weights.flags.writeable = self.sigmas.flags.writeable = False

    def __repr__(self) -> str:
        if self.batch:
            return f"<MaxwellianSum: a batch of shape {self.batch} with K = {self.sigmas.shape[-1]}>"
        return f"MaxwellianSum(weights={self.weights.round(4).tolist()}, sigmas={self.sigmas.round(4).tolist()})"

    def __getitem__(self, index: Any) -> MaxwellianSum:
        return MaxwellianSum(self.weights[index], self.sigmas[index])

    def average(self) -> MaxwellianSum:
        """Return the single distribution whose density is the mean of the batch's."""
        return MaxwellianSum(self.weights.ravel() / self.weights.sum(), self.sigmas.ravel())

    def moment(self, order: int) -> Floats:
        """Return the mean of v to a power."""
        unit = 2 ** (order / 2) * math.gamma((order + 3) / 2) / math.gamma(1.5)
        return unit * (self.weights * self.sigmas**order).sum(axis=-1)

    def _mix(self, per_component: Floats) -> Floats:
        return np.einsum("...k,...kn->...n", self.weights, per_component)

    def _half_square(self, v: Floats) -> Floats:
        return v[..., None, :] ** 2 * (0.5 / self.sigmas[..., None] ** 2)

    def _pdf(self, v: Floats) -> Floats:
        u = self._half_square(v)
        return self._mix(u * np.exp(-u) * (math.sqrt(8 / math.pi) / self.sigmas[..., None]))

    def _cdf(self, v: Floats) -> Floats:
        u = self._half_square(v)
        # The incomplete gamma function is five times slower, and needed only where erf − … would cancel.
        share = special.erf(np.sqrt(u)) - np.sqrt(4 / math.pi * u) * np.exp(-u)
        small = u < 1e-3
        share[small] = special.gammainc(1.5, u[small])
        return self._mix(share)

    def _range(self) -> tuple[Floats, Floats]:
        return self.sigmas.min(axis=-1, keepdims=True), 10 * self.sigmas.max(axis=-1, keepdims=True)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        component = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(n))
        return self.sigmas[component] * np.sqrt(rng.chisquare(3, n))

    def log_terms(self, terms: Terms) -> Floats:
        """Return the log density of each point and then the log probability of each span."""
        points = mixture_log_points(NUMPY, terms.points, self.weights, self.sigmas, terms.noisy)
        spans = mixture_log_spans(NUMPY, terms.spans, self.weights, self.sigmas, terms.noisy)
        return terms.mixed(np.concatenate([points, spans], axis=-1))

    def membership(self, terms: Terms) -> Floats:
        """Return the chance that each term's star belongs to each Maxwellian, with shape (..., K, terms)."""
        return special.softmax(np.log(self.weights)[..., None] + component_log_terms(terms, self.sigmas), axis=-2)
