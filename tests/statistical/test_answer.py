"""The posterior averaged over models."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_vsini as bv
from bayes_vsini.families import Request
from bayes_vsini.families.peaks.family import Peaks
from bayes_vsini.likelihood.rows import distinct_rows
from bayes_vsini.selection import averaging


def with_failed_chains(models, *labels):
    def one(fit):
        return replace(
            fit, diagnostics=replace(fit.diagnostics, divergences=5 * (fit.label in labels), r_hat=1.0, ess_bulk=999)
        )

    return bv.Comparison(tuple(map(one, models.models)), tuple(map(one, models.others)))


def test_the_answer_stands_beside_the_models_asked_for(split_models):
    asked = ["K = 1", "K = 2", "K = 3", "K = 4"]
    found = split_models.to_dict(above=100)
    assert list(split_models.table.index) == [f"K = {model['k']}" for model in found["models"]] == asked
    answer = found["answer"]
    assert list(answer["weights"]) == [*asked, "flexible", "1 gamma", "2 gammas", "3 gammas"]
    assert sum(answer["weights"].values()) == pytest.approx(1)
    assert (answer["converged"], answer["rejected"], answer["remedies"], answer["misfit"]) == (True, False, [], None)
    assert answer["summary"]["share above 100 km/s"]["mean"] == pytest.approx(0.6, abs=0.08)
    assert np.trapezoid(answer["pdf"]["mean"], answer["pdf"]["v"]) == pytest.approx(1, abs=0.01)


def test_it_is_the_weighted_mixture(split_models):
    answer, v = split_models.answer, np.array([20.0, 60, 150, 200])
    mixed = sum(answer.weights[fit.label] * fit.band(v, curve="cdf").mean for fit in answer.models)
    np.testing.assert_allclose(answer.band(v, curve="cdf").mean, mixed, atol=0.005)
    np.testing.assert_allclose(answer.distribution.cdf(v), mixed, atol=0.005)


def test_it_holds_a_truth_that_the_selected_model_misses_and_says_why(split_models, split):
    v = np.linspace(*split.ppf([0.01, 0.99]), 40)

    def coverage(fit):
        band = fit.band(v)
        return np.mean((band.lower <= split.pdf(v)) & (split.pdf(v) <= band.upper))

    assert coverage(split_models.best) < 0.5 < 0.7 < coverage(split_models.answer)
    text = " ".join(repr(split_models).split())
    assert text.index("most of the weight") < text.index("The paper's method") < text.index("σ1")
    assert "The data support" not in text
    assert [finding.kind for finding in split_models.findings if finding.kind in ("misfit", "selected")] == ["selected"]


def test_predictions_and_stars(split_models):
    answer = split_models.answer
    assert stats.kstest(answer.loo_pit(), "uniform").pvalue > 0.01
    assert (
        stats.ks_2samp(np.concatenate([one.values for one in answer.predictive(20)]), answer.sample.values).pvalue
        > 0.01
    )
    assert answer.goodness_of_fit(19).n_simulations == 19
    stars = split_models.stars()
    np.testing.assert_allclose(stars.v_median, answer.stars().v_median)
    np.testing.assert_allclose(stars.p_component_1, split_models.best.stars().p_component_1)
    # A narrow fast peak leaves such a star little room, where a Maxwellian gives it a long tail.
    middling = stars.vsini.between(140, 180)
    assert stars.v_upper[middling].mean() < 0.95 * split_models.best.stars().v_upper[middling].mean()


@pytest.mark.parametrize("curve", ["pdf", "cdf"])
@pytest.mark.parametrize("prob", [0.5, 0.9])
def test_a_simultaneous_band_holds_whole_curves(split_models, curve, prob):
    answer = split_models.answer
    whole, pointwise = (answer.band(None, prob, curve=curve, simultaneous=flag) for flag in (True, False))
    curves = getattr(answer.draws, curve)(whole.v)

    def inside(band):
        return ((band.lower - 1e-13 <= curves) & (curves <= band.upper + 1e-13)).all(axis=1).mean()

    assert inside(pointwise) < prob - 0.1
    assert prob <= inside(whole) < prob + 0.02


def test_clear_peaks(split_models, demo_models, narrow_models):
    assert split_models.answer.prob_several_peaks() > 0.9
    assert split_models.answer.prob_several_peaks(share=0.49) < 0.8
    assert narrow_models.answer.prob_several_peaks() < 0.5
    assert demo_models[1].prob_several_peaks(depth=1, share=0.01) == 0
    with pytest.raises(bv.InputError, match="depth"):
        demo_models[1].prob_several_peaks(depth=2)


def test_a_given_k_is_an_assumption_and_is_said_to_be(demo_models, narrow_models):
    assert list(demo_models.answer.weights) == ["K = 1", "K = 2", "K = 3"]
    assert "assumes that f(v) is a sum of Maxwellians" in demo_models._repr_html_()
    assert "The flexible model carries most of the weight" in narrow_models._repr_html_()


def test_a_model_that_did_not_converge_is_left_out_and_named(demo_models):
    kept = with_failed_chains(demo_models, "K = 1")
    lighter = min(("K = 2", "K = 3"), key=kept.answer.weights.get)
    left = with_failed_chains(demo_models, lighter)
    assert (left.answer.weights[lighter], left.answer.converged, list(left.answer.left_out)) == (0, True, [lighter])
    assert any(lighter in text and "left out of the answer" in text for text in left.warnings)
    assert "left out" in repr(left)
    assert sum(left.answer.weights.values()) == pytest.approx(1)


def test_if_the_rest_are_no_answer_it_stays_in_and_the_answer_has_not_converged(narrow_models):
    models = with_failed_chains(narrow_models, "flexible")
    assert (models.answer.weights["flexible"] > 0.99, models.answer.converged) == (True, False)
    assert any("the answer has not converged" in text for text in models.warnings)
    assert "NOT converge" in repr(models)


def test_stars_that_sway_only_a_model_with_no_weight_draw_no_warning():
    values = np.append(bv.MaxwellianSum(1, 5).projected_rvs(60, 1), [90, 100, 110, 120, 150, 400])
    models = bv.compare(values, k=[1, 2], seed=1, retries=0, progress=False)
    swayed = replace(models[1], loo=replace(models[1].loo, pareto_k=np.full(66, 2.0)))
    calm = replace(models[2], loo=replace(models[2].loo, pareto_k=np.zeros(66)))
    assert "influence" not in [finding.kind for finding in with_failed_chains(bv.Comparison((swayed, calm))).findings]
    assert "influence" in [finding.kind for finding in bv.Comparison((swayed,)).findings]


def test_saved_weights_outlive_a_change_of_rule(split_models, tmp_path, monkeypatch):
    path = split_models.save(tmp_path / "result.nc")
    monkeypatch.setattr(averaging, "TEMPERATURE", 100.0)
    assert bv.load(path).answer.weights == split_models.answer.weights


def test_peaks_are_gamma_distributions(split_models):
    family = Peaks.entered(split_models.sample, Request([], any_shape=True), bv.Prior())[0]
    v, shape = np.linspace(30, 250, 30), family.width**-2
    found = family.distribution({"standard": np.zeros(3)})
    np.testing.assert_allclose(found.cdf(v), stats.gamma.cdf(v, shape, scale=family.speed / shape), atol=0.01)


@pytest.mark.parametrize("label", ["flexible", "2 gammas"])
def test_a_point_estimate_fits_better_than_most_draws(split_models, label):
    (fit,) = (one for one in split_models.others if one.label == label)
    rows = distinct_rows(fit.sample)[0]
    assert fit.refitted(fit.sample).log_likelihood(rows) > np.quantile(fit.draws[::10].log_likelihood(rows), 0.75)


def test_groups_and_contrasts_quote_the_answer(split):
    values = np.concatenate([split.projected_rvs(30, 1), bv.MaxwellianSum(1, 30).projected_rvs(6, 2)])
    sample = bv.Sample(values, groups=["big"] * 30 + ["small"] * 6, simulated=True)
    groups = bv.fit_groups(sample, seed=1, draws=400, tune=300, retries=0, progress=False)
    assert ["flexible" in models.answer.weights for models in groups.values()] == [True, False]
    means = [models.answer.summary().loc["mean of v", "mean"] for models in groups.values()]
    np.testing.assert_allclose(groups.summary().xs("mean of v", level="quantity")["mean"], means)
    found = bv.contrast(groups["big"], groups["small"], progress=False)
    assert found.mean_difference().mean == pytest.approx(means[0] - means[1], rel=0.02)
    assert "flexible" in found.together.answer.weights


def test_a_small_study_of_a_narrow_population():
    case = {"name": "narrow", "truth": {"kind": "normal", "means": [300], "sds": [60]}}
    sampler = {"chains": 2, "draws": 500, "tune": 250, "retries": 1}
    recipe = {"samples": 8, "n": 50, "k": "1-2", "answer": True, "methods": ["tikhonov"], "case": [case]}
    line = bv.study(recipe | {"sampler": sampler}, workers=1, progress=False).tables["answer"].iloc[0]
    assert line.selected_coverage < 0.4 < 0.7 < line.coverage
    assert (line.error_ratio < 1.2, line.several_peaks, line.whole_curve >= 0.5) == (True, 0, True)


def test_a_needless_component_on_a_large_sample_is_neither_retried_nor_warned_of(truth):
    # So few draws that K = 4 cannot converge by chance, and enough for the true K.
    models = bv.compare(bv.simulate(truth, 20_000, seed=2), seed=1, draws=300, progress=False)
    assert models.best.k == 2
    assert not models[4].converged
    assert models[4].run.retries == 0
    assert models.answer.converged
    assert "K = 4" in models.answer.left_out
    assert not [finding for finding in models.findings if finding.kind == "convergence"]
