"""R-hat, the effective sample size and PSIS, which are computed for many quantities at once, against ArviZ's."""

import numpy as np
import pytest
from scipy.signal import lfilter

from bayes_vsini import compat
from bayes_vsini.nuts.mixing import r_hat_and_ess
from bayes_vsini.posterior.loo import left_out


@pytest.mark.parametrize("draws", [20, 101, 1000])
def test_r_hat_and_ess(draws):
    noise = np.random.default_rng(draws).standard_normal((4, draws))
    chains = [lfilter([1], [1, -memory], noise) for memory in (-0.7, 0, 0.6, 0.99)]
    chains += [noise + np.arange(4)[:, None], noise * np.arange(1, 5)[:, None], np.repeat(noise, 3, axis=1)[:, :draws]]
    az = compat.arviz()
    expected = [(az.rhat(one), az.ess(one, method="bulk")) for one in chains]
    np.testing.assert_allclose(np.transpose(r_hat_and_ess(np.array(chains))), expected, rtol=1e-9)


def test_a_chain_that_never_moved_has_no_diagnostics():
    assert np.isnan(r_hat_and_ess(np.full((1, 4, 50), 2.0))).all()


def test_psis():
    import xarray as xr

    rng = np.random.default_rng(1)
    each = -0.5 * (np.linspace(0, 5, 12) - rng.normal(0, 0.6, (4, 1000, 1))) ** 2
    groups = {
        "posterior": xr.Dataset({"mu": (("chain", "draw"), each[..., 0])}),
        "log_likelihood": xr.Dataset({"y": (("chain", "draw", "star"), each)}),
    }
    with pytest.warns(UserWarning, match="Pareto"):
        theirs = compat.arviz().loo(compat.inference_data(groups), pointwise=True, reff=0.9)
    elpd, _, k = left_out(each.reshape(4000, -1).T, 0.9)
    assert k.min() < 0.5 < 0.7 < k.max()
    np.testing.assert_allclose(k, theirs.pareto_k, atol=1e-6)
    np.testing.assert_allclose(elpd, theirs.elpd_i if hasattr(theirs, "elpd_i") else theirs.loo_i, atol=1e-6)
