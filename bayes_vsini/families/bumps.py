"""Kinds of model whose f(v) is a weighted sum of fixed Gaussian bumps, so that the likelihood is a matrix product.

The bumps are evenly spaced in asinh(v / knee): evenly in v below the sample's median and in log v above it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ..arrays import Floats
from ..likelihood.compression import compress_roughly
from ..likelihood.formulas import TINY
from ..likelihood.rows import Rows, distinct_rows
from ..likelihood.tabulated import Shapes, Tabulated
from ..sample import Sample
from .family import Family

_GRID_POINTS = 700
# The standard deviation of a bump, in spacings: wide enough that equal heights add to a flat line.
_BUMP_WIDTH = 0.75


@dataclass(frozen=True, eq=False)
class Basis:
    """`size` bumps between 0 and `top`, in km/s."""

    size: int
    knee: float
    top: float

    @classmethod
    def over(cls, sample: Sample, size: int, reach: float = 1.0) -> Self:
        """Lay bumps over `reach` times the speeds that the sample can speak of."""
        # The fastest star has v near its v sin i, unless faster ones were cut or left as lower limits.
        open_above = np.isfinite(sample.cut[1]) or sample.n_lower_limits
        top = (2.0 if open_above else 1.15 + 2 / np.sqrt(len(sample))) * sample.values[~sample.upper_limits].max()
        return cls(size, float(np.median(sample.values[sample.values > 0])), float(reach * top))

    @cached_property
    def curves(self) -> tuple[Floats, Floats]:
        """A grid of speeds, and each bump on it with a height of 1."""
        spacing = np.arcsinh(self.top / self.knee) / (self.size - 1)
        position = np.linspace(0, self.size - 1 + 6 * _BUMP_WIDTH, _GRID_POINTS)
        heights = np.exp(-0.5 * ((position - np.arange(self.size)[:, None]) / _BUMP_WIDTH) ** 2)
        return self.knee * np.sinh(spacing * position), heights

    @cached_property
    def shapes(self) -> Shapes:
        """The bumps as densities."""
        return Shapes(*self.curves)


class OnBumps(Family):
    """A family whose parameters decide the share of the stars in each bump."""

    estimator: ClassVar[str] = "posterior mode"
    least_accept: ClassVar[float] = 0.95
    compression_margin: ClassVar[float] = 100.0
    has_skeleton: ClassVar[bool] = False
    if_misfit: ClassVar[str] = "If the table mixes sources, select one with --where."
    basis: Basis

    def on_bumps(self, shares: Floats) -> Tabulated:
        """Return the distribution with these shares."""
        return Tabulated(self.basis.shapes, shares)

    def projected(self, rows: Rows) -> Floats:
        """Return the probability of each term under each bump. The likelihood is the shares times this matrix."""
        # The floor hides rounding noise in the far tails, and keeps denormal numbers out of the product.
        matrix = self.basis.shapes.probabilities(rows.terms)
        return np.maximum(matrix, np.maximum(1e-30 * matrix.max(axis=0), TINY**0.5))

    def mode(self, sample: Sample, shares_at: Callable[[Floats], tuple[Floats, Floats]], starts: Floats) -> Floats:
        """Return the most probable value of standard normal parameters, climbing from the best of `starts`.

        `shares_at` gives the shares, and their derivatives with shape (parameters, bumps).
        """
        from scipy.optimize import minimize

        rows = compress_roughly(distinct_rows(sample)[0])
        matrix, counts = self.projected(rows), rows.term_counts

        def cost(x: Floats) -> tuple[float, Floats]:
            shares, slopes = shares_at(x)
            terms = shares @ matrix
            return float(x @ x / 2 - counts @ np.log(terms)), x - slopes @ (matrix @ (counts / terms))

        start = min(starts, key=lambda x: cost(x)[0])
        # Steps of one size suit every direction once each is scaled by how tightly the data hold it.
        shares, slopes = shares_at(start)
        scores = rows.per_row(slopes @ matrix / (shares @ matrix))
        held, directions = np.linalg.eigh((scores * np.abs(rows.count)) @ scores.T)
        steps = directions / np.sqrt(1 + np.abs(held))

        def scaled(u: Floats) -> tuple[float, Floats]:
            value, gradient = cost(start + steps @ u)
            return value, gradient @ steps

        options = {"maxcor": 30, "ftol": 1e-12, "gtol": 1e-3}
        return start + steps @ minimize(scaled, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options).x
