"""What a trend or a pool is set against: the default answer for each part of the sample on its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks.goodness import Checked
from ..families import Prior
from ..likelihood.distribution import Distribution
from ..likelihood.ensemble import thinned
from ..likelihood.pooled import Blend
from ..likelihood.populations import population
from ..posterior.runs import Plan
from ..sample import Sample
from ..selection.averaging import earned_weights
from ..selection.fitting import candidates, with_other_shapes


def described(truth: dict[str, Any]) -> Distribution:
    """Return the population that a table of the recipe describes."""
    return population(truth.get("kind", ""), **{name: value for name, value in truth.items() if name != "kind"})


def on_its_own(sample: Sample, stars: Any, plan: Plan) -> Distribution:
    """Return the answer's mean for some of the stars. A mean needs only short chains, and no model is left out."""
    part, short = (
        sample.changed(sample.columns.take(stars)),
        replace(plan.sampler, draws=150, tune=150, chains=2, retries=0),
    )
    asked, others = with_other_shapes(
        Checked, part, candidates(part, None, False, Prior()), plan._replace(sampler=short)
    )
    fits = (*asked, *others)
    return Blend([thinned(fit.draws, 100).average() for fit in fits], earned_weights(fits))


def squared_error(found: Floats, true: Floats, v: Floats) -> float:
    """Return ∫ (found − true)² dv, averaged over the rows."""
    return float(np.trapezoid((found - true) ** 2, v).mean())
