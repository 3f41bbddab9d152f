import os
import subprocess
import sys
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.nuts.diagnostics import Diagnostics
from bayes_vsini.posterior.loo import loo_weights
from bayes_vsini.selection.margins import is_clear


def test_the_same_seed_gives_the_same_draws_on_any_number_of_cores(demo_fit):
    again = bv.fit(bv.demo_sample(), 2, seed=1, cores=1, progress=False)
    np.testing.assert_array_equal(again.parameters["sigmas"], demo_fit.parameters["sigmas"])
    other = bv.fit(bv.demo_sample(), 2, progress=False)
    assert not np.array_equal(other.parameters["sigmas"], demo_fit.parameters["sigmas"])
    repeated = bv.fit(bv.demo_sample(), 2, seed=other.seed, progress=False)
    np.testing.assert_array_equal(repeated.parameters["sigmas"], other.parameters["sigmas"])


def test_scaling_the_data_scales_the_posterior():
    values = bv.demo_sample().values
    plain, scaled = (bv.fit(values * unit, 2, seed=1, draws=4000, progress=False).summary() for unit in (1, 1000))
    factor = np.where(plain.unit == "km/s", 1000, 1)
    assert (abs(scaled["mean"] / factor - plain["mean"]) < 0.1 * plain.sd).all()
    np.testing.assert_allclose(scaled.sd / factor, plain.sd, rtol=0.15)


def test_idata_goes_straight_into_arviz(demo_fit):
    az, idata = compat.arviz(), demo_fit.idata
    assert idata.posterior["sigmas"].dims == ("chain", "draw", "component")
    np.testing.assert_array_equal(idata.observed_data["vsini"], demo_fit.sample.values)
    assert idata.sample_stats["diverging"].sum() == 0
    assert len(az.summary(idata)) == 4
    theirs = az.loo(idata, pointwise=True)
    elpd = theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo
    assert demo_fit.loo.elpd == pytest.approx(elpd, abs=0.02)
    # ArviZ 1 divides the variance by n − 1, and ArviZ 0.23 by n.
    assert min(abs(demo_fit.loo.se * factor - theirs.se) for factor in (1, np.sqrt(60 / 59))) < 0.02
    assert demo_fit.diagnostics.r_hat == pytest.approx(
        max(az.rhat(idata)[name].max() for name in ("weights", "sigmas"))
    )


def test_bands(demo_fit):
    band, narrow = demo_fit.band(), demo_fit.band(prob=0.5)
    assert np.trapezoid(band.mean, band.v) == pytest.approx(1, abs=0.005)
    assert (band.lower <= narrow.lower).all()
    assert (narrow.upper <= band.upper).all()
    at_ten = demo_fit.draws.pdf(10)
    assert demo_fit.band(10_000 * u.m / u.s)[1:] == pytest.approx((at_ten.mean(), *np.quantile(at_ten, [0.05, 0.95])))
    assert demo_fit.fraction_above(10).mean == pytest.approx(1 - demo_fit.band(10, curve="cdf").mean)
    assert demo_fit.summary(above=10).loc["share above 10 km/s", "upper"] == demo_fit.fraction_above(10).upper


@pytest.mark.parametrize(
    "call",
    [
        lambda fit: fit.band(prob=90),
        lambda fit: fit.band(curve="mean"),
        lambda fit: bv.fit(fit.sample, 2, draws=0),
        lambda fit: bv.fit(fit.sample, 2, seed=-1),
        lambda fit: bv.fit(fit.sample, 2, flexible=True),
        lambda fit: bv.fit([1, 2, 3], flexible=True),
        lambda fit: bv.compare(fit.sample, k=[]),
        lambda fit: bv.compare([1, 2, 3], k=range(1, 5)),
        lambda fit: bv.Prior(sigma_width=0),
        lambda fit: bv.Sampler(target_accept=1),
    ],
)
def test_bad_arguments(demo_fit, call):
    with pytest.raises(bv.InputError):
        call(demo_fit)


