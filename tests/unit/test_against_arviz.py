"""Our R-hat, effective sample size, PSIS and ranking against ArviZ's, and the table that ArviZ fills."""

import inspect

import numpy as np
import pytest
from scipy.signal import lfilter

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.nuts.mixing import r_hat_and_ess
from bayes_vsini.posterior.fitted import Fitted
from bayes_vsini.posterior.loo import left_out
from bayes_vsini.report.chain_table import HEADER, MOST_ROWS, chain_table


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


def test_arviz_ranks_the_models_as_we_do(demo_models):
    az, ours = compat.arviz(), demo_models.table.sort_values("elpd", ascending=False)
    unrounded = {"round_to": "none"} if "round_to" in inspect.signature(az.compare).parameters else {}
    theirs = az.compare(demo_models.for_arviz(), **unrounded).rename(columns={"elpd_loo": "elpd"})
    assert list(theirs.index) == list(ours.index)
    # Each side has its own estimate of the draws' efficiency, which sets how many weights are smoothed.
    np.testing.assert_allclose(theirs["elpd"], ours["elpd"], atol=0.03)
    # ArviZ 1 divides the variance by n − 1, where 0.23 and we divide by n.
    np.testing.assert_allclose(theirs["se"], ours["se"], rtol=0.012)


def test_a_large_sample_goes_to_arviz_only_on_request(demo_models, monkeypatch):
    for module in ("results.comparison", "posterior.posterior"):
        monkeypatch.setattr(f"bayes_vsini.{module}.MOST_LOG_LIKELIHOODS", 1000)
    with pytest.raises(bv.InputError, match="any_size=True"):
        demo_models.for_arviz()
    assert demo_models.for_arviz(any_size=True)["K = 1"].log_likelihood["vsini"].sizes["star"] == 60


def rows_of(fit):
    (_, rows), n_left_out = chain_table(fit)
    return {name: dict(zip(HEADER[1:], map(float, cells), strict=True)) for name, *cells in rows}, n_left_out


def test_the_table_of_diagnostics_agrees_with_our_own_and_omits_what_is_fixed(demo_models):
    fit = demo_models[1]
    rows, n_left_out = rows_of(fit)
    assert ("λ1" in rows, n_left_out) == (False, 0)
    row = rows["σ1 (km/s)"]
    assert row["bulk ESS"] == pytest.approx(fit.diagnostics.ess_bulk, abs=0.51)
    assert row["R-hat"] == pytest.approx(fit.diagnostics.r_hat, abs=0.00051)
    assert row["MCSE of mean"] == pytest.approx(row["sd"] / np.sqrt(row["bulk ESS"]), rel=0.15)


def test_the_table_of_a_large_model_is_short_and_holds_the_worst(demo_fit):
    rng, shape = np.random.default_rng(1), demo_fit.chains.statistics["lp"].shape
    variables = {f"scale {j}": rng.normal(size=shape) for j in range(20)}
    variables |= {"fixed": np.ones(shape), "waves": rng.normal(size=(*shape, 5, 6))}
    variables["waves"][0, :, 3, 2] += 5
    rows, n_left_out = rows_of(Fitted(demo_fit.chains._replace(parameters=variables), *[None] * 3))
    assert (len(rows), n_left_out) == (MOST_ROWS, 21 - MOST_ROWS)
    assert rows["waves, the worst of 30"]["R-hat"] > 1.3
