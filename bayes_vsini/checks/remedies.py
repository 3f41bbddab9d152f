"""Other treatments of a table under which a rejected model would pass, tried quickly with point estimates."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from ..families import Prior
from ..families.flexible.family import FEWEST_DETECTIONS, Flexible
from ..likelihood.distribution import Distribution
from ..posterior.posterior import Posterior
from ..sample import Sample
from ..sample.patterns import abrupt_end, abrupt_start, heaping, kept_range, piles, round_up, soft_floor
from .goodness import MISFIT_LEVEL, far_worse, manageable, quick_test
from .statistics import Statistics, statistics

# The best of many tries has a flattering p, so a remedy is asked for more than a fit is.
_CLEAR = 0.05
# A remedy must leave more than this share of the detections as they are.
_LEAST_KEPT = 0.5
_MOST_TRIED, _MOST_OFFERED = 40, 2
# The 5 % point of A² when no parameter is fitted. No fit with a larger one can pass.
_MOST_AD = 2.5
_FLAGS = {"minimum": "--min", "maximum": "--max"}
Fitter = Callable[[Sample], Distribution]


class Remedy(NamedTuple):
    """Options under which the test of fit passes.

    Attributes
    ----------
    options : list of str
        To add to the command.
    ad_p : float
        The Anderson-Darling p-value, which the search flatters.
    median_shift, mean_shift : float
        How far the point estimates of the median and mean of v move, as shares of their present values.
    kept : float
        The share of the detections that are still detections.
    """

    options: list[str]
    ad_p: float
    median_shift: float
    mean_shift: float
    kept: float


class _Change(NamedTuple):
    """Some options, and how drastic they are on the scale of the share of detections that they give up."""

    cost: float
    options: dict[str, Any]


def _slow_end(sample: Sample) -> Iterator[_Change]:
    d, step = sample.detections, sample.resolution
    below, short = sample.n_upper_limits + sample.n_zeros, None
    if np.isinf(sample.cut[0]):
        short = soft_floor(d, below, step)
        if not below and abrupt_start(d, step):
            yield _Change(0.0, {"minimum": kept_range(d)[0]})
    seen = {*piles(d, step), *([short.floor] if short else [])}
    limits: Any = np.quantile(sample.values[sample.upper_limits], [0.5, 0.9, 1]) if sample.upper_limits.any() else []
    for level in seen | {round_up(x) for x in (*np.quantile(d, [0.03, 0.08, 0.15, 0.25, 0.35, 0.45]), *limits) if x}:
        lost = float(np.mean(d <= level))
        # A floor that shows in the values comes before one that merely works.
        yield _Change(lost / 2 if level in seen else lost + 0.02, {"below_is_limit": level})
    if short and not sample.broadening:
        yield from (_Change(0.35, {"broadening": round_up(f * short.floor)}) for f in (0.5, 0.7))
        yield _Change(0.3 + float(np.mean(d < short.floor)), {"minimum": short.floor})


def _noise(sample: Sample) -> Iterator[_Change]:
    if sample.errors.any():
        yield _Change(0.3, {"error_column": "none"})
        yield _Change(0.1, {"error_model": "independent" if sample.error_law or sample.skews.any() else "follows"})
    if heaped := heaping(sample.detections, sample.resolution):
        yield from (_Change(0.05 * factor, {"step": heaped[0] * factor}) for factor in (1, 2))


def _one_row_each(sample: Sample) -> Ints:
    """Return the rows that are left if each named star keeps its first measurement, which stands in for merging."""
    names, rows = sample.columns.names, np.arange(len(sample.columns.values))
    if names is None or sample.origin.name_column is None:
        return rows
    named = np.flatnonzero((names != "") & sample.used)
    return np.setdiff1d(rows, np.delete(named, np.unique(names[named], return_index=True)[1]))


def _changes(sample: Sample, shapes: list[_Change]) -> list[_Change]:
    """Return the combinations worth trying, the mildest first."""
    nothing, d = _Change(0.0, {}), sample.detections
    shapes = [nothing, *shapes]
    if len(_one_row_each(sample)) < len(sample.columns.values):
        shapes += [_Change(one.cost, one.options | {"merge_repeats": True}) for one in shapes]
    if sample.as_paper:
        return shapes[1:]
    fast = [nothing, _Change(0.25, {"maximum": round_up(np.quantile(d, 0.95))})]
    if np.isinf(sample.cut[1]) and not sample.n_lower_limits and abrupt_end(d, sample.resolution):
        fast = [_Change(0.0, {"maximum": kept_range(d)[1]}), fast[1]]
    found = []
    for parts in itertools.product(shapes, fast, [nothing, *_slow_end(sample)], [nothing, *_noise(sample)]):
        if options := {name: value for part in parts for name, value in part.options.items()}:
            # Each further option that nothing in the table called for counts against the whole.
            found.append(_Change(sum(part.cost + 0.05 * (part.cost > 0) for part in parts), options))
    return sorted(found, key=lambda change: change.cost)


def _applied(sample: Sample, options: dict[str, Any]) -> Sample:
    changes = {
        name: value for name, value in options.items() if name not in ("flexible", "error_column", "merge_repeats")
    }
    if "merge_repeats" in options:
        sample = sample.changed(sample.columns.take(_one_row_each(sample)))
    if "error_model" in options:
        changes["unequal_errors"] = None
    if "error_column" in options:
        columns = sample.columns._replace(errors=np.zeros(len(sample.columns.errors)))
        return sample.changed(columns, **changes, error_model="independent")
    return sample.changed(**changes)


def _as_words(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        yield _FLAGS.get(name, "--" + name.replace("_", "-"))
        if value is not True:
            yield value if isinstance(value, str) else f"{value:.10g}"


def _flexible(sample: Sample, prior: Prior) -> Fitter:
    family = Flexible.of(sample, prior)
    start = {"shares": np.ones((1, prior.n_basis)), "roughness": np.array([2 * prior.roughness])}
    return lambda some: family.distribution(family.point_estimate(some, start))


def _losing(observed: Statistics, simulated: list[Statistics]) -> bool:
    """Whether a remedy is unlikely enough to pass that the search should move on."""
    return far_worse(observed, simulated) or (len(simulated) == 30 and observed.ad > max(one.ad for one in simulated))


def search(fits: Sequence[Posterior]) -> list[Remedy]:
    """Return the mildest remedies that pass, given the models of a rejected answer, the heaviest first."""
    fit = next((one for one in fits if isinstance(one.family, Flexible)), fits[0])
    sample = manageable(fit.sample, np.random.default_rng(fit.seed))
    can_free = not isinstance(fit.family, Flexible) and sample.n_detections >= FEWEST_DETECTIONS
    before, found = fit.refitted(sample), []
    passed: list[set[str]] = []
    changes = _changes(sample, [_Change(0.01, {"flexible": True})] * can_free)
    tried = 0
    for cost, options in changes:
        if any(names <= options.keys() for names in passed):
            continue
        try:
            other = _applied(sample, options)
            stars = _applied(sample, {name: True for name in options if name == "merge_repeats"}).n_detections
            if (kept := other.n_detections / stars) <= _LEAST_KEPT:
                continue
            fitter = _flexible(other, fit.prior) if "flexible" in options else fit.refitted
            after = fitter(other)
            p = quick_test(other, fitter, fit.seed, _losing).ad_p if statistics(after, other).ad < _MOST_AD else 0.0
        except InputError:
            # These options cannot be used on this sample.
            continue
        if p > MISFIT_LEVEL:
            shifts = float(after.median() / before.median() - 1), float(after.mean() / before.mean() - 1)
            # Of two that pass, one that overturns the result is not the milder.
            found.append((cost + (abs(shifts[0]) > 0.5), Remedy(list(_as_words(options)), p, *shifts, kept)))
            passed += [set(options)] * (p > _CLEAR)
        tried += 1
        if len(passed) == _MOST_OFFERED or tried >= (_MOST_TRIED // 4 if passed else _MOST_TRIED):
            break
    ranked = [one for _, one in sorted(found)]
    return [one for one in ranked if one.ad_p > _CLEAR] or sorted(ranked, key=lambda one: -one.ad_p)[:1]
