"""A sample as the likelihood sees it: distinct observations, how often each occurs, and the cut.

This is the one place that says which range of measurements a rounded value, a zero or a limit stands for.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints, pieces
from ..sample import Sample
from .formulas import NUMPY, Ops, Points, Spans, Tensor, Terms
from .response import Response

COLUMNS = ("kind", "value", "error", "skew", "count")
POINT, ROUNDED, BELOW, ABOVE = range(4)


@dataclass(frozen=True, eq=False)
class Rows:
    """Observations with weights, the points before the rest.

    Attributes
    ----------
    kind : ndarray of int
        POINT is a density at `value`; ROUNDED the mass within half a `step` of it; BELOW and ABOVE the mass on that
        side of it, as far as the cut.
    error : ndarray
        The star's noise: a standard deviation in km/s, which the law of the `response` multiplies.
    skew : ndarray
        The upper error less the lower one, over their sum.
    count : ndarray
        How many stars the row stands for. After compression it is no longer a whole number.
    """

    kind: Ints
    value: Floats
    error: Floats
    skew: Floats
    count: Floats
    step: float = 0.0
    cut: tuple[float, float] = (-np.inf, np.inf)
    response: Response | None = None

    def pieces(self, width: int) -> Iterator[slice]:
        """Cut the rows into parts that can be evaluated in bounded memory, at `width` numbers for each."""
        # A response is a matrix product, which is quick only in parts of some size.
        return pieces(len(self), len(self.response.edges) + width // 50 if self.response else width)

    def __len__(self) -> int:
        return len(self.value)

    def take(self, which: Any) -> Rows:
        """Return some of the rows, which must stay in order of kind."""
        return replace(self, **{name: getattr(self, name)[which] for name in COLUMNS})

    @cached_property
    def n_points(self) -> int:
        """How many rows contribute a density."""
        return int(np.count_nonzero(self.kind == POINT))

    @property
    def is_cut(self) -> bool:
        """Whether stars beyond some value were lost."""
        return bool(np.isfinite(self.cut).any())

    def bounds(self, ops: Ops = NUMPY, value: Tensor = None) -> tuple[Tensor, Tensor]:
        """Return the lowest and highest measurement that each row allows. They are equal for a point."""
        value = self.value if value is None else value
        half = np.where(self.kind == ROUNDED, self.step / 2, 0.0)
        low = ops.where(self.kind == BELOW, self.cut[0], value - half)
        high = ops.where(self.kind == ABOVE, self.cut[1], value + half)
        return low, high

    @cached_property
    def windows(self) -> tuple[Floats, Floats, Ints]:
        """The distinct errors and skews, each with its own chance of passing the cut, and each row's among them."""
        if not self.is_cut:
            return np.zeros(0), np.zeros(0), np.zeros(0, dtype=int)
        pairs, index = np.unique(self.error + 1j * self.skew if self.response else self.error, return_inverse=True)
        return pairs.real, pairs.imag, index

    def terms_at(self, ops: Ops, value: Tensor) -> Terms:
        """Return the terms of the rows, followed by one span over the whole cut for each distinct error."""
        n, (errors, skews, _) = self.n_points, self.windows
        low, high = self.bounds(ops, value)
        low, high = (
            ops.concatenate([end[n:], np.full(len(errors), edge)])
            for end, edge in zip((low, high), self.cut, strict=True)
        )
        if self.response:
            return self.response.terms(value[:n], low, high, np.r_[self.error, errors], np.r_[self.skew, skews])
        spans = Spans.of(ops, low, high, np.concatenate([self.error[n:], errors]))
        return Terms(Points.of(ops, value[:n], self.error[:n]), spans, bool(self.error.any()))

    @cached_property
    def terms(self) -> Terms:
        """The terms at the rows' own values."""
        return self.terms_at(NUMPY, self.value)

    @cached_property
    def term_counts(self) -> Floats:
        """The weight of each term's logarithm in the log-likelihood. Dividing by the cut makes those negative."""
        errors, _, index = self.windows
        return np.concatenate([self.count, -np.bincount(index, self.count[: len(index)], len(errors))])

    def per_row(self, log_terms: Tensor) -> Tensor:
        """Turn the log probabilities of the terms into the log-likelihood of one star of each row."""
        if not self.is_cut:
            return log_terms
        return log_terms[..., : len(self)] - log_terms[..., len(self) + self.windows[2]]


_DISTINCT: WeakKeyDictionary[Sample, tuple[Rows, Ints]] = WeakKeyDictionary()


def distinct_rows(sample: Sample) -> tuple[Rows, Ints]:
    """Return the distinct observations of a sample, and for each star the index of its own."""
    if sample not in _DISTINCT:
        kind, value = classify(sample)
        keys = [value] + [key for key in (sample.noise, sample.skews, kind) if key.min() < key.max()]
        order = np.argsort(value)
        ordered = value[order]
        if len(keys) > 1 and (ordered[1:] == ordered[:-1]).any():
            order = np.lexsort(keys)
        elif len(keys) > 1:
            order = order[np.argsort(kind[order], kind="stable")]
        new = np.ones(len(order), dtype=bool)
        new[1:] = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        index = np.empty(len(order), dtype=np.int64)
        index[order] = np.cumsum(new) - 1
        first = order[new]
        count = np.bincount(index).astype(float)
        rows = Rows(
            kind[first],
            value[first],
            sample.noise[first],
            sample.skews[first],
            count,
            sample.step,
            sample.cut,
            Response.of(sample),
        )
        _DISTINCT[sample] = rows, index
    return _DISTINCT[sample]


def classify(sample: Sample) -> tuple[Ints, Floats]:
    """Return the kind and value of each star's observation."""
    value, half = sample.thresholds.copy(), sample.step / 2
    kind = np.full(len(value), ROUNDED if half else POINT, dtype=np.int8)
    # A measurement that noise took below zero is published as 0, so the lowest bin is open below.
    lowest = (value <= half) & ~sample.upper_limits & ~sample.lower_limits
    value[lowest] += half
    kind[lowest | sample.upper_limits] = BELOW
    kind[sample.lower_limits] = ABOVE
    # Exactly 0 is impossible without noise or rounding, so it can only mean too slow to measure.
    value[(kind == BELOW) & (value == 0) & (sample.errors == 0)] = half or sample.detections.min()
    if (unresolved := sample.unresolved).any():
        kind[unresolved], value[unresolved] = BELOW, sample.detections[sample.detections > sample.broadening].min()
    return kind, value  # type: ignore[return-value]
