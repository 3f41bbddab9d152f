"""A simulated trend: a population whose scale breaks, or which has a second peak that comes and goes."""

from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from .. import recipes
from ..arrays import Floats, positive_number, whole_number
from ..errors import InputError
from ..likelihood.distribution import random_sines
from ..linked.trend import Trend
from ..posterior.runs import Plan
from ..sample import Sample
from .measuring import Spectrograph, claims_of
from .rivals import described, on_its_own, squared_error


class TrendScenario:
    """x is even from 0 to 1. In a logistic step, speeds grow by `factor`, and `second` takes `share` of the stars."""

    schema: ClassVar = (
        {"truth": dict, "second": dict, "bins": list}
        | dict.fromkeys(("factor", "share", "at", "width"), recipes.NUMBER)
        | Spectrograph.schema
    )
    needed = ("truth",)

    def __init__(
        self,
        truth: dict[str, Any],
        second: dict[str, Any] | None = None,
        factor: float = 1.0,
        share: float = 0.0,
        at: float = 0.5,
        width: float = 0.1,
        bins: Any = (4, 8, 16),
        **measuring: float,
    ) -> None:
        self.first, self.second = described(truth), described(second or truth)
        self.factor, self.width, self.at = positive_number(factor, "factor"), positive_number(width, "width"), at
        self.spectrograph, self.share = Spectrograph(**measuring), share
        self.bins = [whole_number(count, "bins") for count in bins]
        if not 0 <= share <= 1:
            raise InputError(f"share must lie from 0 to 1, not {share}.")

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        """`width` holds the rise from a tenth to nine tenths."""
        risen = expit((x - self.at) / self.width * 2 * np.log(9))
        return self.factor**risen, self.share * risen

    def curves(self, x: Floats, v: Floats, curve: str) -> Floats:
        """Return the true "pdf" or "cdf" by (x, v)."""
        scale, share = self._at(x[:, None])
        first, second = (getattr(part, curve)(v / scale) for part in (self.first, self.second))
        return ((1 - share) * first + share * second) / (scale if curve == "pdf" else 1)

    def simulate(self, n: int, rng: np.random.Generator) -> Sample:
        """Return `n` simulated stars."""
        scale, share = self._at(x := rng.random(n))
        v = scale * np.where(rng.random(n) < share, self.second.rvs(n, rng), self.first.rvs(n, rng))
        measured = self.spectrograph.measure(v * random_sines(n, rng), rng)
        return self.spectrograph.sample(measured, "simulated trend", along=x)

    def claims(self, n: int, rng: np.random.Generator, plan: Plan) -> dict[str, float]:
        sample = self.simulate(n, rng)
        return claims_of(Trend.fitted(sample, plan), "trend claimed")

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool) -> dict[str, float]:
        sample = self.simulate(n, rng)
        trend, along = Trend.fitted(sample, plan), np.asarray(sample.along)
        x = np.clip((np.arange(240) + 0.5) / 240, along.min(), along.max())
        ends = np.array([part.ppf([1e-4, 0.9999]) for part in (self.first, self.second)])
        v = np.geomspace(ends.min() * min(1, self.factor) / 5, ends.max() * max(1, self.factor) * 1.5, 600)
        true, median = self.curves(x, v, "pdf"), np.array([np.interp(0.5, own, v) for own in self.curves(x, v, "cdf")])
        band, draws = trend.median(x[::3]), trend.draws_at(x, 100)
        mean = np.array([draws[:, j].average().pdf(v) for j in range(len(x))])
        found: dict[str, Any] = {
            "median held": np.mean((band.lower <= median[::3]) & (median[::3] <= band.upper)),
            **claims_of(trend, "trend claimed"),
            "R-hat": trend.fit.diagnostics.r_hat,
        }
        if self.factor != 1:
            found["steepest held"] = trend.steepest().lower <= self.at <= trend.steepest().upper
        if rivals and self.bins:
            found["error"] = squared_error(mean, true, v)
            for count in self.bins:
                own, at = (np.minimum((values * count).astype(int), count - 1) for values in (along, x))
                each = np.array([on_its_own(sample, own == j, plan).answer.distribution.pdf(v) for j in range(count)])
                found[f"error of {count} bins"] = squared_error(each[at], true, v)
        return {name: float(value) for name, value in found.items()}
