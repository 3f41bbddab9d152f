"""Measurements that are not the true v sin i plus noise of a fixed size: errors that follow it or are unequal, and
other broadening.

Such a measurement has no closed form, but it is a weighted sum over exact values of y = v sin i. The range of y is cut
into narrow cells, whose masses every distribution knows, and a matrix takes those to the probability of each term.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats
from ..sample import Sample
from ..sample.noise import ErrorLaw
from .formulas import NO_POINTS, NUMPY, Spans, Terms

# The width of a cell in asinh(y / knee): a twentieth of y, or of the knee below that.
_CELL = 0.05
# No measurement is taken as sharper than this many widths of a cell, so that the sum over cells is smooth.
_SHARPEST = 0.8
# Keeps the logarithm and its gradient finite for a value that the model cannot give.
_LEAST = 1e-150
# Beyond this many standard deviations, the noise gives less than that.
_FARTHEST = 27.0


@dataclass(frozen=True, eq=False)
class Response:
    """A measurement is normal around m = √(y² + broadening²), with an sd of the star's noise × law(m)."""

    law: ErrorLaw | None
    broadening: float
    knee: float
    top: float

    @classmethod
    def of(cls, sample: Sample) -> Response | None:
        """Return a sample's response, or None if its measurements have the closed form."""
        if not (sample.error_law or sample.broadening or sample.skews.any()):
            return None
        top = 4 * max(sample.values.max(), np.nan_to_num(sample.cut[1], posinf=0)) + 6 * sample.noise.max()
        above = sample.detections[sample.detections > sample.broadening]
        slow = np.sqrt(np.quantile(above, 0.02) ** 2 - sample.broadening**2)
        return cls(sample.error_law, sample.broadening, max(float(slow), top / 20_000), float(top))

    def measured(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the mean measurement of each true v sin i, and the factor on the noise there."""
        mean = np.hypot(y, self.broadening)
        return mean, self.law(mean) if self.law else np.ones_like(mean)

    @cached_property
    def edges(self) -> Floats:
        """The edges of the cells. The last cell also holds all faster stars."""
        return self.knee * np.sinh(np.arange(0, np.arcsinh(self.top / self.knee) + _CELL, _CELL))

    @cached_property
    def cells(self) -> Terms:
        """The terms for the mass of exact values in each cell."""
        low, high = self.edges[:-1], np.append(self.edges[1:-1], np.inf)
        return Terms(NO_POINTS, Spans.of(NUMPY, low, high, np.zeros(len(low))), False)

    def terms(self, points: Floats, low: Floats, high: Floats, noise: Floats, skew: Floats) -> Terms:
        """Return the terms for the densities at `points` and then the masses of some spans, given each one's noise.

        With a skew s the noise is a two-piece normal: 1 + s times as wide where the truth lies above the measurement,
        and 1 − s times where it lies below.
        """
        mean, factor = (part[:, None] for part in self.measured((self.edges[1:] + self.edges[:-1]) / 2))
        sharpest, n = _SHARPEST * np.diff(self.measured(self.edges)[0])[:, None], len(points)

        def width(sign: int) -> Floats:
            found = np.square(np.square(factor)) * np.square(np.square(noise * (1 + sign * skew)))
            found += sharpest**4
            return np.sqrt(np.sqrt(found, out=found), out=found)

        up = width(1)
        down = width(-1) if skew.any() else up
        total, mixing = up + down, np.empty(up.shape)

        def side(gap: Floats, own: slice) -> Floats:
            return up[:, own] if down is up else np.where(gap < 0, up[:, own], down[:, own])

        def tail(end: Floats) -> Any:
            """The mass beyond a measurement, on the side away from the mean: negative above it."""
            if np.isinf(end).all():
                return 0.0
            sd = side(gap := end - mean, slice(n, None))
            z, found = np.abs(gap) / sd, np.zeros(gap.shape)
            near = z < _FARTHEST
            found[near] = special.ndtr(-z[near])
            return np.where(gap < 0, 2, -2) * sd / total[:, n:] * found

        squares = np.square((gap := points - mean) / side(gap, slice(n)))
        mixing[:, :n] = np.exp(-0.5 * np.minimum(squares, _FARTHEST**2)) * (np.sqrt(2 / np.pi) / total[:, :n])
        # Differences of tails keep their digits.
        mixing[:, n:] = np.maximum(tail(high) - tail(low) + ((low < mean) & (high >= mean)), 0)
        return self.cells._replace(mixing=np.add(mixing, _LEAST, out=mixing))
