"""NUTS and PSIS against brute-force integration of the posterior."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_vsini as bv

Y = bv.MaxwellianSum([0.5, 0.5], [3, 14]).projected_rvs(25, 3)


def brute_force(k):
    """Return a grid of weights and σ, the log prior on it, and each star's log-likelihood."""
    logs = np.log(np.sqrt(np.mean(Y**2) / 2)) + np.linspace(-4, 3, 2000 if k == 1 else 130)
    if k == 1:
        sigmas, weights, prior = np.exp(logs)[:, None], np.ones((len(logs), 1)), 0
    else:
        share, low, high = (axis.ravel() for axis in np.meshgrid((np.arange(30) + 0.5) / 30, logs, logs))
        keep = low <= high
        sigmas, weights = np.exp([low[keep], high[keep]]).T, np.array([share[keep], 1 - share[keep]]).T
        # Cells on the diagonal lie half inside the ordered region.
        prior = stats.beta.logpdf(weights[:, 0], 2, 2) + np.where(low == high, -np.log(2), 0)[keep]
    prior = prior + stats.norm.logpdf(np.log(sigmas), logs[0] + 4, 1).sum(axis=1)
    each = [special.logsumexp(np.log(weights * y / sigmas**2) - y**2 / (2 * sigmas**2), axis=1) for y in Y]
    return weights, sigmas, prior, np.array(each)


@pytest.mark.parametrize("k", [1, 2])
def test_the_posterior_and_loo_match_integration(k):
    weights, sigmas, prior, each = brute_force(k)
    joint = prior + each.sum(axis=0)
    mass = special.softmax(joint)
    # The fastest star has heavy-tailed importance weights, so its estimate needs many draws to settle.
    fit = bv.fit(Y, k, seed=1, draws=60_000, progress=False)
    for name, grid in (("weights", weights), ("sigmas", sigmas)):
        mean = mass @ grid
        sd = np.sqrt(mass @ (grid - mean) ** 2)
        assert (abs(fit.parameters[name].mean(axis=0) - mean) <= 0.05 * sd + 1e-12).all()
        np.testing.assert_allclose(fit.parameters[name].std(axis=0), sd, rtol=0.06, atol=1e-12)
    # Each star's prediction from the exact posterior of all the others.
    refits = special.logsumexp(joint) - special.logsumexp(joint - each, axis=1)
    np.testing.assert_allclose(fit.loo.pointwise, refits, atol=0.05)
    assert fit.loo.elpd == pytest.approx(refits.sum(), abs=0.1)


EFFECTS = {
    "errors": {"errors": 4},
    "upper limits": {"upper_limits_below": 7},
    "lower limits": {"lower_limits_above": 25},
    "rounding and zeros": {"step": 6},
    "cuts": {"minimum": 4, "maximum": 30},
    "all": {"errors": 2, "upper_limits_below": 4, "lower_limits_above": 30, "step": 2, "maximum": 36},
}


@pytest.mark.parametrize("effect", EFFECTS)
def test_the_truth_is_recovered_where_the_papers_treatment_is_biased(truth, effect):
    sample = bv.simulate(truth, 8000, seed=1, **EFFECTS[effect])
    paper = bv.Sample(sample.values, upper_limits=sample.upper_limits, lower_limits=sample.lower_limits, as_paper=True)

    def worst_miss(sample):
        table = (
            bv.fit(sample, 2, seed=1, draws=300, tune=300, retries=0, progress=False).summary().loc[["λ1", "σ1", "σ2"]]
        )
        return (abs(table["mean"] - [0.3, 5, 15]) / table.sd).max()

    assert worst_miss(sample) < 3 < worst_miss(paper)
