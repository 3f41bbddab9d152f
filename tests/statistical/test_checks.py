import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayes_vsini as bv
from bayes_vsini import compat, figures


@pytest.fixture(scope="module")
def spread(truth):
    return bv.fit(bv.simulate(truth, 2000, seed=1), 2, seed=1, progress=False).spread(300, truth=truth)


def test_the_posterior_of_one_large_sample_matches_the_spread_of_many(spread, truth):
    np.testing.assert_allclose(spread.table.sd_ratio, 1, atol=0.2)
    assert spread.typical_ratio == pytest.approx(1, abs=0.15)
    v = np.linspace(2, 40, 20)
    band, sd, envelope = spread.band(v), spread.sd_band(v), spread.envelope(v)
    np.testing.assert_allclose(band.mean, truth.pdf(v), rtol=0.03)
    assert (np.diff([envelope.lower, band.lower, sd.lower, sd.upper, band.upper, envelope.upper], axis=0) > 0).all()
    assert "refits" in spread.plot(Figure().subplots()).get_legend().get_texts()[1].get_text()
    assert figures.plot_width_ratio(spread, Figure().subplots()).lines[1].get_ydata().mean() == pytest.approx(
        1, abs=0.2
    )


def test_arviz_reads_the_spread_like_a_posterior(spread):
    ours, theirs = (compat.arviz().summary(one.idata, kind="stats") for one in (spread, spread.posterior))
    assert list(ours.index) == list(theirs.index)
    posterior, estimates = (one.posterior["sigmas"] for one in spread.with_posterior().values())
    assert posterior.shape == estimates.shape == (1, 300, 2)
    np.testing.assert_array_equal(estimates[0], spread.parameters["sigmas"])


def test_a_true_model_passes_with_every_effect(messy_fit):
    assert messy_fit.goodness_of_fit(39).ad_p > 0.05
    assert messy_fit.predictive_check().ad_p > 0.05
    assert (messy_fit.warnings, messy_fit.check.n_simulations < 99) == (messy_fit.sample.warnings, True)
    assert stats.kstest(messy_fit.loo_pit(), "uniform").pvalue > 0.05
    assert [(len(twin), twin.cut) for twin in messy_fit.predictive(2)] == [(80, messy_fit.sample.cut)] * 2


def test_ties_alone_do_not_reject_a_paper_fit():
    true = bv.MaxwellianSum(1, 12)
    fit = bv.fit(bv.Sample(np.rint(true.projected_rvs(20_000, 1)), as_paper=True), 1, seed=1, progress=False)
    assert stats.kstest(fit.sample.values, true.projected_cdf).pvalue < 1e-6
    assert fit.goodness_of_fit(39).ks_p > 0.05


def test_a_narrow_population_fails_the_checks_and_the_flexible_model_is_suggested(narrow_models):
    wrong = narrow_models[1]
    assert wrong.goodness_of_fit(39).ad_p == wrong.predictive_check(39).ad_p == 1 / 40
    assert stats.kstest(wrong.loo_pit(), "uniform").pvalue < 1e-6
    with pytest.warns(bv.VsiniWarning, match="does not describe the data.*--flexible"):
        bv.compare(wrong.sample, k=1, seed=1, progress=False)


def test_the_flexible_model_wins_there_and_passes(narrow_models, narrow):
    best, v = narrow_models.best, np.linspace(0, 800, 400)
    assert (best.label, best.converged, best.ml) == ("flexible", True, None)
    errors = [np.trapezoid((fit.band(v).mean - narrow.pdf(v)) ** 2, v) for fit in narrow_models]
    assert 5 * errors[-1] < min(errors[:-1])
    every = best.draws[::100].pdf(v)
    assert every.min() >= 0
    np.testing.assert_allclose(np.trapezoid(every, v), 1, atol=1e-3)
    assert best.goodness_of_fit(39).ad_p > 0.05
    assert 0.7 < best.spread(40).typical_ratio < 2
    assert "p_component_1" not in best.stars()


def test_two_narrow_peaks_are_resolved():
    sample = bv.simulate(bv.population("normal", means=[100, 250], sds=25), 2000, seed=1)
    band = bv.fit(sample, flexible=True, seed=1, progress=False).band([100, 175, 250])
    assert band.upper[1] < band.lower[[0, 2]].min() / 3
