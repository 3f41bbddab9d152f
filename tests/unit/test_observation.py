"""The observation model against quadrature, against high precision in the tails, and against its own simulation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import bayes_vsini as bv
from bayes_vsini.likelihood.distribution import density_terms, mass_terms
from bayes_vsini.likelihood.replication import replicate
from bayes_vsini.likelihood.rows import distinct_rows


def log_density(d, e, sigma):
    return bv.MaxwellianSum(1, sigma).log_terms(density_terms(np.array([d], dtype=float), float(e)))[0]


def log_mass(low, high, e, sigma):
    return bv.MaxwellianSum(1, sigma).log_terms(mass_terms(np.array([low], dtype=float), float(high), float(e)))[0]


@pytest.mark.parametrize(("d", "e", "sigma"), [(0, 1, 5), (3, 2, 5), (20, 0.5, 5), (4, 9, 1)])
def test_errors_match_quadrature(d, e, sigma):
    def blurred(kernel):
        return integrate.quad(lambda y: stats.rayleigh.pdf(y, scale=sigma) * kernel(d, y, e), 0, 60, points=[d, sigma])[
            0
        ]

    assert np.exp(log_density(d, e, sigma)) == pytest.approx(blurred(stats.norm.pdf), rel=1e-7)
    assert np.exp(log_mass(-np.inf, d, e, sigma)) == pytest.approx(blurred(stats.norm.cdf), rel=1e-7)
    assert np.exp(log_mass(d, np.inf, e, sigma)) == pytest.approx(blurred(stats.norm.sf), rel=1e-6)


@pytest.mark.parametrize("d", [0.5, 10, 1e4])
@pytest.mark.parametrize("e", [1e-6, 1, 50])
@pytest.mark.parametrize("sigma", [1e-3, 3, 1e4])
def test_far_tails_keep_their_digits(d, e, sigma):
    with mp.workdps(80):
        x, error, scale = mp.mpf(d), mp.mpf(e), mp.mpf(sigma)
        s = mp.hypot(scale, error)

        def above(x):
            return mp.ncdf(-x / error) + scale / s * mp.exp(-(x**2) / (2 * s**2)) * mp.ncdf(x * scale / (error * s))

        a = x * scale / (error * s)
        density = error / s**2 * mp.exp(-(x**2) / (2 * s**2)) * (mp.npdf(a) + a * mp.ncdf(a))
        wanted = [float(mp.log(p)) for p in (density, 1 - above(x), above(x), above(x) - above(x + 1))]
    found = [log_density(d, e, sigma), *(log_mass(*span, e, sigma) for span in ((-np.inf, d), (d, np.inf), (d, d + 1)))]
    np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("error", [0, 2])
@pytest.mark.parametrize("cut", [{}, {"minimum": 3, "maximum": 25}])
def test_outcomes_add_to_one_and_are_simulated_that_often(truth, error, cut):
    options = {"errors": error, "step": 1, **cut}
    sample = bv.simulate(truth, 200_000, lower_limits_above=20.5, seed=1, **options)
    rows = distinct_rows(sample)[0]
    chance = np.exp(truth.log_likelihoods(rows))
    assert chance.sum() == pytest.approx(1, abs=1e-9)
    assert stats.chisquare(rows.count, chance * len(sample)).pvalue > 0.001


@pytest.mark.parametrize(("share", "used", "ignored"), [(0.1, 0.98, 1.006), (0.3, 0.80, 1.045)])
def test_errors_that_are_a_share_of_the_value_bias_a_fit_that_ignores_it(share, used, ignored):
    rng = np.random.default_rng(0)
    d = bv.MaxwellianSum(1, 1).projected_rvs(200_000, rng) * rng.normal(1, share, 200_000)
    samples = [bv.Sample(d[d > 0], errors=errors, error_model="independent") for errors in (share * d[d > 0], None)]
    assert [bv.fit_ml(sample, 1).sigmas[0] for sample in samples] == pytest.approx([used, ignored], abs=0.004)
    assert ["% of the values" in warning for warning in samples[0].warnings] == [True] * (share > 0.15)


def test_replicates_have_the_limits_of_the_original(truth):
    rng = np.random.default_rng(0)
    sample = bv.simulate(truth, 20_000, upper_limits_below=rng.choice([0, 4, 10], 20_000), errors=1, seed=1)
    twin = replicate(sample, truth, rng)
    assert len(twin) == len(sample)
    for level in (4, 10):
        counts = [np.count_nonzero(one.upper_limits & (one.values == level)) for one in (sample, twin)]
        assert abs(counts[0] - counts[1]) < 4 * np.sqrt(counts[0])


def test_replicates_of_a_paper_sample_have_its_ties(truth):
    sample = bv.Sample(np.rint(truth.projected_rvs(500, 1)), as_paper=True)
    twin = replicate(sample, truth, np.random.default_rng(0))
    assert (len(twin), twin.as_paper, twin.values.min() >= 1) == (len(sample), True, True)
    np.testing.assert_array_equal(twin.values, np.rint(twin.values))


@pytest.mark.parametrize("error", [0, 2])
def test_a_cut_that_keeps_one_star_in_a_million_is_simulated(error):
    remote = bv.MaxwellianSum(1, 5000)
    rows = distinct_rows(bv.simulate(remote, 3000, errors=error, step=1, maximum=9, seed=1))[0]
    assert stats.chisquare(rows.count, 3000 * np.exp(remote.log_likelihoods(rows)), sum_check=False).pvalue > 0.001


def test_a_cut_that_keeps_nothing_is_refused(truth):
    with pytest.raises(bv.InputError, match="Widen the cut"):
        bv.simulate(truth, 3, minimum=500, seed=0)
