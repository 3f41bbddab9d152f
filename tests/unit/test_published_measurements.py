"""Limits with no error, errors that follow the values, other broadening, and floors."""

import io

import numpy as np
import pytest
from scipy import stats

import bayes_vsini as bv
from bayes_vsini.likelihood.replication import replicate
from bayes_vsini.likelihood.rows import distinct_rows
from bayes_vsini.likelihood.simulation import survey
from bayes_vsini.likelihood.tabulated import Tabulated
from bayes_vsini.sample import Treatment
from bayes_vsini.sample.groups import joined, on_one_footing

FAST = bv.MaxwellianSum([0.6, 0.4], [67, 189])
AS_PUBLISHED = {
    "share": {"error_share": 0.22},
    "share above a least error": {"error_share": 0.1, "errors": 30},
    "broadening": {"broadening": 70},
    "broadening and errors": {"broadening": 70, "errors": 15, "step": 1},
    "bare limits": {"errors": 30, "upper_limits_below": 60, "bare_limits": True},
    "all": {"error_share": 0.2, "broadening": 40, "upper_limits_below": 60, "bare_limits": True, "maximum": 600},
}


def kinds(sample):
    return [finding.kind for finding in sample.findings]


@pytest.mark.parametrize("broadening", [0, 40])
def test_the_sum_over_cells_matches_quadrature_for_either_kind_of_distribution(broadening):
    d = np.array([45.0, 60, 80, 100, 130, 170, 220, 300, 420, 600, 70, 500])
    flags = {"upper_limits": d == 70, "lower_limits": d == 500}
    sample = bv.Sample(d, errors=0.2 * d, step=0, broadening=broadening, **flags)
    y = np.linspace(0.01, 2000, 200_000)
    mean, weight = np.hypot(y, broadening)[:, None], FAST.projected_pdf(y) * (y[1] - y[0])
    kernel = np.select(
        list(flags.values()),
        [stats.norm.cdf(d, mean, 0.2 * mean), stats.norm.sf(d, mean, 0.2 * mean)],
        stats.norm.pdf(d, mean, 0.2 * mean),
    )
    rows, index = distinct_rows(sample)
    grid = np.linspace(0, 1500, 1500)
    for distribution in (FAST, Tabulated.from_density(grid, FAST.pdf(grid))):
        np.testing.assert_allclose(distribution.log_likelihoods(rows)[index], np.log(weight @ kernel), atol=0.006)


@pytest.mark.parametrize("effect", AS_PUBLISHED)
def test_ml_recovers_the_truth_and_replicates_are_treated_alike(effect):
    sample = bv.simulate(FAST, 30_000, seed=1, **AS_PUBLISHED[effect])
    np.testing.assert_allclose(bv.fit_ml(sample, 2).sigmas, FAST.sigmas, rtol=0.025)
    twin = replicate(sample, FAST, np.random.default_rng(2))
    assert twin.treatment == sample.treatment
    assert not twin.errors[twin.upper_limits].any()
    assert stats.ks_2samp(twin.values, sample.values).pvalue > 0.001
    np.testing.assert_allclose(twin.noise.mean(), sample.noise.mean(), rtol=0.01)


def test_each_star_keeps_its_own_factor_and_independent_errors_are_biased():
    rng = np.random.default_rng(1)
    share = 0.2 * rng.lognormal(0, 0.3, 20_000)
    d = np.abs(FAST.projected_rvs(20_000, rng) * rng.normal(1, share))
    found, naive = (bv.fit_ml(bv.Sample(d, errors=share * d, error_model=m), 2) for m in ("auto", "independent"))
    np.testing.assert_allclose(found.sigmas, FAST.sigmas, rtol=0.03)
    assert (naive.sigmas < 0.93 * FAST.sigmas).all()


def test_the_law_is_found_with_its_bend_and_named():
    sample = bv.simulate(FAST, 400, errors=30, error_share=0.1, seed=1)
    np.testing.assert_allclose(sample.error_law([20, 200, 600, 1200]), [1, 1, 2, 4], rtol=0.1)
    assert any("errors follow the values" in note for note in sample.notes)


