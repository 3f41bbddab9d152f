"""Where a curve changes fastest. A curve that falls and rises has a place for each, and their mean is neither."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..likelihood.ensemble import Interval

# A rise or a fall is clear if this share of the draws have it, and worth naming at this share of the steepest's slope.
_CLEAR, _WORTH_NAMING = 0.99, 1 / 3


class Steepest(NamedTuple):
    """Whether the median speed "rises" or "falls", and the x at which it does so fastest."""

    direction: str
    place: Interval


class Slope(NamedTuple):
    """A rise or a fall, and each draw's steepest place in it. `direction` is empty for the whole of a flat curve."""

    direction: str
    places: Floats


def _stretches(slope: Floats) -> list[slice]:
    """Divide the steps where the slope changes sign, or sinks to under half of its peaks on both sides."""
    found = []
    turns = [0, *(np.flatnonzero(np.diff(slope > 0)) + 1), len(slope)]
    for start, stop in pairwise(turns):
        size = np.abs(slope[start:stop])
        peaks = np.minimum(np.maximum.accumulate(size), np.maximum.accumulate(size[::-1])[::-1])
        sunk = np.flatnonzero(size < peaks / 2)
        valleys = np.split(sunk, np.flatnonzero(np.diff(sunk) > 1) + 1) if len(sunk) else []
        floors = [start + valley[np.argmin(size[valley])] for valley in valleys]
        found += [slice(*ends) for ends in pairwise([start, *floors, stop])]
    return found


def slopes_of(x: Floats, curves: Floats) -> list[Slope]:
    """Return the clear rises and falls of curves with shape (draws, x), the steepest first. There is always one."""
    slopes = np.diff(curves) / np.diff(x)
    mean = slopes.mean(axis=0)

    def places(steepness: Floats, first: int) -> Floats:
        # Each draw's place is spread evenly over its step of the grid.
        step, within = first + steepness.argmax(axis=1), np.arange(len(slopes)) * 0.6180339887 % 1
        return x[step] + within * np.diff(x)[step]

    clear = []
    for steps in _stretches(mean):
        sign = 1 if mean[steps.start] > 0 else -1
        if np.mean(sign * (curves[:, steps.stop] - curves[:, steps.start]) > 0) >= _CLEAR:
            slope = Slope("rises" if sign > 0 else "falls", places(sign * slopes[:, steps], steps.start))
            clear.append((np.abs(mean[steps]).max(), slope))
    clear.sort(key=lambda pair: -pair[0])
    return [slope for peak, slope in clear if peak >= _WORTH_NAMING * clear[0][0]] or [
        Slope("", places(np.abs(slopes), 0))
    ]
