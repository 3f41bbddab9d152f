"""Other ways to treat a table, which are tried when a model is rejected."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints
from ..sample import Sample, Treatment
from ..sample.patterns import abrupt_end, abrupt_start, heaping, kept_range, piles, round_up, soft_floor
from ..sample.slow_end import AS_MEASURED, AUTO

_FLAGS = {"minimum": "--min", "maximum": "--max"}


class Change(NamedTuple):
    """Some options, and how drastic they are on the scale of the share of detections that they give up."""

    cost: float
    options: dict[str, Any]


def _slow_end(sample: Sample) -> Iterator[Change]:
    d, step = sample.detections, sample.resolution
    below, short = sample.n_upper_limits + sample.n_zeros, None
    if np.isinf(sample.cut[0]):
        short = soft_floor(d, below, step)
        if not below and abrupt_start(d, step):
            yield Change(0.0, {"minimum": kept_range(d)[0]})
    seen = {*piles(d, step), *([short.floor] if short else [])}
    limits: Any = np.quantile(sample.values[sample.upper_limits], [0.5, 0.9, 1]) if sample.upper_limits.any() else []
    for level in seen | {round_up(x) for x in (*np.quantile(d, [0.03, 0.08, 0.15, 0.25, 0.35, 0.45]), *limits) if x}:
        lost = float(np.mean(d <= level))
        # A floor that shows in the values comes before one that merely works.
        yield Change(lost / 2 if level in seen else lost + 0.02, {"below_is_limit": level})
    if short and not sample.has_broadening:
        yield from (Change(0.35, {"broadening": round_up(f * short.floor)}) for f in (0.5, 0.7))
        yield Change(0.3 + float(np.mean(d < short.floor)), {"minimum": short.floor})


def _noise(sample: Sample) -> Iterator[Change]:
    if sample.errors.any():
        yield Change(0.3, {"error_column": "none"})
        yield Change(0.1, {"error_model": "independent" if sample.error_law or sample.skews.any() else "follows"})
    if heaped := heaping(sample.detections, sample.resolution):
        yield from (Change(0.05 * factor, {"step": heaped[0] * factor}) for factor in (1, 2))


def _one_row_each(sample: Sample) -> Ints:
    """Return the rows that are left if each named star keeps its first measurement, which stands in for merging."""
    names, rows = sample.columns.names, np.arange(len(sample.columns.values))
    if names is None or sample.origin.name_column is None:
        return rows
    named = np.flatnonzero((names != "") & sample.used)
    return np.setdiff1d(rows, np.delete(named, np.unique(names[named], return_index=True)[1]))


def table_changes(sample: Sample, shapes: Sequence[Change] = ()) -> list[Change]:
    """Return what is worth trying on speeds with random axes, the mildest first. `shapes` are other models."""
    nothing, d = Change(0.0, {}), sample.detections
    shapes = [nothing, *shapes]
    if len(_one_row_each(sample)) < len(sample.columns.values):
        shapes += [Change(one.cost, one.options | {"merge_repeats": True}) for one in shapes]
    if sample.as_paper:
        return shapes[1:]
    fast = [nothing, Change(0.25, {"maximum": round_up(np.quantile(d, 0.95))})]
    if np.isinf(sample.cut[1]) and not sample.n_lower_limits and abrupt_end(d, sample.resolution):
        fast = [Change(0.0, {"maximum": kept_range(d)[1]}), fast[1]]
    found = []
    for parts in itertools.product(shapes, fast, [nothing, *_slow_end(sample)], [nothing, *_noise(sample)]):
        if options := {name: value for part in parts for name, value in part.options.items()}:
            # Each further option that nothing in the table called for counts against the whole.
            found.append(Change(sum(part.cost + 0.05 * (part.cost > 0) for part in parts), options))
    return sorted(found, key=lambda change: change.cost)


def rotation_changes(sample: Sample) -> list[Change]:
    """Return what is worth trying on stars with periods and radii, the mildest first.

    A lack of slow stars is no reason for a floor here, since aligned axes would cause it too.
    """
    found = [Change(0.0, {"below_is_limit": level}) for level in piles(sample.detections, sample.resolution)]
    if not sample.errors[sample.is_detection].all() and not sample.as_paper:
        typical = float(np.median(sample.detections))
        found += [Change(share, {"error": round_up(share * typical)}) for share in (0.04, 0.09, 0.18)]
    given = float(np.median(np.asarray(sample.radius_errors) / np.asarray(sample.radii)))
    found += [Change(share, {"radius_error": f"{100 * share:g}%"}) for share in (0.1, 0.2) if share > 1.3 * given]
    return sorted(found, key=lambda change: change.cost)


def applied(sample: Sample, options: dict[str, Any]) -> Sample:
    """Return the sample as it would be read with these options. Those that name a model change nothing in it."""
    changes = {name: value for name, value in options.items() if name in Treatment._fields}
    columns = sample.columns
    if options.keys() & {"below_is_limit", "broadening", "minimum"} and sample.slow_end == AUTO:
        # What is stated of the slow end replaces what was inferred.
        changes["slow_end_applied"] = AS_MEASURED
    if "merge_repeats" in options:
        columns = columns.take(_one_row_each(sample))
    if "error_model" in options:
        changes["unequal_errors"] = None
    if "error_column" in options:
        columns, changes["error_model"] = columns._replace(errors=np.zeros(len(columns.errors))), "independent"
    if "error" in options:
        lacking = (columns.errors == 0) & (columns.values > 0) & ~columns.upper_limits & ~columns.lower_limits
        columns = columns._replace(errors=np.where(lacking, options["error"], columns.errors))
    if "radius_error" in options and columns.radii is not None:
        columns = columns._replace(radius_errors=float(options["radius_error"].rstrip("%")) / 100 * columns.radii)
    return sample.changed(columns, **changes)


def as_words(options: dict[str, Any]) -> Iterator[str]:
    """Yield the options as a command line has them."""
    for name, value in options.items():
        yield _FLAGS.get(name, "--" + name.replace("_", "-"))
        if value is not True:
            yield value if isinstance(value, str) else f"{value:.10g}"