@pytest.mark.parametrize("n", [300, 5000])
@pytest.mark.parametrize("spread", [0, 0.4, 0.8])
def test_independent_errors_are_left_so_even_where_they_swamp_the_slow_stars(n, spread):
    errors = np.random.default_rng(n).lognormal(0.5, spread, n)
    assert bv.simulate(bv.MaxwellianSum([0.5, 0.5], [1, 15]), n, errors=errors, seed=1).error_law is None


def test_a_bare_limit_borrows_the_noise_near_it_unless_told():
    values = np.r_[np.linspace(3, 5, 20), np.linspace(40, 60, 20), 2, 0, 70, 2]
    errors = np.r_[np.full(20, 1.0), np.full(20, 4.0), 0, 0, 0, 0.5]
    given = {"errors": errors, "upper_limits": values == 2, "lower_limits": values == 70, "error_model": "independent"}
    noise = [list(bv.Sample(values, limit_error=error, **given).noise[-4:]) for error in (None, 3, 0)]
    assert noise == [[1, 1, 4, 0.5], [3, 3, 3, 0.5], [0, 0, 0, 0.5]]
    sample = bv.Sample(values, **given)
    assert any("noise of detections near them" in note for note in sample.notes)
    np.testing.assert_array_equal(sample.errors, errors)


def test_sharp_limits_are_biased_and_fail_the_test_where_borrowed_noise_passes():
    true = bv.MaxwellianSum([0.7, 0.3], [1.5, 8])
    sample = bv.simulate(true, 1500, errors=1, upper_limits_below=2, bare_limits=True, seed=1)
    noisy, sharp = (
        bv.fit(one, 2, seed=1, draws=500, progress=False) for one in (sample, sample.changed(limit_error=0))
    )
    assert sharp.distribution.median() < 0.95 * noisy.distribution.median()
    assert (noisy.check.rejected, sharp.check.rejected) == (False, True)
    assert stats.kstest(noisy.loo_pit(), "uniform").pvalue > 0.01


@pytest.mark.parametrize("effect", ["share", "broadening", "all"])
def test_each_stars_interval_holds_its_truth(effect):
    options, rng = dict(AS_PUBLISHED[effect]), np.random.default_rng(1)
    treatment = Treatment(0.0, None, options.pop("maximum", None), broadening=options.pop("broadening", 0))
    sample, stars = survey(1500, "simulated", treatment, **options).observe(FAST, rng)
    fit = bv.fit(sample, 2, seed=1, draws=300, tune=300, retries=0, progress=False)
    table = fit.stars()
    for name, true in (("v", stars.v), ("i", np.degrees(np.arcsin(stars.sin_i)))):
        below = [np.mean(true < table[f"{name}_{part}"]) for part in ("lower", "median", "upper")]
        np.testing.assert_allclose(below, [0.05, 0.5, 0.95], atol=0.035)
    assert stats.kstest(fit.loo_pit(), "uniform").pvalue > 0.01


def test_a_value_under_the_broadening_is_too_slow_to_measure_and_is_reported():
    sample = bv.Sample([4.0, 11, 14, 19, 30], broadening=10, step=0)
    assert kinds(sample) == ["broadening"]
    rows, index = distinct_rows(sample)
    found = np.exp(bv.MaxwellianSum(1, 12).log_likelihoods(rows)[index[0]])
    assert found == pytest.approx(stats.rayleigh.cdf(np.sqrt(11**2 - 10**2), scale=12), rel=0.01)


def test_a_floor_on_rounded_values_lies_half_a_step_up():
    true = bv.MaxwellianSum(1, 3)
    sample = bv.Sample(np.rint(true.projected_rvs(50_000, 1)), below_is_limit=2)
    assert bv.fit_ml(sample, 1).sigmas[0] == pytest.approx(3, rel=0.01)
    assert replicate(sample, true, np.random.default_rng(0)).n_upper_limits == pytest.approx(
        sample.n_upper_limits, rel=0.03
    )


