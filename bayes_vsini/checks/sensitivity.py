"""How much the answer depends on the prior, found by fitting again under others."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..likelihood.ensemble import thinned
from ..posterior.posterior import Posterior
from ..posterior.runs import Plan
from ..posterior.sampling import sample_posterior
from ..progress import step


class Shift(NamedTuple):
    """The answer under one prior. `pdf_shift` is the largest move of f(v), in the original's standard deviations."""

    prior: str
    mean_v: float
    mean_v_sd: float
    median_v: float
    pdf_shift: float
    r_hat: float
    divergences: int


def prior_shifts(posterior: Posterior) -> list[Shift]:
    """Return the answer under the fit's own prior, and then under each of its family's alternatives."""
    v = thinned(posterior.draws, 400).average().ppf(np.linspace(0.025, 0.975, 39))
    own = posterior.sd_band(v)

    def shift(name: str, fit: Posterior) -> Shift:
        moved = np.abs(fit.sd_band(v).mean - own.mean) / (own.upper - own.mean)
        d = fit.diagnostics
        mean, median = fit.draws.mean(), fit.draws.median()
        return Shift(
            name,
            float(mean.mean()),
            float(mean.std()),
            float(median.mean()),
            float(moved.max()),
            d.r_hat,
            d.divergences,
        )

    run = posterior.run
    # A shift of the mean needs fewer draws than an interval does, so one attempt serves.
    settings = replace(run.requested, target_accept=min(run.used.target_accept, 0.975), retries=0)
    shifts = [shift("as fitted", posterior)]
    for name, family in posterior.family.prior_variants().items():
        with step(f"Testing the prior ({name})"):
            shifts.append(shift(name, sample_posterior(Posterior, posterior.sample, family, Plan(settings, run.seed))))
    return shifts
