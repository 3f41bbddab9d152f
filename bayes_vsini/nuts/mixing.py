"""Rank-normalised R-hat, and bulk and tail effective sample sizes (Vehtari et al. 2021), for many quantities at once.

They are ArviZ's numbers, and the tests hold them to that. Importing ArviZ would take longer than a small fit does.
"""

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats


def _normal_scores(chains: Floats) -> Floats:
    """Replace each draw by the normal quantile of its rank among all the chains. Ties share their mean rank."""
    flat = chains.reshape(len(chains), -1)
    size = flat.shape[1]
    quantiles, scores = ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4)), np.empty_like(flat)
    for values, order, out in zip(flat, np.argsort(flat), scores, strict=True):
        edges = np.flatnonzero(np.diff(values[order], prepend=np.nan, append=np.nan) != 0)
        out[order] = np.repeat(quantiles[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(chains.shape)


def _r_hat(chains: Floats) -> Floats:
    n = chains.shape[-1]
    return np.sqrt(chains.mean(axis=2).var(axis=1, ddof=1) / chains.var(axis=2, ddof=1).mean(axis=1) + (n - 1) / n)


def _ess(chains: Floats) -> Floats:
    """Sum the autocorrelations in pairs, up to the first that is negative, and let no pair exceed the one before."""
    count, n = chains.shape[1:]
    means = chains.mean(axis=2)
    power = np.abs(np.fft.rfft(chains - means[..., None], 2 * n)) ** 2
    covariance = np.fft.irfft(power.mean(axis=1))[:, :n] / n
    within, total = covariance[:, :1] * n / (n - 1), covariance[:, :1] + means.var(axis=1, ddof=1)[:, None]
    rho = 1 - (within - covariance) / total
    rho[:, 0] = 1
    last = (n - 3) // 2
    even = rho[:, : 2 * last + 1 : 2]
    pairs = even + rho[:, 1 : 2 * last + 2 : 2]
    stop = np.argmax((pairs <= 0) | (np.arange(last + 1) == last), axis=1)[:, None]
    summed = np.sum(np.minimum.accumulate(pairs, axis=1), axis=1, where=np.arange(last + 1) < stop)
    rest = np.take_along_axis(np.where(pairs >= 0, even, np.maximum(even, 0)), stop, axis=1)[:, 0]
    return count * n / np.maximum(2 * summed - 1 + rest, 1 / np.log10(count * n))


def _halved(chains: Floats) -> Floats:
    """Treat each half of a chain as a chain, so that a drift shows as a disagreement."""
    half = chains.shape[-1] // 2
    return np.concatenate([chains[..., :half], chains[..., -half:]], axis=1)


def tail_ess(chains: Floats) -> Floats:
    """Return the effective sample size behind the worse end of a 90 % interval, from (quantities, chain, draw)."""
    sizes = []
    for end in np.quantile(chains, [0.05, 0.95], axis=(1, 2), keepdims=True):
        under = _halved(chains <= end).astype(float)
        with np.errstate(all="ignore"):
            size = _ess(under)
        # A quantity that is piled at its largest value, such as a share of 1, has no doubt at that end.
        sizes.append(np.where(under.all(axis=(1, 2)), under[0].size, size))
    return np.minimum(*sizes)


def r_hat_and_ess(chains: Floats) -> tuple[Floats, Floats]:
    """Return R-hat and the bulk ESS, from shape (quantities, chain, draw). One that never moved gets NaN."""
    split = _halved(chains)
    bulk, tails = map(_normal_scores, (split, np.abs(split - np.median(split, axis=(1, 2), keepdims=True))))
    with np.errstate(all="ignore"):
        return np.maximum(_r_hat(bulk), _r_hat(tails)), _ess(bulk)
