"""From a sample and a family to a posterior: compress, sample, check, and try again if need be."""

import platform
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import NamedTuple, TypeVar

import numpy as np

from .._version import __version__
from ..families import Family
from ..likelihood.compression import compress_roughly
from ..likelihood.rows import distinct_rows
from ..nuts.diagnostics import diagnose
from ..nuts.settings import Sampler
from ..progress import progress_bar
from ..sample import Sample
from .loo import cross_validate
from .posterior import Posterior, Run, pooled
from .reduction import Reduction

P = TypeVar("P", bound=Posterior)


class Plan(NamedTuple):
    """How to sample, and the command line that asked for it."""

    sampler: Sampler
    seed: int
    progress: bool = False
    command: str | None = None


def sample_posterior(kind: type[P], sample: Sample, family: Family, plan: Plan) -> P:
    """Sample one posterior, with as many retries as it needs and the plan allows."""
    return deque(attempts(kind, sample, family, plan), maxlen=1).pop()


def attempts(kind: type[P], sample: Sample, family: Family, plan: Plan) -> Iterator[P]:
    """Yield ever more careful runs until one converges. Each depends on the seed and the model alone."""
    settings, seed, progress, command = plan
    rng = np.random.default_rng([seed, family.n_free])
    rows = distinct_rows(sample)[0]
    starts = family.starts(rows, 256, rng)
    reduction = Reduction(rows, family, family.target(compress_roughly(rows)).parameters(starts))
    used = replace(settings, target_accept=max(settings.target_accept, family.least_accept))
    title, retries = f"Sampling {family.label}", 0
    while True:
        with progress_bar(title, used.total, show=progress) as advance:
            target = family.target(reduction.sampled)
            chains = target.sample(starts, used, int(rng.integers(2**63)), advance if progress else None)
        title = f"Sampling {family.label} again, more carefully"
        if not reduction.holds_for(chains):
            continue
        diagnostics, efficiency = diagnose(chains._replace(parameters=family.watched(chains.parameters)))
        loo = cross_validate(sample, family.distribution(pooled(chains.parameters)), reduction.compressed, efficiency)
        run = Run(
            seed, settings, used, retries, len(reduction.sampled), reduction.error, efficiency, _versions(), command
        )
        yield kind(sample, family, chains, diagnostics, loo, run)
        if diagnostics.converged or not diagnostics.can_recover(settings.retries - retries):
            return
        used, retries = diagnostics.more_careful(used), retries + 1


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy")}
    return {"bayes-vsini": __version__, "python": platform.python_version(), **libraries}