def test_the_prior_can_be_changed():
    fit = bv.fit([3.0, 9.0], 1, prior=bv.Prior(sigma_scale=100, sigma_width=0.01), seed=1, progress=False)
    assert fit.parameters["sigmas"].mean() == pytest.approx(100, rel=0.01)


def test_short_chains_say_so_and_retries_mend_them():
    options = {"seed": 1, "draws": 60, "tune": 100, "progress": False}
    with pytest.warns(bv.ConvergenceWarning, match="independent draws.*--draws"):
        short = bv.fit(bv.demo_sample(), 2, retries=0, **options)
    assert "NOT converge" in repr(short)
    mended = bv.fit(bv.demo_sample(), 2, retries=5, **options)
    assert mended.converged
    assert mended.run.used.draws > 60


def test_divergences_call_for_smaller_steps():
    diverged = Diagnostics(1.0, 2000, 3, 4)
    assert not diverged.converged
    assert diverged.more_careful(bv.Sampler()) == bv.Sampler(target_accept=0.975)
    assert "--target-accept" in diverged.complaint("K = 3").remedy


def test_the_simplest_model_wins_a_tie(demo_models):
    assert list(demo_models.table.verdict) == ["worse", "selected", "tie"]
    assert demo_models.best is demo_models[2]
    assert "tie with K = 3" in demo_models.verdict
    assert [is_clear(*pair) for pair in ((0.5, 0.1), (3, 7), (3, 5))] == [False, False, True]
    with pytest.raises(KeyError, match="K = 1, K = 2, K = 3"):
        demo_models[4]


def test_the_default_range_of_k_fits_the_sample():
    assert [fit.k for fit in bv.compare([3.1, 8.2, 20.5], seed=1, progress=False)] == [1, 2]


def test_an_influential_star_is_named():
    values = np.append(bv.MaxwellianSum(1, 5).projected_rvs(20, 1), 150)
    sample = bv.Sample(values, names=[f"Sim {i}" for i in range(21)])
    with pytest.warns(bv.VsiniWarning, match="Pareto k.*Sim 20"):
        assert bv.fit(sample, 1, seed=1, progress=False).influential_stars == ["Sim 20"]


def test_a_tighter_prior_moves_a_small_sample_most(demo_fit):
    table = demo_fit.prior_sensitivity()
    assert table.pdf_shift.iloc[0] == 0
    assert table.pdf_shift.idxmax() == "σ prior half as wide"
    assert 0.1 < table.pdf_shift.max() < 2


def test_the_seed_shift_of_these_tests_reaches_the_sampler():
    script = "import bayes_vsini as bv; print(bv.fit([3, 8, 9], 1, seed=1, draws=20, tune=20, retries=0).loo.elpd)"
    shifted = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "shifted")}
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=shifted | {"BAYES_VSINI_SEED_SHIFT": shift})
        for shift in "01"
    }
    assert len(outputs) == 2


def test_a_finding_has_a_kind_and_a_remedy_and_a_warning_is_its_text():
    short = bv.fit(bv.demo_sample(), 2, seed=1, draws=20, retries=0, progress=False)
    (finding,) = (one for one in short.findings if one.kind == "convergence")
    assert "--draws" in finding.remedy
    assert f"{finding.words} {finding.remedy}" in short.warnings
    assert {type(text) for text in short.warnings} == {str}


def test_a_tail_that_cannot_be_fitted_is_unreliable():
    rng = np.random.default_rng(0)
    stuck = np.where(np.arange(2000) < 500, -9.0, rng.normal(-3, 0.1, 2000))
    each = np.array([rng.normal(-3, 0.1, 2000), stuck, -np.exp(rng.normal(0, 4, 2000))])
    weights, k = loo_weights(each, 1.0)
    assert list(k > 0.7) == [False, True, True]
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    np.testing.assert_allclose(weights[0], loo_weights(each[:1], 1.0)[0][0])
