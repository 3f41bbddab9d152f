"""Where a model fails to describe a sample, and by how much."""

from typing import NamedTuple

import numpy as np

from ..likelihood.distribution import Distribution
from ..likelihood.rows import distinct_rows
from ..likelihood.simulation import as_recorded
from ..sample import Sample
from ..sample.patterns import heaping, piles
from .statistics import transform


class Misfit(NamedTuple):
    """The worst of a misfit.

    Attributes
    ----------
    where : {"slow end", "middle", "fast end", "pile-up", "heaping"}
    speed : float
        In km/s: where the gap is most telling, the value piled at, or the step heaped at.
    observed, expected : float
        The share of the stars under that speed, at that value, or at multiples of that step.
    size : float
        The largest gap anywhere between the share of stars below a quantile and the model's.
    """

    where: str
    speed: float
    observed: float
    expected: float
    size: float


def locate(sample: Sample, fitted: Distribution) -> Misfit:
    """Find where a sample departs most from a distribution."""
    sample = as_recorded(sample)
    rows, u = distinct_rows(sample)[0], np.linspace(0.005, 0.995, 199)
    lower, upper = transform(fitted, rows)
    share = rows.count / rows.count.sum()
    below = np.array([share @ np.clip((level - lower) / (upper - lower + 1e-12), 0, 1) for level in u])
    size, step = float(np.abs(below - u).max()), sample.resolution
    piled, heaped = piles(sample.detections, step), heaping(sample.detections, step)
    if piled and not (heaped and len(piled) > 2):
        value = max(piled, key=piled.__getitem__)
        at = (rows.value == value) & (upper > lower) & (lower > 0)
        return Misfit(
            "pile-up", value, piled[value] / len(sample), float(np.median((upper - lower)[at].tolist() or [0])), size
        )
    # Heaping can open a gap of about the share of stars within half a coarse step.
    if heaped and size < 0.5 * heaped[0] * fitted.projected_pdf(np.quantile(sample.detections, u)).max():
        return Misfit("heaping", *heaped, step / heaped[0], size)
    # Weighted as Anderson and Darling do, so that the tails count.
    j = int(np.argmax(np.abs(below - u) / np.sqrt(u * (1 - u))))
    speed = float(np.quantile(sample.values, np.clip(below[j], 0, 1)))
    where = "slow end" if u[j] < 1 / 3 else "fast end" if u[j] > 2 / 3 else "middle"
    return Misfit(where, speed, float(below[j]), float(u[j]), size)
