"""What a trend or a pool is set against: the default answer for each part of the sample on its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks.goodness import NOT_TESTED, Checked
from ..families import Prior
from ..likelihood.distribution import Distribution
from ..likelihood.populations import population
from ..posterior.runs import Plan
from ..sample import Sample
from ..selection.averaging import earned_weights
from ..selection.fitting import candidates, with_other_shapes
from ..selection.ranking import Ranking
from ..selection.treatments import SavedAnswer


def described(truth: dict[str, Any]) -> Distribution:
    """Return the population that a table of the recipe describes."""
    return population(truth.get("kind", ""), **{name: value for name, value in truth.items() if name != "kind"})


def on_its_own(sample: Sample, stars: Any, plan: Plan) -> Ranking[Checked]:
    """Fit the default models to some of the stars. The chains are short, so none is left out as not converged."""
    part, short = sample.changed(sample.columns.take(stars)), replace(plan.sampler, draws=200, tune=150, retries=0)
    asked, others = with_other_shapes(
        Checked, part, candidates(part, None, False, Prior()), plan._replace(sampler=short)
    )
    weights = {
        fit.label: float(share) for fit, share in zip(asked + others, earned_weights(asked + others), strict=True)
    }
    return Ranking(asked, others, SavedAnswer(weights, NOT_TESTED, []))


def squared_error(found: Floats, true: Floats, v: Floats) -> float:
    """Return ∫ (found − true)² dv, averaged over the rows."""
    return float(np.trapezoid((found - true) ** 2, v).mean())
