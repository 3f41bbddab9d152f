import numpy as np
import pytest
from scipy import integrate, optimize, special

import bayes_vsini as bv
from bayes_vsini.likelihood.rows import distinct_rows
from bayes_vsini.ml.steps import derivatives, em_step, log_likelihood


def test_an_em_step_is_the_papers_integrals():
    y, weights, sigmas = np.array([1.3, 4.0, 4.0, 9.7, 22.1]), np.array([0.4, 0.6]), np.array([3.0, 11.0])

    def integral(j, power, value):
        def integrand(t):
            x = value * np.cosh(t)
            return weights[j] * bv.MaxwellianSum(1, sigmas[j]).pdf(x) * x**power / np.cosh(t)

        return integrate.fixed_quad(integrand, 0, 6, n=300)[0]

    parts = np.array([[[integral(j, power, value) for value in y] for j in range(2)] for power in (0, 2)])
    p, s = (parts / parts[0].sum(axis=0)).sum(axis=2)
    found = em_step(distinct_rows(bv.Sample(y, as_paper=True))[0], weights[None], sigmas[None])
    np.testing.assert_allclose(np.squeeze(found), [p / p.sum(), np.sqrt(s / (3 * p))], rtol=1e-9)


def test_em_never_descends_under_the_observation_model(messy):
    rows, state, heights = distinct_rows(messy)[0], (np.array([[0.9, 0.1]]), np.array([[1.0, 60.0]])), []
    for _ in range(60):
        heights.append(log_likelihood(rows, *state)[0])
        state = em_step(rows, *state)
    assert np.diff(heights).min() > 0


def test_newtons_derivatives(messy):
    rows, x = distinct_rows(messy)[0], np.array([0.2, -0.3, 1.4, 2.6])

    def at(x):
        return [part[0] for part in derivatives(rows, special.softmax(x[:2])[None], np.exp(x[2:])[None])]

    for order in (0, 1):
        slopes = [(at(x + step)[order] - at(x - step)[order]) / 2e-4 for step in 1e-4 * np.eye(4)]
        np.testing.assert_allclose(at(x)[order + 1], slopes, atol=1e-4)


def test_the_optimum_is_that_of_a_general_optimiser(messy):
    rows, rng = distinct_rows(messy)[0], np.random.default_rng(0)

    def cost(x):
        return -bv.MaxwellianSum(special.softmax([x[0], 0]), np.exp(x[1:])).log_likelihood(rows)

    best = min(optimize.minimize(cost, rng.normal([0, 1, 3]), bounds=[(-8, 8)] * 3).fun for _ in range(6))
    assert bv.fit_ml(messy, 2).log_likelihood == pytest.approx(-best, abs=1e-4)


def test_one_component_is_closed(truth):
    y = truth.projected_rvs(5000, 1)
    found = bv.fit_ml(y, 1)
    assert found.sigmas[0] == pytest.approx(np.sqrt(np.mean(y**2) / 2), rel=1e-7)
    assert (found.aic, found.bic) == pytest.approx(np.array([2, np.log(5000)]) - 2 * found.log_likelihood)


def test_the_papers_rule_alone_stops_just_short(truth):
    y = truth.projected_rvs(300, 1)
    plain, finished = bv.fit_ml(y, 2, polish=False), bv.fit_ml(y, 2)
    assert plain.converged
    assert plain.n_iter > finished.n_iter
    assert -1e-6 < finished.log_likelihood - plain.log_likelihood < 0.01
    with pytest.warns(bv.ConvergenceWarning, match="did not converge"):
        assert not bv.fit_ml(y, 2, polish=False, max_iter=3).converged


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_scaling_the_data_scales_the_answer(factor):
    values = bv.demo_sample().values
    plain, scaled = bv.fit_ml(values, 2), bv.fit_ml(values * factor, 2)
    np.testing.assert_allclose(scaled.sigmas, plain.sigmas * factor, rtol=1e-4)
    np.testing.assert_allclose(scaled.weights, plain.weights, atol=1e-4)


def test_needless_components_are_reported():
    with pytest.warns(bv.VsiniWarning, match="merged|empty"):
        found = bv.fit_ml(np.linspace(8, 12, 40), 2)
    assert found.converged


def test_a_component_beyond_a_limit_is_reported():
    sample = bv.Sample([2] * 30 + list(range(20, 50)), upper_limits=[True] * 30 + [False] * 30)
    with pytest.warns(bv.VsiniWarning, match="component 1 is not constrained"):
        bv.fit_ml(sample, 2)


def test_a_far_outlier_gets_its_own_component(truth):
    found = bv.fit_ml(np.append(truth.projected_rvs(200, 1), 1e5), 3)
    assert (found.weights[-1], found.sigmas[-1]) == pytest.approx((1 / 201, 1e5 / np.sqrt(2)), rel=1e-3)


@pytest.mark.parametrize(
    ("k", "message"), [(3, "only 3 distinct values .rows 1, 2, 3, 4"), (0, "whole"), (1.5, "whole"), (40, "12")]
)
def test_impossible_k(k, message):
    with pytest.raises(bv.InputError, match=message):
        bv.fit_ml([1, 2, 2, 5], k)