@pytest.mark.parametrize("step", [0, 1])
def test_piles_and_soft_floors_are_named_and_ordinary_samples_pass(step):
    clean = [kinds(bv.simulate(FAST, n, step=step, seed=seed)) for n in (30, 300, 3000) for seed in range(10)]
    assert clean == [[]] * 30
    piled = bv.simulate(FAST, 300, step=step, piled_below=40, seed=1)
    assert (kinds(piled), piled.n_upper_limits) == (["pile"], 0)
    assert "--below-is-limit 40." in piled.findings[0].remedy
    soft = bv.Sample(bv.simulate(FAST, 1500, broadening=60, errors=10, step=step, seed=1).values)
    assert kinds(soft) == ["floor"]
    # Turning the slowest star into a limit must not silence it.
    assert kinds(soft.changed(below_is_limit=soft.detections.min())) == ["floor"]
    assert kinds(soft.changed(below_is_limit=100)) == []


def test_a_sample_of_mostly_limits_says_so():
    assert [kinds(bv.simulate(FAST, 100, upper_limits_below=x, seed=1)) for x in (50, 200)] == [[], ["limits"]]


def test_samples_with_other_laws_are_contrasted_and_other_broadenings_refused():
    samples = [
        bv.simulate(FAST, 80, seed=seed, **given)
        for seed, given in enumerate(({"error_share": 0.2}, {"errors": 9}, {"broadening": 30}))
    ]
    first, second, third = (bv.fit(one, 2, seed=1, draws=400, retries=0, progress=False) for one in samples)
    assert abs(bv.contrast(first, second, progress=False).elpd_gain) < 5
    with pytest.raises(bv.InputError, match="broadening"):
        bv.contrast(first, third, progress=False)


def two_piece(up, down, n, seed, percentiles=True):
    """Simulate stars whose true values lie above the measured ones by `up`, or below them by `down`."""
    rng = np.random.default_rng(seed)
    chance_above = 0.5 if percentiles else up / (up + down)
    gap = np.abs(rng.standard_normal(n)) * np.where(rng.random(n) < chance_above, up, -down)
    return np.maximum(FAST.projected_rvs(n, rng) - gap, 0)


@pytest.mark.parametrize("step", [0, 0.1])
@pytest.mark.parametrize(
    ("percentiles", "up", "down", "expected"),
    [(True, 2, 1, [9, 10, 12]), (True, 1, 3, [7, 10, 11]), (False, 2, 1, [9.3, 10.65, 12.35])],
)
def test_a_row_keeps_its_percentiles(monkeypatch, step, percentiles, up, down, expected):
    # Percentiles can be read off only to a fraction of a cell.
    monkeypatch.setattr("bayes_vsini.likelihood.response._CELL", 0.005)
    sample = bv.Sample([10.0], errors=up, lower_errors=down, step=step).changed(errors_as_percentiles=percentiles)
    rows = distinct_rows(sample)[0]
    edges = rows.response.edges
    under = np.r_[0, np.cumsum(rows.terms.mixing[:, 0] * np.diff(edges))]
    assert under[-1] == pytest.approx(step or 1, rel=0.01)
    np.testing.assert_allclose(np.interp(stats.norm.cdf([-1, 0, 1]), under / under[-1], edges), expected, atol=0.1)


@pytest.mark.parametrize("step", [0, 0.5])
def test_unequal_errors_match_quadrature_wherever_a_value_lies_in_its_cell(step):
    d, y = np.arange(60, 300, 1.5), np.arange(0.025, 1200, 0.05)[:, None]
    rows, index = distinct_rows(bv.Sample(d, errors=45, lower_errors=15, step=step))
    kernel = stats.norm.pdf(y, d, np.where(y > d, 45, 15)) * (step or 1)
    expected = np.log(0.05 * FAST.projected_pdf(y[:, 0]) @ kernel)
    np.testing.assert_allclose(FAST.log_likelihoods(rows)[index], expected, atol=0.015)


