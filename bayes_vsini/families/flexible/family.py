"""The flexible model: bumps whose log heights follow a second-order random walk, with an inferred step size."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy.special import softmax

from ...arrays import Floats
from ...errors import InputError
from ...likelihood.compression import compress_roughly
from ...likelihood.formulas import TINY
from ...likelihood.rows import Rows
from ...likelihood.tabulated import Tabulated
from ...nuts.graph import Graph, Parameters
from ...sample import Sample
from ..bumps import Basis, OnBumps
from ..family import Family, Request, Variable
from ..prior import Prior

FEWEST_DETECTIONS = 10
# The prior's standard deviation of the overall tilt of log f, from the middle of the range to either end.
_TILT = 5.0


@cache
def _design(size: int) -> Floats:
    """Return the tilt that the walk leaves free, then its independent modes for a step of 1, smoothest first."""
    _, stiffness, directions = np.linalg.svd(np.diff(np.eye(size), 2, axis=0), full_matrices=False)
    # The sign of a singular vector is arbitrary, and the same seed should give the same draws.
    modes = (directions * np.sign(directions[:, :1]) / stiffness[:, None])[::-1]
    return np.vstack([_TILT * np.linspace(-1, 1, size), modes])


@dataclass(frozen=True, eq=False)
class Flexible(OnBumps):
    """A smooth density of any shape."""

    name: ClassVar[str] = "flexible"
    label, description = "flexible", "the flexible model"
    prior_fields: ClassVar[tuple[str, ...]] = ("roughness", "n_basis")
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
        return cls(prior, Basis.over(sample, prior.n_basis), len(sample))

    @classmethod
    def entered(cls, sample: Sample, request: Request, prior: Prior) -> list[Family]:
        wanted = request.flexible or (request.any_shape and sample.n_detections >= FEWEST_DETECTIONS)
        return [cls.of(sample, prior)] if wanted else []

    @property
    def n_free(self) -> int:
        return self.basis.size

    @property
    def variables(self) -> tuple[Variable, ...]:
        return Variable("shares", "basis", self.basis.size, None), Variable("roughness", None, 1, "roughness")

    def distribution(self, parameters: Parameters) -> Tabulated:
        return self.on_bumps(parameters["shares"])

    def _scaled_design(self, roughness: float) -> Floats:
        return _design(self.basis.size) * np.append(1, np.full(self.basis.size - 2, roughness))[:, None]

    @property
    def centring(self) -> Floats:
        """How far each mode is pinned by the data rather than by the roughness, from 0 to 1.

        NUTS mixes best when a pinned mode is sampled as it is and a free one as a multiple of the roughness. This
        choice changes the coordinates, not the posterior.
        """
        pinned = self.prior.roughness**2 * (_design(self.basis.size)[1:] ** 2).mean(axis=1) * self.n / self.basis.size
        return pinned / (1 + pinned)

    def bound(self, rows: Rows) -> tuple[Graph, dict[str, Any]]:
        inputs = {
            "roughness": np.array(self.prior.roughness),
            "centring": self.centring,
            "design": _design(self.basis.size),
        }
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
        design = self._scaled_design(self.prior.roughness)
        target = np.log(shares) - np.log(shares).mean()
        standard = np.linalg.solve(design @ design.T + 0.3 * np.eye(len(design)), design @ target)
        standard = standard + rng.standard_normal((n, len(design))) / np.sqrt(
            1 + 10 * (design**2).mean(axis=1) * len(design)
        )
        return np.column_stack([rng.normal(0, 0.3, n), standard])

    def point_estimate(self, sample: Sample, posterior: Parameters) -> Parameters:
        """Return the most probable shares when the roughness is held at its posterior median."""
        roughness = np.median(posterior["roughness"])
        design, heights = self._scaled_design(float(roughness)), np.log(posterior["shares"] + TINY).mean(axis=0)

        def shares_at(x: Floats) -> tuple[Floats, Floats]:
            shares = softmax(x @ design)
            return shares, (design - (design @ shares)[:, None]) * shares

        start = np.linalg.lstsq(design.T, heights - heights.mean())[0]
        return {"shares": shares_at(self.mode(sample, shares_at, start[None]))[0], "roughness": np.array(roughness)}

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
