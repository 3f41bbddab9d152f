"""What the rest of the package needs to know about a kind of model, and that knowledge for Maxwellian sums.

Sampling, bands, LOO, checks, figures and saving go through `Family`, and never ask which kind they have.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats
from ..likelihood.distribution import Distribution
from ..likelihood.maxwellian import MaxwellianSum
from ..likelihood.rows import Rows
from ..ml import MLFit, estimate, most_components
from ..sample import Sample
from .coordinates import free_coordinates
from .settings import Prior

Parameters = dict[str, Floats]


class Variable(NamedTuple):
    """A variable of the posterior. `symbol` is None for one that is not worth a line in a summary."""

    name: str
    dim: str | None
    size: int
    symbol: str | None
    unit: str = ""


class Inputs(NamedTuple):
    """The data of a compiled model. Every family fills the same four arrays, so one calling convention serves."""

    numbers: Floats
    counts: Floats
    first: Floats
    second: Floats


class Family(ABC):
    """A model of the distribution of true speeds, with its prior fixed for one sample."""

    name: ClassVar[str]
    # The fields of `Prior` that the family reads.
    prior_fields: ClassVar[tuple[str, ...]]
    # What `point_estimate` is called, and the advice to give when the model fails its checks.
    estimator: ClassVar[str]
    if_misfit: ClassVar[str]
    # The least target_accept at which the family's chains can be expected to run without divergences.
    least_accept: ClassVar[float] = 0.0
    # How much more accurate a compression must be at the starts for it to hold across the posterior.
    compression_margin: ClassVar[float] = 5.0
    # Whether the parameters are few enough for a skeleton of the nodes to serve the whole posterior.
    has_skeleton: ClassVar[bool] = True
    prior: Prior
    k: int | None
    ml: MLFit | None

    @property
    @abstractmethod
    def label(self) -> str:
        """A short name for tables and figures."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The model in words."""

    @property
    @abstractmethod
    def n_free(self) -> int:
        """The number of coordinates that NUTS moves in. Fewer is simpler."""

    @property
    @abstractmethod
    def variables(self) -> tuple[Variable, ...]:
        """The variables of the posterior, in the order that the compiled model returns them."""

    @abstractmethod
    def distribution(self, parameters: Parameters) -> Distribution:
        """Return the distribution, or batch of them, that values of the variables describe."""

    @abstractmethod
    def graph(self, rows: Rows) -> str:
        """Return the name of the compiled model that serves these rows."""

    @abstractmethod
    def inputs(self, rows: Rows) -> Inputs:
        """Return the data that the compiled model reads."""

    @abstractmethod
    def starts(self, rows: Rows, n: int, rng: np.random.Generator) -> Floats:
        """Return `n` points in NUTS's coordinates, spread more widely than the posterior, around its peak."""

    @abstractmethod
    def point_estimate(self, sample: Sample, posterior: Parameters) -> Parameters:
        """Fit another sample quickly. `posterior` holds the draws for the family's own sample."""

    @abstractmethod
    def prior_variants(self) -> dict[str, Family]:
        """Return the same model under other reasonable priors, each under a description of the change."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Return what must be saved besides the prior, as plain values."""

    @classmethod
    @abstractmethod
    def restore(cls, prior: Prior, state: dict[str, Any]) -> Family:
        """Undo `state`."""


