"""What the values themselves reveal: their rounding, errors that follow them, and signs of a cut."""

import math

import numpy as np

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
    """Return how many stars lie just above the smallest value, or 0 if few enough to expect none below it.

    Random spin axes make the density of v sin i fall no faster than linearly toward zero, so the count between the
    smallest value and one and a half times it predicts nearly as many below.
    """
    edge = detections.min() - step / 2
    near = np.count_nonzero(detections + step / 2 <= 1.5 * edge)
    return int(near) if near >= 12 else 0
