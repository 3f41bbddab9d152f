"""The likelihood of inclinations against quadrature, and the laws against their definitions."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_vsini as bv
from bayes_vsini.spin.conflicts import pole_on_p
from bayes_vsini.spin.lattice import EQUATOR, LOG_Q, Lattice, Shear
from bayes_vsini.spin.model import INCLINATIONS, Allowances, Model
from bayes_vsini.spin.prediction import SpinPrediction
from bayes_vsini.spin.stars import inferred
from bayes_vsini.studies.spins import SpinScenario

SUN_LIKE = {"periods": 5, "period_errors": 0.1, "radii": 1, "radius_errors": 0.05}


def test_single_stars_against_the_reference_values():
    sample = bv.Sample([6, 10, 12, 4, 16], errors=[0.5, 1, 1, 1, 1], upper_limits=[0, 0, 0, 1, 0], step=0, **SUN_LIKE)
    found = inferred(sample, slice(None), Shear(), 0.9)
    expected = [[0.707, 0.797, 0.860], [0.025, 0.255, 0.557], [0.014, 0.152, 0.401], [0.858, 0.953, 0.995]]
    np.testing.assert_allclose(
        np.transpose([found[f"cos_i_{p}"][:4] for p in ("lower", "median", "upper")]), expected, atol=0.003
    )
    np.testing.assert_allclose(np.cos(np.radians(found["i_upper"])), found["cos_i_lower"], atol=1e-3)
    assert found["impossible"].tolist() == [0, 0, 0, 0, 1]
    assert pytest.approx(50.593, abs=0.001) == EQUATOR


@pytest.mark.parametrize("differential", [0, 0.3])
def test_a_star_against_simulation(differential):
    """Stars that were measured as it was, among very many with axes at random, are draws from its posterior."""
    rng, n = np.random.default_rng(1), 2_000_000
    spots = np.radians(rng.normal(20, 20, n))
    v = EQUATOR * rng.normal(1, 0.1, n) / rng.normal(5, 0.4, n) / (1 - differential * np.sin(spots) ** 2)
    cos_i = rng.random(n)
    same = np.rint(np.hypot((1 - differential / 2) * v * np.sqrt(1 - cos_i**2), 3) + 0.7 * rng.standard_normal(n)) == 11
    sample = bv.Sample(
        [11], errors=0.7, step=1, broadening=3, **(SUN_LIKE | {"period_errors": 0.4, "radius_errors": 0.1})
    )
    found = inferred(sample, slice(None), Shear(differential), 0.9)
    for name, draws, tolerance in (("cos_i", cos_i, 0.005), ("v", v, 0.03)):
        ours = [found[f"{name}_{part}"][0] for part in ("lower", "median", "upper")]
        np.testing.assert_allclose(ours, np.quantile(draws[same], [0.05, 0.5, 0.95]), atol=tolerance)


def test_differential_rotation_narrows_the_lines_by_more_than_it_slows_the_spots():
    sample = bv.Sample([9.0], errors=0.3, step=0, **SUN_LIKE)
    shears = Shear(), Shear(0.23, narrows_lines=False), Shear(0.23)
    rigid, spots_alone, both = (inferred(sample, slice(None), one, 0.9)["cos_i_median"].item() for one in shears)
    assert spots_alone > rigid
    # Morton and Winn's code gives 0.22.
    assert both == pytest.approx(0.22, abs=0.03)


@pytest.mark.parametrize("treatment", [{}, {"step": 2, "below_is_limit": 8}, {"minimum": 12, "maximum": 35}])
def test_stars_simulated_from_a_law_have_a_uniform_transform(treatment):
    rng, allowances = np.random.default_rng(1), Allowances(differential=0.3)
    stars = SpinScenario().simulate(3000, rng)[0].changed(**treatment)
    model = Model(stars.changed(stars.columns.take(slice(100))), allowances)
    estimate = model.target("cone").parameters(np.array([[1.0, -2, -0.5, 0]]))
    twin = SpinPrediction(stars, model, "cone", estimate).replicate(rng)
    assert SpinPrediction(twin, model, "cone", estimate).statistics[0].ad < 4
    assert SpinPrediction(twin, model, "cone", estimate | {"scale": np.ones(1)}).statistics[0].ad > 10


def test_the_prior_s_chance_of_a_pole_on_cone_against_simulation():
    rng, target = np.random.default_rng(1), Model(bv.Sample([6], errors=1, **SUN_LIKE), Allowances()).target("cone")
    alpha, half_angle = np.arccos(rng.random(4000)) / (np.pi / 2), rng.random(4000)
    laws = target.parameters(np.column_stack([np.zeros((4000, 2)), special.logit([alpha, half_angle]).T]))
    p = np.array([pole_on_p({"inclinations": law[None]}) for law in laws["inclinations"]])
    assert [np.mean(p < level) for level in (0.01, 0.1, 0.3)] == pytest.approx([0.01, 0.1, 0.3], rel=0.1, abs=0.005)


def test_a_cut_is_allowed_for():
    sample = bv.Sample(
        [6.0, 9.0], errors=[1, 2], step=0, minimum=5, **(SUN_LIKE | {"period_errors": 1e-4, "radius_errors": 1e-4})
    )
    y = EQUATOR / 5 * np.exp(LOG_Q)
    np.testing.assert_allclose(
        Lattice(sample, slice(None), Shear()).passing, stats.norm.sf(5, y, [[1], [2]]), atol=0.01
    )


def test_the_laws_are_what_they_are_said_to_be():
    model, rng = Model(bv.Sample([6], errors=1, **SUN_LIKE), Allowances()), np.random.default_rng(1)
    edges = np.cos(np.radians(np.arange(90, -1, -2)))
    for law, position in (
        ("isotropic", []),
        ("fisher", [0.0]),
        ("fisher", [3.0]),
        ("cone", [-0.7, -1.2]),
        ("cone", [1, 1]),
    ):
        found = {name: value[0] for name, value in model.target(law).parameters(np.array([[0, 0, *position]])).items()}
        scenario = SpinScenario(law, **{name: float(found[name]) for name in found.keys() & SpinScenario.schema.keys()})
        drawn = np.histogram(scenario.cosines(400_000, rng), edges)[0][::-1] / 400_000
        np.testing.assert_allclose(np.cumsum(found["inclinations"]), np.cumsum(drawn), atol=0.012)
        if law == "fisher":
            exact = special.i0(found["kappa"] * np.sin(INCLINATIONS)) * np.sin(INCLINATIONS)
            np.testing.assert_allclose(found["inclinations"], exact / exact.sum(), rtol=1e-3)


def test_the_population_s_likelihood_is_the_integral_over_inclination():
    sample = SpinScenario().simulate(20, np.random.default_rng(1))[0]
    model, likelihood = Model(sample, Allowances(outliers=0)), Lattice(sample, slice(None), Shear()).likelihood
    draws = model.target("isotropic").parameters(np.array([[0.7, 0]]))
    log_q = np.log(draws["scale"] * np.sqrt(1 - np.linspace(0.00025, 0.99975, 2000) ** 2))
    exact = [np.log(np.interp(log_q, LOG_Q, own).mean()) for own in likelihood]
    np.testing.assert_allclose(model.log_likelihoods(model.shares(draws))[0], exact, atol=0.03)
