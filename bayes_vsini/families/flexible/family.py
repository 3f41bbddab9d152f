"""The flexible model: f(v) as a weighted sum of fixed Gaussian bumps, with a smoothness prior on their heights.

The bumps are evenly spaced in asinh(v / knee): evenly in v below the sample's median and in log v above it. The
logarithms of their heights follow a second-order random walk, whose step size is the inferred roughness.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...likelihood.compression import compress_roughly
from ...likelihood.formulas import TINY
from ...likelihood.rows import Rows, distinct_rows
from ...likelihood.tabulated import Shapes, Tabulated
from ...nuts.graph import Graph, Parameters
from ...sample import Sample
from ..family import Family, Request, Variable
from ..prior import Prior

FEWEST_DETECTIONS = 10
_GRID_POINTS = 700
# The standard deviation of a bump, in spacings: wide enough that equal heights add to a flat line.
_BUMP_WIDTH = 0.75
# The prior's standard deviation of the overall tilt of log f, from the middle of the range to either end.
_TILT = 5.0


@dataclass(frozen=True, eq=False)
class Basis:
    """`size` bumps between 0 and `top`, in km/s."""

    size: int
    knee: float
    top: float

    @cached_property
    def _bumps(self) -> tuple[Floats, Floats]:
        spacing = np.arcsinh(self.top / self.knee) / (self.size - 1)
        position = np.linspace(0, self.size - 1 + 6 * _BUMP_WIDTH, _GRID_POINTS)
        heights = np.exp(-0.5 * ((position - np.arange(self.size)[:, None]) / _BUMP_WIDTH) ** 2)
        return self.knee * np.sinh(spacing * position), heights

    @cached_property
    def shapes(self) -> Shapes:
        """The bumps as densities."""
        return Shapes(*self._bumps)

    @cached_property
    def modes(self) -> Floats:
        """The independent modes of the random walk for a step size of 1, smoothest first, as (size − 2, size)."""
        second = np.diff(np.eye(self.size), 2, axis=0)
        _, stiffness, directions = np.linalg.svd(second, full_matrices=False)
        # The sign of a singular vector is arbitrary, and the same seed should give the same draws.
        return (directions * np.sign(directions[:, :1]) / stiffness[:, None])[::-1]

    @cached_property
    def tilt(self) -> Floats:
        """The straight line that the random walk leaves free, scaled by its prior."""
        return _TILT * np.linspace(-1, 1, self.size)


@dataclass(frozen=True, eq=False)
class Flexible(Family):
    """A smooth density of any shape."""

    name: ClassVar[str] = "flexible"
    label, description = "flexible", "the flexible model"
    prior_fields: ClassVar[tuple[str, ...]] = ("roughness", "n_basis")
    estimator: ClassVar[str] = "posterior mode"
    least_accept: ClassVar[float] = 0.95
    compression_margin: ClassVar[float] = 100.0
    has_skeleton: ClassVar[bool] = False
    if_misfit: ClassVar[str] = "Look for a cut, for values piled up at a floor, or for errors that follow the values."
    prior: Prior
    basis: Basis
    n: int
    k: None = None
    ml: None = None

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Flexible:
        """Lay the basis over the speeds that the sample can speak of."""
        if sample.n_detections < FEWEST_DETECTIONS:
            raise InputError(
                f"The flexible model needs at least {FEWEST_DETECTIONS} detections, and the sample has "
                f"{sample.n_detections}. Use a sum of Maxwellians."
            )
        # The fastest star has v near its v sin i, unless faster ones were cut or left as lower limits.
        open_above = np.isfinite(sample.cut[1]) or sample.n_lower_limits
        top = (2.0 if open_above else 1.15 + 2 / np.sqrt(len(sample))) * sample.values[~sample.upper_limits].max()
        knee = float(np.median(sample.values[sample.values > 0]))
        return cls(prior, Basis(prior.n_basis, knee, float(top)), len(sample))

    @classmethod
    def entered(cls, sample: Sample, request: Request, prior: Prior) -> list[Family]:
        return [cls.of(sample, prior)] if request.flexible else []

    @property
    def n_free(self) -> int:
        return self.basis.size

    @property
    def variables(self) -> tuple[Variable, ...]:
        return Variable("shares", "basis", self.basis.size, None), Variable("roughness", None, 1, "roughness")

    def distribution(self, parameters: Parameters) -> Tabulated:
        return Tabulated(self.basis.shapes, parameters["shares"])

    def projected(self, rows: Rows) -> Floats:
        """Return the probability of each term under each bump. The likelihood is the shares times this matrix."""
        # The floor hides rounding noise in the far tails, and keeps denormal numbers out of the product.
        matrix = self.basis.shapes.probabilities(rows.terms)
        return np.maximum(matrix, np.maximum(1e-30 * matrix.max(axis=0), TINY**0.5))

    @property
    def centring(self) -> Floats:
        """How far each mode is pinned by the data rather than by the roughness, from 0 to 1.

        NUTS mixes best when a pinned mode is sampled as it is and a free one as a multiple of the roughness. This
        choice changes the coordinates, not the posterior.
        """
        pinned = self.prior.roughness**2 * (self.basis.modes**2).mean(axis=1) * self.n / self.basis.size
        return pinned / (1 + pinned)

    def bound(self, rows: Rows) -> tuple[Graph, dict[str, Any]]:
        design = np.vstack([self.basis.tilt, self.basis.modes])
        inputs = {"roughness": self.prior.roughness, "centring": self.centring, "design": design}
        inputs |= {"projected": self.projected(rows), "counts": rows.term_counts}
        return Graph("flexible", f"{__package__}.graph"), inputs

    def starts(self, rows: Rows, n: int, rng: np.random.Generator) -> Floats:
        rows = compress_roughly(rows)
        matrix, shares = self.projected(rows)[:, : len(rows)], np.full(self.basis.size, 1 / self.basis.size)
        # A few EM steps, stopped while the answer is still smooth. Ignoring the cut does no harm in a start.
        for _ in range(12):
            shares = np.maximum(
                shares * (matrix @ (rows.count / (shares @ matrix))) / self.n, 0.1 / self.n / len(shares)
            )
        roughness = self.prior.roughness
        design = np.vstack([self.basis.tilt, roughness * self.basis.modes])
        target = np.log(shares) - np.log(shares).mean()
        standard = np.linalg.solve(design @ design.T + 0.3 * np.eye(len(design)), design @ target)
        standard = standard + rng.standard_normal((n, len(design))) / np.sqrt(
            1 + 10 * (design**2).mean(axis=1) * len(design)
        )
        return np.column_stack([rng.normal(0, 0.3, n), standard])

    def point_estimate(self, sample: Sample, posterior: Parameters) -> Parameters:
        """Return the most probable shares when the roughness is held at its posterior median."""
        from scipy.optimize import minimize

        rows = compress_roughly(distinct_rows(sample)[0])
        target = self.target(rows)
        held = np.log(np.median(posterior["roughness"]) / self.prior.roughness)
        heights = np.log(posterior["shares"]).reshape(-1, self.basis.size).mean(axis=0)
        gain = self.prior.roughness * np.exp((1 - self.centring) * held)
        design = np.vstack([self.basis.tilt, gain[:, None] * self.basis.modes])
        # Steps of one size suit every mode once each is scaled by how tightly the data hold it.
        scale = 1 / np.sqrt(1 + (design**2).mean(axis=1) * self.n / self.basis.size)

        def cost(x: Floats) -> tuple[float, Floats]:
            value, gradient = target.log_density(np.append(held, x * scale))
            return -value, -gradient[1:] * scale

        start = np.linalg.lstsq(design.T, heights - heights.mean())[0] / scale
        found = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxcor": 30, "ftol": 1e-11}).x
        return {name: value[0] for name, value in target.parameters(np.append(held, found * scale)[None]).items()}

    def prior_variants(self) -> dict[str, Family]:
        factors = {"smoother prior": 1 / 3, "rougher prior": 3.0}
        return {
            name: replace(self, prior=replace(self.prior, roughness=self.prior.roughness * factor))
            for name, factor in factors.items()
        }

    def state(self) -> dict[str, Any]:
        return {"basis": asdict(self.basis), "n": self.n}

    @classmethod
    def restore(cls, prior: Prior, state: dict[str, Any]) -> Flexible:
        return cls(prior, Basis(**state["basis"]), state["n"])
