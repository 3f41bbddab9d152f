"""From a sample and a family to a posterior: compress, sample, check, and try again if need be."""

from __future__ import annotations

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version

import numpy as np

from .._version import __version__
from ..likelihood.compression import TOLERANCE, Compressed, compress, compress_finely, compress_roughly
from ..likelihood.distribution import Distribution
from ..likelihood.ensemble import thinned
from ..likelihood.rows import Rows, distinct_rows
from ..progress import progress_bar
from ..sample import Sample
from .diagnostics import diagnose
from .family import Family
from .loo import cross_validate
from .nuts import Chains, run_nuts
from .posterior import Posterior, Run, pooled
from .settings import Sampler
from .target import Target

_REFINEMENTS = 3


def sample_posterior(
    sample: Sample, family: Family, settings: Sampler, seed: int, *, progress: bool = False
) -> Posterior:
    """Sample one posterior. It depends on the seed and the model alone, not on what else is being fitted."""
    rng = np.random.default_rng([seed, family.n_free])
    rows = distinct_rows(sample)[0]
    starts = family.starts(rows, 256, rng)
    trials = family.distribution(Target(family, compress_roughly(rows)).parameters(starts[:24]))
    compressed = compress(rows, trials, tolerance=TOLERANCE / family.compression_margin)
    used = replace(settings, target_accept=max(settings.target_accept, family.least_accept))
    retries = refinements = 0
    while True:
        title = f"Sampling {family.label}{' again, more carefully' if retries + refinements else ''}"
        with progress_bar(title, used.chains * (used.tune + used.draws), show=progress) as advance:
            target = Target(family, compressed.nodes)
            chains = run_nuts(target, starts, used, int(rng.integers(2**63)), on_progress=advance if progress else None)
        draws = family.distribution(pooled(chains.parameters))
        suspects = draws[_suspects(chains)]
        error = compression_error(rows, compressed, suspects)
        # The margin is for the draws that were not looked at.
        if error > TOLERANCE / 2:
            refinements += 1
            tolerance = TOLERANCE / family.compression_margin / 3**refinements
            refined = compress(rows, thinned(suspects, 48), tolerance=tolerance, fineness=refinements - 1)
            compressed = refined if refinements <= _REFINEMENTS else Compressed(rows)
            continue
        diagnostics, efficiency = diagnose(chains)
        if diagnostics.converged or not diagnostics.can_recover(settings.retries - retries):
            break
        used, retries = diagnostics.more_careful(used), retries + 1
    run = Run(seed, settings, used, retries, len(compressed.nodes), error, efficiency, _versions())
    return Posterior(sample, family, chains, diagnostics, cross_validate(sample, draws, compressed, efficiency), run)


def _suspects(chains: Chains) -> np.ndarray:
    """Return the draws at which to test a compression: a spread of them, and the extremes of every variable."""
    table = np.column_stack([*pooled(chains.parameters).values(), chains.statistics["lp"].ravel()])
    spread = np.linspace(0, len(table) - 1, 100).astype(int)
    return np.unique(np.concatenate([table.argmin(axis=0), table.argmax(axis=0), spread]))


def compression_error(rows: Rows, compressed: Compressed, draws: Distribution) -> float:
    """Return the largest difference, over some draws, between the nodes' log-likelihood and the exact one.

    The exact sum over millions of stars is too dear to take at every draw. The draws are then screened against the
    most accurate nodes there are, and those nodes are held against the exact sum at a few, the worst among them.
    """
    if compressed.is_exact:
        return 0.0
    fast = draws.log_likelihood(compressed.nodes)
    affordable = max(4, 1_000_000 // len(rows))
    if affordable >= draws.batch[0]:
        return float(np.abs(fast - draws.log_likelihood(rows)).max())
    fine = draws.log_likelihood(compress_finely(rows))
    chosen = np.argsort(-np.abs(fast - fine))[np.geomspace(1, len(fine), affordable).astype(int) - 1]
    chosen = np.unique(chosen)
    return float(np.abs(fast - fine).max() + np.abs(fine[chosen] - draws[chosen].log_likelihood(rows)).max())


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy")}
    return {"bayes-vsini": __version__, "python": platform.python_version(), **libraries}