@dataclass(frozen=True, eq=False)
class Maxwellians(Family):
    """A sum of K Maxwellians, with Dirichlet weights and ordered log-normal σ."""

    name: ClassVar[str] = "maxwellian"
    prior_fields: ClassVar[tuple[str, ...]] = ("concentration", "sigma_scale", "sigma_width")
    estimator: ClassVar[str] = "ML-EM"
    if_misfit: ClassVar[str] = (
        "Try a larger K, or --flexible (flexible=True), which can also be narrower than a Maxwellian. Look too for a "
        "cut, or for limits that lost their flag."
    )
    prior: Prior
    k: int
    ml: MLFit

    @classmethod
    def of(cls, sample: Sample, k: int, prior: Prior) -> Maxwellians:
        """Fit K components by ML-EM, and centre the prior if the user has not."""
        ml = estimate(sample, k)
        if prior.sigma_scale is None:
            single = ml if ml.k == 1 else estimate(sample, 1)
            # A tight cut can send the estimate to infinity, where it is no use as a centre.
            scale = min(float(single.sigmas[0]), 3 * float(sample.values.max()))
            prior = replace(prior, sigma_scale=scale)
        return cls(prior, ml.k, ml)

    @property
    def scale(self) -> float:
        """The median of the prior on each σ, in km/s."""
        assert self.prior.sigma_scale is not None
        return self.prior.sigma_scale

    @property
    def label(self) -> str:
        return f"K = {self.k}"

    @property
    def description(self) -> str:
        return "one Maxwellian" if self.k == 1 else f"a sum of {self.k} Maxwellians"

    @property
    def n_free(self) -> int:
        return 2 * self.k - 1

    @property
    def variables(self) -> tuple[Variable, ...]:
        return Variable("weights", "component", self.k, "λ"), Variable("sigmas", "component", self.k, "σ", "km/s")

    def distribution(self, parameters: Parameters) -> MaxwellianSum:
        return MaxwellianSum(parameters["weights"], parameters["sigmas"])

    def graph(self, rows: Rows) -> str:
        return "maxwellian-noisy" if rows.terms.noisy else "maxwellian"

    def inputs(self, rows: Rows) -> Inputs:
        numbers = np.array([self.k, self.prior.concentration, self.scale, self.prior.sigma_width])
        return Inputs(numbers, rows.term_counts, np.array(rows.terms.points), np.array(rows.terms.spans))

    def centre(self) -> tuple[Floats, Floats]:
        """Return the ML-EM weights and log(σ/scale), moved off the ties and extremes that the prior excludes."""
        weights = self.ml.weights * self.ml.n + 2
        reach = max(3 * self.prior.sigma_width, 1.0)
        logs = np.clip(np.log(self.ml.sigmas / self.scale), -reach - 3, reach)
        return weights / weights.sum(), logs + 0.02 * np.arange(self.k)

    def starts(self, rows: Rows, n: int, rng: np.random.Generator) -> Floats:
        weights, logs = self.centre()
        # Twice the standard error that each parameter would have if the components did not overlap, and a margin
        # because they do.
        error = 1 / np.sqrt(weights * self.ml.n)
        shares = np.log(weights) + (0.3 + 2 * error) * rng.standard_normal((n, self.k))
        logs = np.sort(logs + (0.15 + error) * rng.standard_normal((n, self.k)))
        return free_coordinates(shares, logs + 0.01 * np.arange(self.k))

    def point_estimate(self, sample: Sample, posterior: Parameters) -> Parameters:
        # A small simulated sample can, through ties, carry fewer components than its original. Halving the last
        # one keeps the number the same.
        ml = estimate(sample, min(self.k, most_components(sample)))
        index = np.minimum(np.arange(self.k), ml.k - 1)
        return {"weights": ml.weights[index] / np.bincount(index)[index], "sigmas": ml.sigmas[index]}

    def prior_variants(self) -> dict[str, Family]:
        prior = self.prior
        changes: dict[str, dict[str, Any]] = {
            "σ prior half as wide": {"sigma_width": prior.sigma_width / 2},
            "σ prior twice as wide": {"sigma_width": prior.sigma_width * 2},
        }
        if self.k > 1:
            changes["weights freer"] = {"concentration": prior.concentration / 2}
            changes["weights more even"] = {"concentration": prior.concentration * 2}
        return {name: replace(self, prior=replace(prior, **change)) for name, change in changes.items()}

    def state(self) -> dict[str, Any]:
        return self.ml.to_dict()

    @classmethod
    def restore(cls, prior: Prior, state: dict[str, Any]) -> Maxwellians:
        scalars = {name: state[name] for name in ("log_likelihood", "converged", "n", "n_iter")}
        ml = MLFit(np.array(state["weights"]), np.array(state["sigmas"]), warnings=tuple(state["warnings"]), **scalars)
        return cls(prior, ml.k, ml)
