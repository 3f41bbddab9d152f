"""Closed forms against quadrature of the paper's integrals."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_vsini as bv
from bayes_vsini.likelihood.distribution import density_terms, mass_terms
from bayes_vsini.likelihood.mixtures import Blend, MixedBatch
from bayes_vsini.likelihood.tabulated import Tabulated

SUM = bv.MaxwellianSum([0.2, 0.5, 0.3], [2, 7, 20])
POPULATIONS = {
    "sum": SUM,
    "tsallis": bv.population("tsallis", q=1.15, scale=10),
    "bounded tsallis": bv.population("tsallis", q=0.8, scale=10),
    "kaniadakis": bv.population("kaniadakis", kappa=0.2, scale=10),
    "gamma-plus-normal": bv.population("gamma-plus-normal"),
    "normal": bv.population("normal", means=[100, 250], sds=25),
    "lognormal": bv.population("lognormal", medians=[7, 20], widths=[0.5, 0.4], weights=[0.65, 0.35]),
    "lagged": bv.population("lagged-maxwellian", sigmas=[43, 135], lags=[0, 20], weights=[0.2, 0.8]),
    "blend": Blend([SUM, bv.population("normal", means=30, sds=5)], np.array([0.4, 0.6])),
}


def test_one_component_is_scipys_maxwellian_and_projects_to_its_rayleigh():
    ours, true, projected = bv.MaxwellianSum(1, 8), stats.maxwell(scale=8), stats.rayleigh(scale=8)
    v, q = np.array([[-1, 0, 1e-4, 0.5], [8, 30, 90, 1e9]]), np.array([0, 1e-9, 0.3, 0.999, 1])
    for name in ("pdf", "cdf"):
        np.testing.assert_allclose(getattr(ours, name)(v), getattr(true, name)(v), rtol=1e-10, atol=1e-290)
        np.testing.assert_allclose(getattr(ours, f"projected_{name}")(v), getattr(projected, name)(v), atol=1e-290)
    np.testing.assert_allclose(ours.ppf(q), true.ppf(q))
    np.testing.assert_allclose(ours.projected_ppf(q), projected.ppf(q))
    np.testing.assert_allclose([ours.mean(), ours.var(), ours.skewness(), ours.kurtosis()], true.stats("mvsk"))
    assert (ours.median(), ours.mode()) == pytest.approx((true.median(), 8 * np.sqrt(2)))


@pytest.mark.parametrize("name", POPULATIONS)
def test_projection_and_moments_match_quadrature(name):
    found, tolerance = POPULATIONS[name], 1e-7 if name == "sum" else 2e-3
    v = np.geomspace(1e-6, 20, 200_001) * found.ppf(0.999)
    for order in (0, 1, 2):
        assert np.trapezoid(v**order * found.pdf(v), v) == pytest.approx(found.moment(order), rel=tolerance)
    for y in found.ppf([0.05, 0.5, 0.9]):
        # x = y cosh t takes the singularity out of p(y|x).
        t = np.linspace(0, 12, 200_001)
        assert found.projected_pdf(y) == pytest.approx(
            np.trapezoid(found.pdf(y * np.cosh(t)) / np.cosh(t), t), rel=tolerance
        )
        assert found.projected_cdf(y) == pytest.approx(
            integrate.fixed_quad(found.projected_pdf, 0, y, n=200)[0], rel=tolerance
        )
        assert found.cdf(y) == pytest.approx(integrate.fixed_quad(found.pdf, 0, y, n=200)[0], rel=tolerance)
    assert found.pdf(found.mode()) == pytest.approx(found.pdf(v).max(), rel=1e-6)


@pytest.mark.parametrize("name", POPULATIONS)
def test_draws_follow_the_distribution(name):
    found = POPULATIONS[name]
    assert stats.kstest(found.rvs(20_000, 1), found.cdf).pvalue > 0.001
    assert stats.kstest(found.projected_rvs(20_000, 2), found.projected_cdf).pvalue > 0.001


def test_a_batch_equals_its_members():
    batch = bv.MaxwellianSum([[0.5, 0.5], [0.1, 0.9]], [[1, 5], [3, 40]])
    at = np.array([0.1, 0.6, 0.9])
    for i in range(2):
        for name in ("pdf", "cdf", "ppf", "projected_pdf", "projected_cdf", "projected_ppf"):
            np.testing.assert_allclose(getattr(batch, name)(at)[i], getattr(batch[i], name)(at))
        assert batch.mode()[i] == pytest.approx(batch[i].mode())
    np.testing.assert_allclose(batch.average().pdf(at), batch.pdf(at).mean(axis=0))


def test_named_populations_are_scipys():
    v = np.linspace(50, 400, 30)
    lagged, lognormal = (
        bv.population("lagged-maxwellian", sigmas=80, lags=46),
        bv.population("lognormal", medians=90, widths=0.7),
    )
    np.testing.assert_allclose(lagged.cdf(v), stats.maxwell.cdf(v, 46, 80), atol=1e-4)
    np.testing.assert_allclose(lognormal.cdf(v), stats.lognorm.cdf(v, 0.7, scale=90), atol=1e-4)


def test_a_pooled_batch_equals_its_members_in_any_order():
    sums = bv.MaxwellianSum([[0.5, 0.5], [0.1, 0.9]], [[1, 5], [3, 40]])
    shapes = POPULATIONS["normal"].shapes
    members, order = [sums[0], sums[1], POPULATIONS["normal"]], np.array([2, 1, 2, 0])
    mixed, at = MixedBatch([sums, Tabulated(shapes, np.ones((1, 1)))])[order], np.array([0.1, 0.6, 0.9])
    for name in ("pdf", "cdf", "ppf", "projected_pdf", "projected_cdf", "projected_ppf"):
        np.testing.assert_allclose(getattr(mixed, name)(at), [getattr(members[i], name)(at) for i in order])
    for name in ("mean", "median", "mode", "std"):
        np.testing.assert_allclose(getattr(mixed, name)(), [getattr(members[i], name)() for i in order])
    np.testing.assert_allclose(mixed.average().cdf(100 * at), mixed.cdf(100 * at).mean(axis=0))
    assert mixed[1].mean() == sums[1].mean()


def test_a_tabulated_maxwellian_is_observed_like_the_closed_form():
    grid = 5 * np.sinh(np.linspace(0, 4.2, 2500))
    tabulated = Tabulated.from_density(grid, SUM.pdf(grid))
    d, e = np.array([0.5, 3, 12, 40, 12]), np.array([1, 0, 0.01, 5, 8])
    for terms in (density_terms(d, e), mass_terms(d, d + 2, e), mass_terms(-np.inf, d, e), mass_terms(d, np.inf, e)):
        np.testing.assert_allclose(tabulated.log_terms(terms), SUM.log_terms(terms), atol=5e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bv.MaxwellianSum([0.5, 0.2], [1, 2]),
        lambda: bv.MaxwellianSum([1], [0]),
        lambda: bv.MaxwellianSum([1], [1, 2]),
        lambda: bv.population("lognormal"),
        lambda: bv.population("tsallis", q=2, scale=1),
        lambda: bv.population("normal", mean=3),
    ],
)
def test_impossible_distributions_are_refused(make):
    with pytest.raises(bv.InputError):
        make()
