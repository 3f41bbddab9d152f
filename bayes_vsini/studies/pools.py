"""Simulated groups that are alike, of which one may differ."""

from typing import Any, ClassVar

import numpy as np

from .. import recipes
from ..arrays import Floats, positive_number, whole_number
from ..likelihood.ensemble import Interval
from ..linked.pool import Pool
from ..posterior.runs import Plan
from ..sample import Sample
from .measuring import Spectrograph, claims_of
from .rivals import described, on_its_own, squared_error


class PoolScenario:
    """Each group is `truth` times a log-normal factor of sd `scatter`. The first may be `odd`, or faster."""

    schema: ClassVar = {
        "truth": dict,
        "odd": dict,
        "groups": int,
        "scatter": recipes.NUMBER,
        "odd_factor": recipes.NUMBER,
    } | Spectrograph.schema
    needed = ("truth",)

    def __init__(
        self,
        truth: dict[str, Any],
        groups: int = 20,
        scatter: float = 0.1,
        odd: dict[str, Any] | None = None,
        odd_factor: float = 1.0,
        **measuring: float,
    ) -> None:
        self.spectrograph = Spectrograph(**measuring)
        self.truths = [described(odd or truth)] + [described(truth)] * (whole_number(groups, "groups", least=2) - 1)
        self.scatter, self.odd_factor = (
            positive_number(scatter, "scatter", zero=True),
            positive_number(odd_factor, "odd_factor"),
        )
        self.has_odd = bool(odd) or odd_factor != 1

    def simulate(self, n: int, rng: np.random.Generator) -> tuple[Sample, Floats]:
        """Return `n` simulated stars in each group, and each group's factor."""
        scales = rng.lognormal(0, self.scatter, len(self.truths))
        scales[0] *= self.odd_factor
        each = [scale * truth.projected_rvs(n, rng) for truth, scale in zip(self.truths, scales, strict=True)]
        measured, names = self.spectrograph.measure(np.concatenate(each), rng), [f"{j:03}" for j in range(len(scales))]
        return self.spectrograph.sample(measured, "simulated groups", groups=np.repeat(names, n)), scales

    def claims(self, n: int, rng: np.random.Generator, plan: Plan) -> dict[str, float]:
        sample = self.simulate(n, rng)[0]
        return claims_of(Pool.fitted(sample, plan, separate={}, skipped={}), "groups differ")

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool) -> dict[str, float]:
        sample, scales = self.simulate(n, rng)
        pairs, names = list(zip(self.truths, scales, strict=True)), np.unique(np.asarray(sample.groups)).tolist()
        # Without `rivals`, only the first few groups are fitted separately, and scored.
        separate = {name: on_its_own(sample, sample.groups == name, plan) for name in names[: None if rivals else 3]}
        pool, each = Pool.fitted(sample, plan, separate=separate, skipped={}), []
        for name, (truth, scale) in zip(separate, pairs, strict=False):
            group, v = pool.members[name], scale * np.linspace(float(truth.ppf(0.01)), float(truth.ppf(0.99)), 50)
            band, true, median = group.band(v), truth.pdf(v / scale) / scale, Interval.of(group.draws.median(), 0.9)
            own = {
                "f(v) held": np.mean((band.lower <= true) & (true <= band.upper)),
                "median held": median.lower <= scale * truth.median() <= median.upper,
                "stands out": name in pool.standing_out,
            }
            if rivals:
                v = np.linspace(0, 2 * scale * float(truth.ppf(0.999)), 600)
                for label, mean in (
                    ("error", group.distribution),
                    ("error of separate fits", group.alone.distribution),
                ):
                    own[label] = squared_error(mean.pdf(v), truth.pdf(v / scale) / scale, v)
            each.append(own)
        found = {key: np.mean([own[key] for own in each[self.has_odd :]]) for key in each[0]}
        found |= {
            f"the odd group: {key}": value for key, value in each[0].items() if self.has_odd and "error" not in key
        }
        found |= claims_of(pool, "groups differ") | {"R-hat": pool.fit.diagnostics.r_hat}
        return {key: float(value) for key, value in found.items()}
