"""The test of fit of linked populations: in each of a few parts, and in all of them together."""

from collections.abc import Iterator
from itertools import islice, tee

import numpy as np

from ..arrays import Ints
from ..checks.goodness import BOOTSTRAP, GoodnessOfFit, manageable, quickly
from ..checks.statistics import Statistics, transform, uniformity
from ..likelihood.replication import as_recorded, replicate
from ..likelihood.tabulated import ByLevel, Tabulated
from ..nuts.graph import Parameters
from ..sample import Sample
from .levels import divided
from .model import SCALES, VARIABLES, Model
from .peak import climb


def _statistics(sample: Sample, level: Ints, fitted: Tabulated, part_of: Ints) -> list[Statistics]:
    """Return the statistics of all the parts together, which are the largest KS and the mean AD, and then of each."""
    ranges: list[list[np.ndarray]] = [[] for _ in range(part_of.max() + 1)]
    for j, (_, rows, _) in enumerate(divided(as_recorded(sample), level, len(part_of))):
        if len(rows):
            ranges[part_of[j]].append(np.array([*transform(fitted[j], rows), rows.count]))
    each = [uniformity(*np.hstack(own)) if own else Statistics(0.0, 0.0) for own in ranges]
    return [Statistics(max(one.ks for one in each), float(np.mean([one.ad for one in each]))), *each]


def tests_of_fit(
    sample: Sample, model: Model, draws: Parameters, part_of: Ints, seed: int, each: bool
) -> list[GoodnessOfFit]:
    """Return the test of the whole, and then of each part. `part_of` gives each level's.

    Every simulated sample is refitted by its posterior mode, with the scales held at their medians. With `each`, a part
    gets as many simulations as it needs, and otherwise those that the whole took.
    """
    rng = np.random.default_rng(seed)
    sample, scales = manageable(sample, rng), np.array([np.median(draws[name]) for name in VARIABLES[:4]])
    level, typical = model.layout.levels_of(sample), np.argmin(np.abs(np.log(draws["shift_scale"] / scales[2])))
    amplitudes = np.concatenate([draws[name][typical].ravel() for name in VARIABLES[4:]]) / (scales @ model.blocks)
    peak = None

    def refit(some: Sample, own: Ints) -> Tabulated:
        nonlocal peak
        target = model.target(model.terms([one.rows for one in divided(some, own, model.layout.size)]))
        found = climb(target, *peak) if peak else climb(target, np.append(np.log(scales / SCALES), amplitudes))
        peak = peak or found
        return model.distributions(target.parameters(found.position[None]))[0]

    def simulations() -> Iterator[list[Statistics]]:
        while True:
            twin = replicate(sample, ByLevel(fitted, level), rng)
            yield _statistics(twin, level[twin.used], refit(twin, level[twin.used]), part_of)

    fitted = refit(sample, level)
    observed = _statistics(sample, level, fitted, part_of)
    sizes = [len(sample) // (len(observed) - 1), *np.bincount(part_of[level], minlength=len(observed) - 1).tolist()]
    tests: list[GoodnessOfFit] = []
    for j, (stream, stars) in enumerate(zip(tee(simulations(), len(observed)), sizes, strict=True)):
        own = (found[j] for found in stream)
        if each or not tests:
            tests.append(quickly(observed[j], own, stars))
        else:
            tests.append(GoodnessOfFit.of(observed[j], list(islice(own, tests[0].n_simulations)), BOOTSTRAP))
    return tests
