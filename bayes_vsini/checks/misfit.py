"""Where a model fails to describe a sample, and by how much."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Seed
from ..likelihood.distribution import Distribution
from ..likelihood.replication import as_recorded, replicate
from ..likelihood.rows import distinct_rows
from ..sample import Sample
from ..sample.patterns import heaping, lone_piles
from .statistics import statistics, transform


class Misfit(NamedTuple):
    """The worst of a misfit.

    Attributes
    ----------
    where : {"slow end", "middle", "fast end", "pile-up", "heaping"}
    speed : float
        In km/s: where the gap is most telling, the value piled at, or the step heaped at.
    observed, expected : float
        The share of the stars at or under that speed, at that value, or at multiples of that step.
    size : float
        The largest gap anywhere between the share of stars below a quantile and the model's.
    """

    where: str
    speed: float
    observed: float
    expected: float
    size: float


def locate(sample: Sample, fit: Callable[[Sample], Distribution], seed: Seed) -> Misfit:
    """Find where a sample departs most from its fit."""
    fitted, sample = fit(sample), as_recorded(sample)
    rows, u = distinct_rows(sample)[0], np.linspace(0.005, 0.995, 199)
    lower, upper = transform(fitted, rows)
    share = rows.count / rows.count.sum()
    below = np.array([share @ np.clip((level - lower) / (upper - lower + 1e-12), 0, 1) for level in u])
    size, step = float(np.abs(below - u).max()), sample.resolution
    piled, heaped = lone_piles(sample.detections, step), heaping(sample.detections, step)
    rng = np.random.default_rng(seed)
    twins = [replicate(sample, fitted, rng) for _ in range(1 + 10_000 // len(sample))]

    def found(where: str, speed: float, counts: Callable[[Sample], Any]) -> Misfit:
        expected = np.mean([np.count_nonzero(counts(twin)) for twin in twins]) / len(sample)
        return Misfit(where, speed, int(np.count_nonzero(counts(sample))) / len(sample), float(expected), size)

    if piled:
        value = max(piled, key=piled.__getitem__)
        return found("pile-up", value, lambda one: np.isclose(one.detections, value))
    # Heaping is the fault if allowing for it removes most of the misfit.
    if (
        heaped
        and 4 * statistics(fit(coarse := sample.changed(step=heaped[0])), coarse).ad < statistics(fitted, sample).ad
    ):
        return found("heaping", heaped[0], lambda one: np.isclose((one.detections / heaped[0] + 0.5) % 1, 0.5))
    # Weighted as Anderson and Darling do, so that the tails count.
    level = u[np.argmax(np.abs(below - u) / np.sqrt(u * (1 - u)))]
    speed = float(f"{np.quantile(np.concatenate([twin.values for twin in twins]), level):.3g}")
    where = "slow end" if level < 1 / 3 else "fast end" if level > 2 / 3 else "middle"
    return found(where, speed, lambda one: one.values <= speed)
