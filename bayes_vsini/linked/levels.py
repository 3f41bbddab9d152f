"""The rows of each level of a sample."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..likelihood.rows import Rows, distinct_rows
from ..sample import Sample


class Level(NamedTuple):
    """Some stars by their positions in the sample, their distinct rows, and each one's place among those."""

    stars: Ints
    rows: Rows
    row_of: Ints


def divided(sample: Sample, level: Ints, size: int) -> list[Level]:
    """Divide a sample's rows. They keep its rounding, cuts and errors, and a level may hold only limits, or nothing."""
    rows, index = distinct_rows(sample)
    found = []
    for stars in np.split(np.argsort(level, kind="stable"), np.cumsum(np.bincount(level, minlength=size))[:-1]):
        own, back, count = np.unique(index[stars], return_inverse=True, return_counts=True)
        found.append(Level(stars, replace(rows.take(own), count=count.astype(float)), back))
    return found
