"""Dividing a sample into groups, and joining two samples into one."""

import re
from typing import Any

import numpy as np

from ..errors import InputError, counted
from .columns import Columns, Origin
from .sample import Sample

UNLABELLED = "(no group)"


def split(sample: Sample, min_stars: int) -> tuple[dict[str, Sample], dict[str, str]]:
    """Return the groups that can be fitted, and for each of the others the reason why not."""
    columns = sample.columns
    if columns.groups is None:
        raise InputError("The sample has no groups. Read it with by=COLUMN, or give Sample its groups.")
    labels, index = np.unique(columns.groups, return_inverse=True)
    members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    detections = np.bincount(index[sample.used][sample.is_detection], minlength=len(labels))
    kept, skipped = {}, {}
    for j in sorted(range(len(labels)), key=lambda j: _natural(str(labels[j]))):
        name = str(labels[j])
        if not name:
            skipped[UNLABELLED] = f"{counted(len(members[j]), 'row')} with a blank group"
        elif detections[j] < min_stars:
            skipped[name] = counted(int(detections[j]), "detection")
        else:
            kept[name] = sample.changed(columns.take(members[j]), label=f"{sample.origin.label}: {name}")
    if not kept:
        raise InputError(
            f"No group has {min_stars} detections; the largest has {detections.max()}. Group by another column, or "
            "lower --min-stars (min_stars)."
        )
    return kept, skipped


def _natural(label: str) -> list[Any]:
    """Sort "NGC 869" before "NGC 1039"."""
    return [int(part) if position % 2 else part for position, part in enumerate(re.split(r"([0-9]{1,18})", label))]


def on_one_footing(first: Sample, second: Sample) -> tuple[Sample, Sample]:
    """Return the samples with one rounding step and one cut, unchanged if they have them already.

    LOO scores can be compared only where each star's observation means the same on both sides.
    """
    pair = first, second
    if (first.step, first.cut, first.as_paper) == (second.step, second.cut, second.as_paper):
        return pair
    shared: dict[str, Any] = {
        "step": min(sample.resolution for sample in pair),
        "minimum": max((sample.minimum for sample in pair if sample.minimum), default=None),
        "maximum": min((sample.maximum for sample in pair if sample.maximum), default=None),
        "as_paper": first.as_paper or second.as_paper,
    }
    return first.changed(**shared), second.changed(**shared)


def joined(first: Sample, second: Sample) -> Sample:
    """Return the stars used by two samples on one footing, in order, as one sample."""
    names = ("values", "errors", "upper_limits", "lower_limits")
    values, errors, upper, lower = (np.concatenate([getattr(first, name), getattr(second, name)]) for name in names)
    columns = Columns(values, errors, upper, lower, np.arange(1, len(values) + 1))
    origin = Origin("both samples", simulated=first.origin.simulated or second.origin.simulated)
    treatment = first.treatment._replace(minimum=None, maximum=None) if first.as_paper else first.treatment
    return Sample.of(columns, origin, treatment)
