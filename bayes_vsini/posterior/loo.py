"""Leave-one-out cross-validation by ArviZ's Pareto-smoothed importance sampling, never holding draws × stars."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, logsumexp

from .. import compat
from ..arrays import Floats, pieces
from ..likelihood.compression import Compressed
from ..likelihood.distribution import Distribution
from ..likelihood.rows import distinct_rows
from ..sample import Sample

# Above this, importance sampling cannot stand in for a refit without the star.
MOST_PARETO_K = 0.7
_UNRELIABLE = 99.0


@dataclass(frozen=True, eq=False)
class Loo:
    """How well the model predicts each star from all the others.

    Attributes
    ----------
    pointwise, pareto_k : ndarray, shape (stars,)
        Each star's log predictive density, and the diagnostic of its estimate.
    p_loo : float
        The effective number of parameters.
    """

    pointwise: Floats
    pareto_k: Floats
    p_loo: float

    @property
    def elpd(self) -> float:
        """The expected log predictive density of the sample. Higher is better."""
        return float(self.pointwise.sum())

    @property
    def se(self) -> float:
        """The standard error of `elpd`."""
        return error_of_sum(self.pointwise)

    @property
    def max_pareto_k(self) -> float:
        """The worst Pareto k of any star."""
        return float(self.pareto_k.max())

    def __repr__(self) -> str:
        return (
            f"Loo(elpd={self.elpd:.2f}, se={self.se:.2f}, p_loo={self.p_loo:.2f}, max_pareto_k={self.max_pareto_k:.2f})"
        )


def error_of_sum(pointwise: Floats) -> float:
    """Return the standard error of a sum over stars."""
    return float(np.sqrt(len(pointwise) * pointwise.var()))


def loo_weights(log_likelihood: Floats, efficiency: float) -> tuple[Floats, Floats]:
    """Return log weights that take each star out of the posterior, and Pareto k, from shape (stars, draws)."""
    weights = np.full(log_likelihood.shape, -np.log(log_likelihood.shape[1]))
    pareto_k = np.zeros(len(weights))
    # A limit that every draw satisfies has no influence, and no tail to fit.
    matters = np.ptp(log_likelihood, axis=1) > 1e-6
    if matters.any():
        weights[matters], pareto_k[matters] = compat.psis(log_likelihood[matters], efficiency)
    # Where smoothing failed, the raw weights stand in and the star is marked as unreliable.
    failed = ~np.isfinite(pareto_k) | np.isnan(weights).any(axis=1)
    weights[failed], pareto_k[failed] = log_softmax(-log_likelihood[failed], axis=1), _UNRELIABLE
    return weights, pareto_k


def cross_validate(sample: Sample, draws: Distribution, compressed: Compressed, efficiency: float) -> Loo:
    """Run PSIS-LOO at the nodes, and carry the result to the stars."""
    rows, index = distinct_rows(sample)
    nodes = compressed.nodes
    elpd, lppd, pareto_k = np.empty((3, len(nodes)))
    for piece in pieces(len(nodes), draws.batch[0] // 4):
        each = np.ascontiguousarray(draws.log_likelihoods(nodes.take(piece)).T)
        weights, pareto_k[piece] = loo_weights(each, efficiency)
        elpd[piece], lppd[piece] = logsumexp(each + weights, axis=1), logsumexp(each, axis=1) - np.log(each.shape[1])
    pointwise = elpd
    if not compressed.is_exact:
        # Only the small difference from one typical draw is interpolated, and that draw is evaluated exactly.
        typical = draws[:: max(1, draws.batch[0] // 200)]
        anchor = typical[int(np.argmax(typical.log_likelihood(nodes)))]
        pointwise = anchor.log_likelihoods(rows) + compressed.to_rows(elpd - anchor.log_likelihoods(nodes))
    worst = compressed.to_rows(pareto_k, smooth=False).astype(np.float32)
    return Loo(pointwise[index], worst[index], float(nodes.count @ (lppd - elpd)))  # type: ignore[arg-type]
