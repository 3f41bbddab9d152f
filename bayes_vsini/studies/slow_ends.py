"""Simulated tables whose slow end is spoiled, in forms that the treatments do not contain."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, ndtr

from .. import recipes
from ..arrays import Floats, positive_number
from ..checks.goodness import Checked
from ..errors import InputError
from ..families import Prior
from ..likelihood.distribution import Distribution, random_sines
from ..likelihood.ensemble import Interval
from ..linked.trend import Trend
from ..posterior.estimate import Estimate
from ..posterior.runs import Plan
from ..sample import Sample
from ..sample.slow_end import BROADENED, EXACT, checked_kinds
from ..selection.fitting import fit_models, weigh_slow_end
from ..selection.ranking import Ranking
from ..selection.treatments import OverTreatments
from .rivals import described

Generator = np.random.Generator
# Each form takes v sin i in units of the speed B or T, and returns the measurements. A lost star's is NaN.
_FORMS: dict[str, Callable[[Floats, Generator], Floats]] = {
    "clean": lambda y, rng: y,
    "normal scatter": lambda y, rng: np.hypot(y, rng.normal(1, 0.25, len(y))),
    "even scatter": lambda y, rng: np.hypot(y, rng.uniform(0.4, 1.6, len(y))),
    "no scatter": lambda y, rng: np.hypot(y, 1),
    "normal threshold": lambda y, rng: np.where(rng.random(len(y)) < ndtr((y - 1) / 0.29), y, np.nan),
    "logistic threshold": lambda y, rng: np.where(rng.random(len(y)) < expit((y - 1) / 0.12), y, np.nan),
    "ramp": lambda y, rng: np.where(rng.uniform(0.4, 1.6, len(y)) < y, y, np.nan),
    "sharp threshold": lambda y, rng: np.where(y > 1, y, np.nan),
    "pile": lambda y, rng: np.maximum(y, 1),
    "zeros": lambda y, rng: np.where(y < rng.normal(1, 0.2, len(y)), 0, y),
    "noise": lambda y, rng: np.where(y < 1, np.abs(rng.normal(0, 0.5, len(y))), y),
}


class SlowEndScenario:
    """Each sample takes one of the `truths` and one of the `forms` at random. docs/studies.md has the rest."""

    schema: ClassVar = {"truths": list, "forms": list, "speeds": list, "slow_end": str} | dict.fromkeys(
        ("errors", "factor"), recipes.NUMBER
    )
    needed = ("truths", "forms")

    def __init__(
        self,
        truths: list[dict[str, Any]],
        forms: list[str],
        speeds: Any = (0.3, 0.55),
        slow_end: str = "auto",
        errors: float = 0.0,
        factor: float | None = None,
    ) -> None:
        if not truths or not all(isinstance(truth, dict) for truth in truths) or len(speeds) != 2:
            raise InputError("A case needs a list of truths, and two speeds: the least and the most.")
        if not forms or not all(isinstance(form, str) and form in _FORMS for form in forms):
            raise InputError(f"forms must list one or more of: {', '.join(_FORMS)}; not {forms!r}.")
        self.truths, self.forms, self.slow_end = list(map(described, truths)), forms, checked_kinds(slow_end)
        self.speeds = [positive_number(speed, "speeds") for speed in speeds]
        self.errors = positive_number(errors, "errors", zero=True)
        self.factor = factor and positive_number(factor, "factor")

    def simulate(self, n: int, rng: Generator) -> tuple[Sample, Distribution, float]:
        """Return a table of `n` simulated stars, their population, and the speed B or T."""
        truth, form = self.truths[rng.integers(len(self.truths))], str(rng.choice(self.forms))
        speed, x = float(truth.median()) * rng.uniform(self.speeds[0], self.speeds[1]), rng.random(20 * n)
        vsini = truth.rvs(len(x), rng) * random_sines(len(x), rng) * (self.factor or 1) ** x
        measured = speed * _FORMS[form](vsini / speed, rng)
        kept = np.flatnonzero(~np.isnan(measured))[:n]
        noise = self.errors * float(truth.median()) * (measured[kept] > 0)
        values = np.maximum(measured[kept] + noise * rng.standard_normal(len(kept)), 0)
        given = {"errors": noise, "slow_end": self.slow_end, "along": x[kept] if self.factor else None}
        return Sample.quietly(values, label=f"simulated, {form}", simulated=True, **given), truth, speed

    def scores(self, n: int, rng: Generator, plan: Plan, rivals: bool = False) -> dict[str, float]:
        sample, truth, speed = self.simulate(n, rng)
        if self.factor:
            trend, x = Trend.fitted(sample, plan), np.quantile(np.asarray(sample.along), np.linspace(0.05, 0.95, 19))
            weighing, band, true = trend.weighing, trend.median(x), truth.median() * self.factor**x
            found = {"median held": np.mean((band.lower <= true) & (true <= band.upper))}
        else:
            answer = _answer(sample, plan)
            weighing, found = answer.weighing, _scores_of(answer, truth)
            if self.forms == ["clean"]:
                # The other shapes are fitted only where an exact slow end has some weight.
                is_whole = len({fit.family.name for fit in answer.models}) > 1
                exact = answer.of_models if is_whole else _answer(sample.changed(slow_end=EXACT), plan)
                found["width over that of exact"] = _log_width(answer) / _log_width(exact)
        found |= {"weight of exact": weighing.weights.get(EXACT, 0.0), "exact is doubted": weighing.in_doubt}
        if self.slow_end == BROADENED:
            found["B held"] = weighing.speeds[BROADENED].lower <= speed <= weighing.speeds[BROADENED].upper
        return {name: float(value) for name, value in found.items()}

    claims = scores


def _answer(sample: Sample, plan: Plan) -> OverTreatments:
    """Where the slow end is in doubt no sum of Maxwellians has weight, so only the simplest is fitted."""
    k = 1 if weigh_slow_end(sample, True).in_doubt else None
    return Ranking(*fit_models(Checked, sample, k, False, Prior(), plan, any_shape=True)).answer


def _log_width(answer: Estimate) -> float:
    median = Interval.of(answer.draws.median(), 0.9)
    return float(np.log(median.upper / median.lower))


def _scores_of(answer: Estimate, truth: Distribution) -> dict[str, Any]:
    median, mean = Interval.of(answer.draws.median(), 0.9), Interval.of(answer.draws.mean(), 0.9)
    return {
        "median held": median.lower <= truth.median() <= median.upper,
        "mean held": mean.lower <= truth.mean() <= mean.upper,
        "median over the truth": median.mean / truth.median(),
        "log width of the median": _log_width(answer),
        "converged": answer.converged,
    }
