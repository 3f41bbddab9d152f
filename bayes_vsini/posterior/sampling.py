"""From a sample and a family to a posterior: compress, sample, check, and try again if need be."""

import platform
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from typing import NamedTuple, TypeVar

import numpy as np

from .._version import __version__
from ..families import Family
from ..likelihood.compression import Compressed, compress_roughly
from ..likelihood.rows import distinct_rows
from ..nuts.diagnostics import Diagnostics, diagnose
from ..nuts.graph import Chains
from ..nuts.settings import DEEPEST, Sampler
from ..progress import step
from ..sample import Sample
from .loo import cross_validate
from .posterior import Posterior, Run, pooled
from .reduction import Reduction

P = TypeVar("P", bound=Posterior)


class Plan(NamedTuple):
    """How to sample, and the command line that asked for it."""

    sampler: Sampler
    seed: int
    command: str | None = None


def sample_posterior(kind: type[P], sample: Sample, family: Family, plan: Plan) -> P:
    """Sample one posterior, with as many retries as it needs and the plan allows."""
    return deque(_runs(kind, sample, family, plan, DEEPEST), maxlen=1).pop()()


def attempts(kind: type[P], sample: Sample, family: Family, plan: Plan, first_depth: int = DEEPEST) -> Iterator[P]:
    """Yield ever more careful runs until one converges. Each depends on the seed and the model alone."""
    return (finish() for finish in _runs(kind, sample, family, plan, first_depth))


def _runs(kind: type[P], sample: Sample, family: Family, plan: Plan, depth: int) -> Iterator[Callable[[], P]]:
    """Yield, for each run, the function that adds its LOO."""
    settings, seed, command = plan
    rng = np.random.default_rng([seed, family.n_free])
    rows = distinct_rows(sample)[0]
    tuned = family.tuned(rows)
    starts = tuned.starts(rows, 256, rng)
    reduction = Reduction(rows, family, tuned.target(compress_roughly(rows)).parameters(starts))
    used = replace(settings, target_accept=max(settings.target_accept, family.least_accept))
    title, retries = f"Sampling {family.label}", 0
    while True:
        with step(title, used.total) as advance:
            target = tuned.target(reduction.sampled)
            chains = target.sample(starts, used, int(rng.integers(2**63)), advance, depth)
        title = f"Sampling {family.label} again, more carefully"
        if not reduction.holds_for(chains):
            continue
        diagnostics, efficiency = diagnose(chains._replace(parameters=family.watched(chains.parameters)))
        run = Run(
            seed, settings, used, retries, len(reduction.sampled), reduction.error, efficiency, _versions(), command
        )
        yield partial(_finished, kind, sample, family, chains, diagnostics, run, reduction.compressed)
        if diagnostics.converged or not (
            diagnostics.can_recover(settings.retries - retries) or (depth < DEEPEST and settings.retries)
        ):
            return
        used, retries, depth = diagnostics.more_careful(used), retries + 1, DEEPEST


def _finished(
    kind: type[P], sample: Sample, family: Family, chains: Chains, diagnostics: Diagnostics, run: Run, nodes: Compressed
) -> P:
    loo = cross_validate(sample, family.distribution(pooled(chains.parameters)), nodes, run.efficiency, run.used.cores)
    return kind(sample, family, chains, diagnostics, loo, run)


@cache
def _versions() -> dict[str, str]:
    libraries = {
        name: version(name) for name in ("pymc", "pytensor", "nutpie", "arviz", "numba", "llvmlite", "numpy", "scipy")
    }
    return {"bayes-vsini": __version__, "python": platform.python_version(), **libraries}
