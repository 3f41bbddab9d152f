"""The search for options under which a rejected model would pass, tried quickly with point estimates."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import step
from ..sample import Sample
from .changes import Change, applied, as_words
from .goodness import MISFIT_LEVEL, far_worse, manageable, quick_test
from .prediction import Refit
from .statistics import Statistics

# The best of many tries has a flattering p, so a remedy is asked for more than a fit is.
_CLEAR = 0.05
# A remedy must leave more than this share of the detections as they are.
_LEAST_KEPT = 0.5
_MOST_OFFERED = 2
# The 5 % point of A² when no parameter is fitted. No fit with a larger one can pass.
_MOST_AD = 2.5


class Remedy(NamedTuple):
    """Options under which the test of fit passes.

    Attributes
    ----------
    options : list of str
        To add to the command.
    ad_p : float
        The Anderson-Darling p-value, which the search flatters.
    median_shift, mean_shift : float
        How far the point estimates of the median and mean of v move, as shares of their present values. They are
        NaN for spin axes.
    kept : float
        The share of the detections that are still detections.
    """

    options: list[str]
    ad_p: float
    median_shift: float
    mean_shift: float
    kept: float


def _losing(observed: Statistics, simulated: list[Statistics]) -> bool:
    """Whether a remedy is unlikely enough to pass that the search should move on."""
    return far_worse(observed, simulated) or (len(simulated) == 30 and observed.ad > max(one.ad for one in simulated))


def _tried(other: Sample, refit: Refit, seed: int) -> tuple[float, Floats]:
    """Return the p of a changed sample, and its typical speeds."""
    after = refit(other)
    if after.statistics[0].ad >= _MOST_AD or not after.is_plausible:
        return 0.0, after.typical_speeds
    return quick_test(other, refit, seed, _losing).ad_p, after.typical_speeds


@step("The fit is rejected. Looking for a treatment of the table that passes")
def search(
    sample: Sample,
    refit: Refit,
    changes: Callable[[Sample], list[Change]],
    seed: int,
    most_tried: int = 40,
    other_models: Mapping[str, Callable[[Sample], Refit]] = MappingProxyType({}),
) -> list[Remedy]:
    """Return the mildest of the `changes` that pass. An option that is in `other_models` replaces `refit`."""
    sample = manageable(sample, np.random.default_rng(seed))
    before, tried = refit(sample).typical_speeds, 0
    found: list[tuple[float, Remedy]] = []
    passed: list[set[str]] = []
    for cost, options in changes(sample):
        if any(names <= options.keys() for names in passed):
            continue
        try:
            other = applied(sample, options)
            stars = applied(sample, {name: True for name in options if name == "merge_repeats"}).n_detections
            if (kept := other.n_detections / stars) <= _LEAST_KEPT:
                continue
            named = [other_models[name](other) for name in options if name in other_models]
            p, after = _tried(other, named[0] if named else refit, seed)
        except InputError:
            # These options cannot be used on this sample.
            continue
        if p > MISFIT_LEVEL:
            median_shift, mean_shift = (after / before - 1).tolist()
            # Of two that pass, one that overturns the result is not the milder.
            cost += abs(median_shift) > 0.5
            found.append((cost, Remedy(list(as_words(options)), p, median_shift, mean_shift, kept)))
            if p > _CLEAR:
                passed.append(set(options))
        tried += 1
        if len(passed) == _MOST_OFFERED or tried >= (most_tried // 4 if passed else most_tried):
            break
    ranked = [one for _, one in sorted(found)]
    return [one for one in ranked if one.ad_p > _CLEAR] or sorted(ranked, key=lambda one: -one.ad_p)[:1]
