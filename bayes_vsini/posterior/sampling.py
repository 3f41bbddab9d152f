"""From a sample and a family to a posterior: compress, sample, check, and try again if need be."""

from __future__ import annotations

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version

import numpy as np

from .._version import __version__
from ..likelihood.compression import compress_roughly
from ..likelihood.rows import distinct_rows
from ..progress import progress_bar
from ..sample import Sample
from .diagnostics import diagnose
from .family import Family
from .loo import cross_validate
from .nuts import run_nuts
from .posterior import Posterior, Run, pooled
from .reduction import Reduction
from .settings import Sampler
from .target import Target


def sample_posterior(
    sample: Sample, family: Family, settings: Sampler, seed: int, *, progress: bool = False
) -> Posterior:
    """Sample one posterior. It depends on the seed and the model alone, not on what else is being fitted."""
    rng = np.random.default_rng([seed, family.n_free])
    rows = distinct_rows(sample)[0]
    starts = family.starts(rows, 256, rng)
    reduction = Reduction(rows, family, Target(family, compress_roughly(rows)).parameters(starts))
    used = replace(settings, target_accept=max(settings.target_accept, family.least_accept))
    title, retries = f"Sampling {family.label}", 0
    while True:
        with progress_bar(title, used.chains * (used.tune + used.draws), show=progress) as advance:
            target = Target(family, reduction.sampled)
            chains = run_nuts(target, starts, used, int(rng.integers(2**63)), on_progress=advance if progress else None)
        title = f"Sampling {family.label} again, more carefully"
        if not reduction.holds_for(chains):
            continue
        diagnostics, efficiency = diagnose(chains)
        if diagnostics.converged or not diagnostics.can_recover(settings.retries - retries):
            break
        used, retries = diagnostics.more_careful(used), retries + 1
    loo = cross_validate(sample, family.distribution(pooled(chains.parameters)), reduction.compressed, efficiency)
    run = Run(seed, settings, used, retries, len(reduction.sampled), reduction.error, efficiency, _versions())
    return Posterior(sample, family, chains, diagnostics, loo, run)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy")}
    return {"bayes-vsini": __version__, "python": platform.python_version(), **libraries}
