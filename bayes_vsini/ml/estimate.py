"""ML-EM with restarts, and the result that it gives."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import tables
from ..arrays import Floats, Seed, whole_number
from ..errors import Finding, HasFindings, InputError, counted, name_rows
from ..likelihood.compression import MOST_EXACT, compress_finely, compress_roughly
from ..likelihood.maxwellian import MaxwellianSum
from ..likelihood.rows import ROUNDED, Rows, distinct_rows
from ..sample.sample import Sample
from .steps import log_likelihood, run_em, run_newton

MOST_COMPONENTS = 12
# EM finds the right hill in a few steps and then crawls, so Newton's method takes over after this many.
_EM_BEFORE_NEWTON = 15
# Limits and cuts can send a σ to zero or infinity. It is held within this factor of the data.
_REACH = 100.0
_MANY_NODES = 300


@dataclass(frozen=True, eq=False, repr=False)
class MLFit(HasFindings):
    """The maximum-likelihood sum of K Maxwellians.

    Attributes
    ----------
    weights, sigmas : ndarray, shape (K,)
        The shares λ, and the scales σ in km/s in ascending order.
    n : int
        The number of stars used.
    n_iter : int
        The number of EM steps taken.
    findings : tuple of Finding
        Components that merged, are empty or are unconstrained, and a failure to converge.
    """

    weights: Floats
    sigmas: Floats
    log_likelihood: float
    converged: bool
    n: int
    n_iter: int
    findings: tuple[Finding, ...] = ()

    @property
    def k(self) -> int:
        """The number of components."""
        return len(self.sigmas)

    @property
    def distribution(self) -> MaxwellianSum:
        """The fitted distribution of true speeds."""
        return MaxwellianSum(self.weights, self.sigmas)

    @property
    def aic(self) -> float:
        """Akaike's criterion, with 2K − 1 parameters. Lower is better."""
        return 2 * (2 * self.k - 1) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Lower is better."""
        return (2 * self.k - 1) * math.log(self.n) - 2 * self.log_likelihood

    def to_dict(self) -> dict[str, Any]:
        """Return the estimate as plain values that JSON can hold."""
        scalars = {name: getattr(self, name) for name in ("log_likelihood", "converged", "aic", "bic", "n", "n_iter")}
        arrays = {"weights": self.weights.tolist(), "sigmas": self.sigmas.tolist(), "warnings": list(self.warnings)}
        return {"k": self.k} | scalars | arrays

    def _table(self) -> tuple[tuple[str, ...], list[tuple[Any, ...]]]:
        pairs = enumerate(zip(self.weights, self.sigmas, strict=True), 1)
        return ("component", "λ", "σ (km/s)"), [(j, f"{w:.4f}", f"{s:.5g}") for j, (w, s) in pairs]

    def _title(self) -> str:
        scores = f"log L = {self.log_likelihood:.3f}, AIC = {self.aic:.1f}, BIC = {self.bic:.1f}"
        return f"Maximum likelihood, K = {self.k}: {scores}{'' if self.converged else ' (NOT converged)'}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{tables.as_text(*self._table())}"

    def _repr_html_(self) -> str:
        return tables.as_html(*self._table(), caption=self._title()) + tables.as_paragraphs(self.warnings)


def most_components(sample: Sample) -> int:
    """Return the largest K whose 2K − 1 parameters do not outnumber the sample's distinct observations."""
    return min(MOST_COMPONENTS, (len(distinct_rows(sample)[0]) + 1) // 2)


def checked_k(sample: Sample, k: Any) -> int:
    """Return K as an int, if the sample can carry that many components."""
    k = whole_number(k, "The number of components, k,")
    if k > MOST_COMPONENTS:
        raise InputError(f"K = {k} is more than the {MOST_COMPONENTS} components supported. Try K from 1 to 4.")
    if k > most_components(sample):
        distinct = counted(len(distinct_rows(sample)[0]), "distinct value")
        raise InputError(
            f"K = {k} has {2 * k - 1} parameters, but the sample has only {distinct} ({name_rows(sample.rows)}). "
            f"Use K of at most {most_components(sample)}, or more stars."
        )
    return k


def estimate(
    sample: Sample,
    k: int,
    *,
    n_init: int = 16,
    tol: float = 1e-6,
    max_iter: int = 10_000,
    polish: bool = True,
    seed: Seed = 0,
    near: MLFit | None = None,
) -> MLFit:
    """Do the work of `fit_ml`, leaving its warnings in the result.

    `near` is the fit of a sample like this one. A large sample's optimum lies close to it, and needs no wide search.
    """
    k = checked_k(sample, k)
    rows = distinct_rows(sample)[0]
    rough = compress_roughly(rows)
    fine = rows if polish and rough is rows else compress_finely(rows)
    positive = rows.value[rows.value > 0]
    bounds = positive.min() / _REACH, positive.max() * _REACH
    weights, sigmas = _starts(rows, k, n_init if k > 1 else 1, np.random.default_rng(seed))
    if near is not None and near.k == k > 1 and len(rough) > _MANY_NODES:
        weights, sigmas = np.vstack([near.weights, weights[0]]), np.vstack([np.clip(near.sigmas, *bounds), sigmas[0]])
    steps = min(max_iter, _EM_BEFORE_NEWTON if k > 1 else 1) if polish else max_iter
    weights, sigmas, converged, n_iter = run_em(rough if polish else fine, weights, sigmas, bounds, tol, steps)
    if polish:
        weights, sigmas, value, converged = run_newton(rough, weights, sigmas, bounds)
        if rough is not rows:
            leaders = np.argsort(-value)[:3]
            leaders = leaders[np.diff(value[leaders], prepend=np.inf) < -1e-5]
            weights, sigmas, value, converged = run_newton(fine, weights[leaders], sigmas[leaders], bounds)
    else:
        value = log_likelihood(fine, weights, sigmas)
    # Among starts that reached the same height, prefer one that is known to have stopped.
    best = int(np.argmax(value + 1e-5 * converged))
    order = np.argsort(sigmas[best])
    found = MaxwellianSum(weights[best, order], sigmas[best, order])
    problems = _degeneracies(found, rough, bounds)
    if not converged[best]:
        remedy = "Raise max_iter or n_init, or use fewer components."
        problems.insert(0, Finding("convergence", f"ML-EM with K = {k} did not converge.", remedy))
    total = float(value[best] if fine is rows or len(rows) > MOST_EXACT else found.log_likelihood(rows))
    return MLFit(found.weights, found.sigmas, total, bool(converged[best]), len(sample), n_iter, tuple(problems))


def _starts(rows: Rows, k: int, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Start once at even quantiles, then in turn at random quantiles and anywhere in the range of the values."""
    usable = np.flatnonzero(rows.value > 0)
    if k == 1:
        # The closed form for exact values, and a fair guess for the rest.
        detected = usable[rows.kind[usable] <= ROUNDED] if (rows.kind <= ROUNDED).any() else usable
        square = np.average(rows.value[detected] ** 2, weights=rows.count[detected])
        return np.ones((1, 1)), np.full((1, 1), np.sqrt(square / 2))
    extremes = np.log([rows.value[usable].min(), rows.value[usable].max()])
    usable = usable[:: 1 + len(usable) // 5000]
    usable = usable[np.argsort(rows.value[usable])]
    share = np.cumsum(rows.count[usable]) - rows.count[usable] / 2
    levels = (np.arange(k) + rng.random((n, k))) / k
    levels[0] = (np.arange(k) + 0.5) / k
    logs = np.interp(levels, share / rows.count[usable].sum(), np.log(rows.value[usable]))
    logs[1::2] = extremes[0] + levels[1::2] * (extremes[1] - extremes[0])
    # A lone outlier at either end can deserve a component of its own.
    logs[2::8, -1], logs[6::8, 0] = extremes[1], extremes[0]
    logs[1:] += rng.normal(0, 0.05, (n - 1, k))
    return np.full((n, k), 1 / k), np.exp(logs) / np.sqrt(2)


def _degeneracies(found: MaxwellianSum, rows: Rows, bounds: tuple[float, float]) -> list[Finding]:
    weights, sigmas, k = found.weights, found.sigmas, len(found.sigmas)
    empty = weights * rows.count.sum() < 0.05
    # Each σ in turn is made ten times smaller and larger, to see whether the data notice.
    moved = sigmas * 10.0 ** np.vstack([np.zeros(k), -np.eye(k), np.eye(k)])
    heights = log_likelihood(rows, np.broadcast_to(weights, moved.shape), moved)
    loose = (heights[1:].reshape(2, k).max(axis=0) > heights[0] - 0.01) | (sigmas > bounds[1] / 10)
    remedy = "The data support fewer components: use a smaller K."
    notes = [(f"component {j + 1} is empty.", remedy) for j in np.flatnonzero(empty)]
    notes += [
        (f"components {j + 1} and {j + 2} merged at σ = {sigmas[j]:.4g} km/s.", remedy)
        for j in np.flatnonzero((np.diff(np.log(sigmas)) < 0.02) & ~empty[1:] & ~empty[:-1])
    ]
    remedy = "Use a smaller K, or the posterior, whose prior keeps it finite."
    notes += [
        (f"σ of component {j + 1} is not constrained: it lies far beyond the limits or the cut.", remedy)
        for j in np.flatnonzero(loose & ~empty)
    ]
    return [Finding("components", f"With K = {k}, {words}", remedy) for words, remedy in notes]
