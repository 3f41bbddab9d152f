"""Finding the modes of a posterior of few coordinates, and weighing them, before any chain is run.

Chains that all start in one mode agree with each other, however little of the posterior that mode holds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..arrays import Floats
from .offers import Offers

# From a position to the log density and its gradient.
LogDensity = Callable[[Floats], tuple[float, Floats]]
_MOST_CLIMBS, _WEIGHED = 24, 1000
# A mode whose log mass is this far under the largest is forgotten.
_NEGLIGIBLE = 12.0


class Mode(NamedTuple):
    """A peak, the log density there, and the Cholesky root of the covariance that its curvature implies."""

    position: Floats
    height: float
    root: Floats

    @property
    def log_mass(self) -> float:
        """By Laplace's method, up to a constant."""
        return self.height + float(np.log(np.diag(self.root)).sum())

    def holds(self, position: Floats) -> bool:
        """Whether a position is within half a standard deviation of the peak."""
        return bool(np.linalg.norm(np.linalg.solve(self.root, position - self.position)) < 0.5)


def climb(log_density: LogDensity, start: Floats) -> Mode:
    """Return the mode above a point."""
    from scipy.optimize import minimize

    def cost(x: Floats) -> tuple[float, Floats]:
        height, slopes = log_density(x)
        return (-height, -slopes) if np.isfinite(height) else (1e30, np.zeros(len(x)))

    top = minimize(cost, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8, "maxiter": 100})
    bends = (np.array([cost(top.x + nudge)[1] for nudge in 1e-4 * np.eye(len(start))]) - cost(top.x)[1]) / 1e-4
    sizes, axes = np.linalg.eigh((bends + bends.T) / 2)
    # Coordinates are of order 1 under the prior, so no mode is much wider than that.
    covariance = (axes / np.maximum(np.abs(sizes), 0.3)) @ axes.T
    return Mode(top.x, -float(top.fun), np.linalg.cholesky(covariance))


def find_modes(log_density: LogDensity, points: Floats) -> list[Mode]:
    """Return the modes, the heaviest first, by climbing from the highest of some points that lie well apart."""
    heights = np.array([log_density(point)[0] for point in points])
    left, modes = points[np.argsort(-heights)], []  # type: ignore[var-annotated]
    for _ in range(_MOST_CLIMBS):
        if not len(left):
            break
        mode = climb(log_density, left[0])
        if not any(known.holds(mode.position) for known in modes):
            modes.append(mode)
        left = left[np.linalg.norm(left - left[0], axis=1) > 1.5]
    modes.sort(key=lambda mode: -mode.log_mass)
    return [mode for mode in modes if mode.log_mass > modes[0].log_mass - _NEGLIGIBLE]


def weigh(log_density: LogDensity, modes: list[Mode], rng: np.random.Generator) -> tuple[Floats, Offers]:
    """Return points that follow the posterior roughly, and offers that cover all of it, by importance sampling.

    Laplace's method misjudges a curved ridge, so it gives only the first offers, with their shares evened out.
    """
    centres, roots = np.array([mode.position for mode in modes]), np.array([mode.root for mode in modes])
    shares = softmax([mode.log_mass / 3 for mode in modes])
    offers = at_modes = Offers(centres, 1.2 * roots, shares).mixed_with(Offers(centres, 2.5 * roots, shares), 0.4)
    for _ in range(2):
        points = offers.draw(_WEIGHED, rng)
        weights = softmax(np.array([log_density(point)[0] for point in points]) - offers.log_density(points))
        # No one point may stand for a whole mode.
        weights = np.minimum(weights, _WEIGHED**-0.5)
        points = rng.choice(points, _WEIGHED, p=weights / weights.sum())
        offers = Offers.over(points, rng).mixed_with(at_modes, 0.3)
    return points, offers
