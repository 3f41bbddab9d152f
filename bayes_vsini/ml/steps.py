"""The two kinds of step toward the maximum likelihood: the paper's EM, and Newton's to finish.

All restarts advance together, as the first axis of `weights` and `sigmas`, each of shape (starts, K).
"""

import numpy as np

from ..arrays import Bools, Floats
from ..likelihood.formulas import component_log_terms
from ..likelihood.rows import Rows

# The step in log σ of the central differences. It leaves errors near 1e-9 in the first derivative.
_DELTA = 1e-4
_SHIFTS = np.exp(_DELTA * np.array([0.0, 1.0, -1.0]))[:, None, None]
_LEAST_WEIGHT = 1e-12


def _with_derivatives(rows: Rows, sigmas: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each component's log probability of each term, and its first two derivatives in log σ."""
    if rows.n_points == len(rows) and not rows.terms.noisy and not rows.is_cut and not rows.response:
        ratio = (rows.value / sigmas[..., None]) ** 2
        return component_log_terms(rows.terms, sigmas), ratio - 2, -2 * ratio
    # A component depends on its own σ alone, so three evaluations differentiate the whole observation model.
    centre, up, down = component_log_terms(rows.terms, sigmas * _SHIFTS)
    return centre, (up - down) / (2 * _DELTA), (up + down - 2 * centre) / _DELTA**2


def _shares(weights: Floats, log_terms: Floats) -> tuple[Floats, Floats]:
    """The E step, in log space: each component's share of each term, and the term's log probability."""
    joint = np.log(weights)[..., None] + log_terms
    peak = joint.max(axis=-2, keepdims=True)
    shares = np.exp(joint - peak)
    total = shares.sum(axis=-2, keepdims=True)
    return shares / total, (peak + np.log(total))[..., 0, :]


def log_likelihood(rows: Rows, weights: Floats, sigmas: Floats) -> Floats:
    """Return the log-likelihood of each start."""
    return _shares(weights, component_log_terms(rows.terms, sigmas))[1] @ rows.term_counts


def em_step(rows: Rows, weights: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    """Take one step of the paper's iteration, λ ← P/ΣP and σ ← √(S/3P).

    P is the expected number of stars in a component and S the expected sum of their v². For an exact y that v² is
    y² + σ². For any observation it is σ² (3 + ∂log p/∂log σ), which is how errors, limits and rounding enter. Stars
    lost to a cut are counted too, as the missing data that they are.
    """
    log_terms, score, _ = _with_derivatives(rows, sigmas)
    shares, log_total = _shares(weights, log_terms)
    counts, n = rows.term_counts, len(rows)
    before_cut = np.exp(np.minimum(-log_total[..., n:], 200)) @ -counts[n:]
    p = np.maximum(shares @ counts + weights * before_cut[..., None], _LEAST_WEIGHT)
    growth = 1 + (shares * score) @ counts / (3 * p)
    return _normalised(p), sigmas * np.sqrt(np.clip(growth, 1 / 3, 1e12))


def run_em(
    rows: Rows, weights: Floats, sigmas: Floats, bounds: tuple[float, float], tol: float, max_iter: int
) -> tuple[Floats, Floats, Bools, int]:
    """Iterate until every start meets the paper's rule, ‖β − β_before‖ < tol ‖β‖, with β all the λ and σ."""
    weights, sigmas = weights.copy(), sigmas.copy()
    moving, iteration = np.arange(len(weights)), 0
    while len(moving) and iteration < max_iter:
        before = np.concatenate([weights[moving], sigmas[moving]], axis=1)
        new_weights, new_sigmas = em_step(rows, weights[moving], sigmas[moving])
        weights[moving], sigmas[moving] = new_weights, np.clip(new_sigmas, *bounds)
        after = np.concatenate([weights[moving], sigmas[moving]], axis=1)
        moving = moving[((after - before) ** 2).sum(axis=1) >= tol**2 * (after**2).sum(axis=1)]
        iteration += 1
    return weights, sigmas, ~np.isin(np.arange(len(weights)), moving), iteration


def _normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights / weights.sum(axis=-1, keepdims=True), _LEAST_WEIGHT)
    return weights / weights.sum(axis=-1, keepdims=True)


def derivatives(rows: Rows, weights: Floats, sigmas: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the log-likelihood with its gradient and Hessian in (log λ before normalising, log σ)."""
    log_terms, score, curvature = _with_derivatives(rows, sigmas)
    shares, log_total = _shares(weights, log_terms)
    counts, k = rows.term_counts, weights.shape[1]
    each = np.concatenate([shares, shares * score], axis=1)
    gradient = each @ counts
    hessian = -(each * counts) @ each.transpose(0, 2, 1)
    own, other = np.arange(k), np.arange(k, 2 * k)
    hessian[:, own, own] += gradient[:, :k]
    hessian[:, own, other] += gradient[:, k:]
    hessian[:, other, own] += gradient[:, k:]
    hessian[:, other, other] += (shares * (score**2 + curvature)) @ counts
    # Normalising the weights divides every term by their sum.
    total = counts.sum()
    gradient[:, :k] -= total * weights
    hessian[:, :k, :k] += total * weights[:, :, None] * weights[:, None, :]
    hessian[:, own, own] -= total * weights
    return log_total @ counts, gradient, hessian


def run_newton(
    rows: Rows, weights: Floats, sigmas: Floats, bounds: tuple[float, float], max_iter: int = 200
) -> tuple[Floats, Floats, Floats, Bools]:
    """Climb by damped Newton steps until none is expected to gain 1e-7 in log-likelihood."""
    weights, sigmas, k = weights.copy(), sigmas.copy(), weights.shape[1]
    value, gradient, hessian = derivatives(rows, weights, sigmas)
    n = rows.count.sum()
    damping, converged = np.full(len(weights), 1e-4 * n), np.zeros(len(weights), dtype=bool)
    # Rounding in the sum over stars sets a floor under the gains that can be seen.
    enough, least_damping = max(1e-7, 1e-12 * n), max(1e-7, 1e-11 * n)
    for _ in range(max_iter):
        pinned = ((sigmas <= bounds[0]) & (gradient[:, k:] < 0)) | ((sigmas >= bounds[1]) & (gradient[:, k:] > 0))
        free = np.concatenate([np.ones_like(pinned), ~pinned], axis=1)
        # Taking the size of each curvature turns a saddle into a direction to climb.
        curvatures, axes = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
        slopes = np.einsum("sij,si->sj", axes, gradient * free)
        converged |= (slopes**2 / (np.abs(curvatures) + 1e-3)).sum(axis=1) < 2 * enough
        moving = np.flatnonzero(~converged & (damping < 1e6 * n))
        if not len(moving):
            break
        step = np.einsum("sij,sj->si", axes, slopes / (np.abs(curvatures) + damping[:, None]))[moving]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True))
        new_weights = _normalised(weights[moving] * np.exp(step[:, :k]))
        new_sigmas = np.clip(sigmas[moving] * np.exp(step[:, k:]), *bounds)
        new_value, new_gradient, new_hessian = derivatives(rows, new_weights, new_sigmas)
        better = new_value > value[moving]
        kept = moving[better]
        weights[kept], sigmas[kept], value[kept] = new_weights[better], new_sigmas[better], new_value[better]
        gradient[kept], hessian[kept] = new_gradient[better], new_hessian[better]
        damping[moving] = np.maximum(damping[moving] * np.where(better, 0.2, 8.0), least_damping)
    return weights, sigmas, value, converged
