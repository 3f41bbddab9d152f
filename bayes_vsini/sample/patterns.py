"""What the values themselves reveal: their rounding, errors that follow them, and signs of a cut or a floor."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats

# Rounding finer than this share of the median adds a variance of under 1e-7 of the speed squared.
_NEGLIGIBLE = 1e-3


def detect_step(detections: Floats) -> float:
    """Return the coarsest of 1, 2, 2.5 or 5 times a power of ten that divides every value, or 0 if none does."""
    if not len(detections):
        return 0.0
    head = np.unique(detections[:2000])
    finest = _NEGLIGIBLE * float(np.median(head))
    for exponent in range(math.floor(math.log10(head[0])), math.floor(math.log10(finest)) - 1, -1):
        for mantissa in (5, 2.5, 2, 1):
            step = float(f"{mantissa}e{exponent}")
            # A few values are all even, or all end in 5, by chance.
            convincing = mantissa == 1 or len(head) >= 10 or len(detections) >= 50
            if step >= finest and convincing and _divides(step, head) and _divides(step, detections):
                return step
    return 0.0


def _divides(step: float, values: Floats) -> bool:
    multiples = values / step
    return bool(np.all(np.abs(multiples - np.rint(multiples)) <= 2e-7 * multiples))


def fixed_share(detections: Floats, errors: Floats) -> float:
    """Return the share of its value that most errors are, or 0 if they do not follow the values."""
    if len(detections) < 10 or not errors.any():
        return 0.0
    (low, middle, high), (slow, fast) = (
        np.quantile(errors / detections, [0.25, 0.5, 0.75]),
        np.quantile(detections, [0.25, 0.75]),
    )
    return float(middle) if high <= 1.1 * low and fast > 1.3 * slow else 0.0


def abrupt_end(detections: Floats, step: float) -> int:
    """Return how many stars crowd the top twentieth of the range, or 0 if the counts fade as a free tail's do."""
    top = detections.max()
    width = max(1, round(0.05 * top / step)) * step if step else 0.05 * top
    depth = (top - detections + step / 2) / width
    last, before = np.count_nonzero(depth < 1), np.count_nonzero((depth >= 1) & (depth < 2))
    return int(last) if last >= 12 and last >= 0.5 * before else 0


def abrupt_start(detections: Floats, step: float) -> int:
    """Return how many stars lie within half as much again as the smallest value, or 0 if no cut shows there.

    Random spin axes make the density of v sin i fall no faster than linearly toward zero, so that count predicts
    nearly as many below. At a cut, unlike a soft floor, they are as dense at the very start.
    """
    edge = detections.min() - step / 2
    first, near = (np.count_nonzero(detections + step / 2 <= max(f * edge, edge + step)) for f in (1.2, 1.5))
    return int(near) if near >= 12 and first >= 0.22 * near and edge >= 2 * step else 0


def least_believable(detections: Floats) -> float:
    """Return the v sin i under which random axes would put a star in about one such sample in a thousand."""
    typical = np.median(detections[detections > 1e-3 * np.quantile(detections, 0.9)])
    least = typical * min(1e-3, 0.03 / np.sqrt(len(detections)))
    # A population with a far slower peak reaches that low too, but does so without a gap.
    return float(min(least, 0.01 * np.quantile(detections[detections > least], 0.05)))


class Shortfall(NamedTuple):
    """Stars thin out below `floor`: `found` lie under `speed`, where random axes would put `expected` or more."""

    floor: float
    speed: float
    found: int
    expected: int


def soft_floor(detections: Floats, n_below: int, step: float) -> Shortfall | None:
    """Look for too few slow stars. With random axes, the number under y, over y², cannot rise with y.

    `n_below` limits and zeros are counted as slower than any detection.
    """
    levels, counts = np.unique(detections[:: 1 + len(detections) // 20_000], return_counts=True)
    scale = len(detections) / counts.sum()
    under, edges = np.cumsum(counts) + int(n_below / scale), levels + step / 2
    top = int(np.argmax(under / edges**2 * (under >= 10)))
    for ratio in (0.7, 0.5):
        # The test is made at the edge between two rounded values.
        speed = (np.floor(ratio * edges[top] / step - 0.5) + 0.5) * step if step else ratio * edges[top]
        found = int(counts[levels <= speed].sum() + n_below / scale)
        share = (max(speed, 0) / edges[top]) ** 2
        # The floor was chosen to make the shortfall large, so the level of the test is strict.
        if found < share * under[top] / 2 and special.bdtr(found, int(under[top]), share) < 2e-5:
            return Shortfall(round_up(levels[top]), speed, round(found * scale), int(share * under[top] * scale))
    return None


def kept_range(detections: Floats) -> tuple[float, float]:
    """Return a --min and a --max that keep every detection, to four significant digits."""
    ends = (detections.min(), math.floor, 1e-9), (detections.max(), math.ceil, -1e-9)
    units = (10.0 ** (math.floor(math.log10(value)) - 3) for value, *_ in ends)
    low, high = (
        float(f"{outward(x / unit + slack) * unit:.5g}") for (x, outward, slack), unit in zip(ends, units, strict=True)
    )
    return low, high


def round_up(speed: float) -> float:
    """Return a speed rounded up to two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(speed)) - 1)
    return float(f"{math.ceil(speed / unit - 1e-9) * unit:.2g}")


def piles(detections: Floats, step: float) -> dict[float, int]:
    """Return the values that far more stars have than the values on either side, with how many."""
    levels, counts = np.unique(detections, return_counts=True)
    found = {}
    for j in np.flatnonzero(counts >= max(5, 0.02 * len(detections))):
        gap = step or 1e-3 * levels[j]
        slots = max(2, int(0.25 * levels[j] / gap))
        near = np.abs(levels - levels[j]) <= (slots + 0.5) * gap
        sides = (counts[near & side].sum() for side in (levels < levels[j], levels > levels[j]))
        # Under coarse rounding the density falls steeply from one value to the next, so the nearest counts most.
        usual = (max(sides) + 1) / (slots if slots > 2 else 1)
        if counts[j] > 3 * usual and special.pdtrc(counts[j] - 1, usual) * len(levels) < 2e-4:
            found[float(levels[j])] = int(counts[j])
    return found


def lone_piles(detections: Floats, step: float) -> dict[float, int]:
    """Return the piles, unless there are more than two and values are heaped at round numbers, which explains them."""
    found = piles(detections, step)
    return {} if len(found) > 2 and heaping(detections, step) else found


def heaping(detections: Floats, step: float) -> tuple[float, float] | None:
    """Return a coarser step that too many values are multiples of, and their share. One or two piles do not count."""
    if not step:
        return None
    levels, counts = np.unique(detections, return_counts=True)
    best, least = None, 1e-5
    unit = 10.0 ** math.floor(math.log10(step) + 1e-9)
    for coarse in (float(f"{factor * unit:.1g}") for factor in (5, 10, 50, 100)):
        # Slow stars are left out, because a few of the multiples may hold the peak of the distribution.
        wide = levels >= 1.5 * coarse
        round_ = wide & (np.abs(levels / coarse - np.rint(levels / coarse)) < 1e-6)
        most = np.sort(counts[round_])[-2:].sum()
        heaped, total = counts[round_].sum() - most, counts[wide].sum() - most
        if heaped > 1.5 * total * step / coarse and (p := special.bdtrc(heaped - 1, total, step / coarse)) < least:
            best, least = (coarse, float(counts[round_].sum() / counts[wide].sum())), p
    return best