def test_simulated_errors_are_percentiles():
    plan = survey(40_000, "simulated", Treatment(0.0), errors=20, lower_errors=10)
    sample, stars = plan.observe(FAST, np.random.default_rng(1))
    gaps = stars.v * stars.sin_i - stars.measured
    np.testing.assert_allclose(np.quantile(gaps, stats.norm.cdf([-1, 0, 1])), [-10, 0, 20], atol=0.4)
    assert set(sample.skews) == set(bv.simulate(FAST, 50, errors=20, lower_errors=10, seed=1).skews) == {0.35}


def test_samples_whose_errors_mean_different_things_are_put_on_one_footing():
    median = bv.simulate(FAST, 50, errors=20, lower_errors=10, seed=1)
    mode, even = median.changed(errors_as_percentiles=False), bv.simulate(FAST, 50, errors=15, seed=2)
    assert [one.treatment.errors_as_percentiles for one in on_one_footing(mode, median)] == [True, True]
    assert on_one_footing(even, mode) == (even, mode)
    assert not joined(even, mode).treatment.errors_as_percentiles


@pytest.mark.parametrize(("percentiles", "bias_of_the_mean"), [(True, 1.05), (False, 1.1)])
@pytest.mark.parametrize("cut", [{}, {"minimum": 30, "maximum": 500, "step": 1}])
def test_upper_and_lower_errors_are_used_as_given(cut, percentiles, bias_of_the_mean):
    up, down = np.resize([15.0, 20, 30], 40_000), np.resize([45.0, 60, 30], 40_000)
    values = two_piece(up, down, 40_000, 1, percentiles)
    sample, mean = (
        bv.Sample(np.rint(values) if cut else values, errors=up, lower_errors=down, error_model=model, **cut)
        for model in ("auto", "independent")
    )
    sample = sample.changed(errors_as_percentiles=percentiles)
    assert any("used as given" in note for note in sample.notes)
    assert any("are averaged" in note for note in mean.notes)
    np.testing.assert_allclose(bv.fit_ml(sample, 2).sigmas, FAST.sigmas, rtol=0.03)
    assert bv.fit_ml(mean, 2).sigmas[0] > bias_of_the_mean * FAST.sigmas[0]
    assert stats.ks_2samp(replicate(sample, FAST, np.random.default_rng(2)).values, sample.values).pvalue > 0.001


def test_a_fit_with_unequal_errors_passes_its_checks_and_is_saved(tmp_path):
    sample = bv.Sample(two_piece(15, 45, 600, 1), errors=15, lower_errors=45)
    fit = bv.fit(sample, 2, seed=1, draws=500, progress=False)
    assert (fit.check.rejected, stats.kstest(fit.loo_pit(), "uniform").pvalue > 0.01) == (False, True)
    assert (
        bv.load(fit.save(tmp_path / "fit.nc")).idata.log_likelihood["vsini"].equals(fit.idata.log_likelihood["vsini"])
    )


@pytest.mark.parametrize(
    "text",
    [
        "vsini,e_vsini,E_vsini\n20,6,2",
        "vsini,vsini_err_lo,vsini_err_hi\n20,6,2",
        "vsini,vsini_uperr,vsini_loerr\n20,2,6",
        "st_vsin,st_vsinerr2,st_vsinerr1\n20,-6,2",
        "st_vsin,st_vsinerr2,st_vsinerr1\n20,6,2",
        "vsini,vsini_p16,vsini_p84\n20,14,22",
        "name,vsini\nSim,20 +2 -6",
        "name,vsini\nSim,20 -6 +2",
    ],
)
def test_the_reader_knows_the_upper_error_from_the_lower(text):
    sample = bv.read(io.StringIO(text))
    assert (sample.errors.item(), sample.skews.item()) == (4, -0.5)


def test_one_typical_error_with_a_few_others_is_no_law():
    values = np.geomspace(1, 20, 70)
    errors = np.where(np.arange(70) % 3 == 1, 1.5 / values**0.7, 0.5)
    assert bv.Sample(values, errors=errors).error_law is None
    assert bv.Sample(values, errors=np.maximum(0.2 * values, 1.2)).error_law is not None
