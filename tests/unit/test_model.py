"""The compiled form against the plain PyMC model, and that model against NumPy."""

import numpy as np
import pytest
from scipy import stats

import bayes_vsini as bv
from bayes_vsini.families import Request
from bayes_vsini.families.flexible.family import Flexible
from bayes_vsini.families.maxwellians.coordinates import free_coordinates
from bayes_vsini.families.maxwellians.family import Maxwellians
from bayes_vsini.families.peaks.family import Peaks
from bayes_vsini.likelihood.rows import distinct_rows
from bayes_vsini.linked import model as linked
from bayes_vsini.linked.layouts import Along, Grouped
from bayes_vsini.linked.levels import divided
from bayes_vsini.spin import model as spin
from bayes_vsini.studies.spins import SpinScenario

PRIOR = bv.Prior(concentration=1.5, sigma_scale=9, sigma_width=0.8, roughness=0.4, n_basis=12)
SAMPLES = {
    "exact with ties": lambda: bv.Sample([2, 2, 3, 5, 8, 8, 13, 21, 22, 30, 4], as_paper=True),
    "rounded, limits and cut": lambda: bv.Sample(
        [0, 2, 3, 5, 7, 13, 21, 9], upper_limits=[0, 0, 0, 0, 1, 0, 0, 0], maximum=25
    ),
    "errors on detections only": lambda: bv.Sample(
        [6, 2.13, 3.7, 15.1, 9.9], errors=[0, 1, 2, 1, 3], upper_limits=[1, 0, 0, 0, 0], step=0
    ),
    "far tails": lambda: bv.Sample(
        [1e-3, 2.0, 9.0, 4e3, 1e-2, 3e3],
        errors=[5, 1e-4, 0, 1, 1e-3, 2],
        upper_limits=[0, 0, 0, 0, 1, 0],
        lower_limits=[0, 0, 0, 0, 0, 1],
        step=0,
    ),
}


@pytest.fixture(autouse=True)
def interpreted():
    """PyTensor's Python backend is the plainest reference, and needs no compiling."""
    import pytensor

    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


def assert_same_posterior(model, family, sample):
    rows = distinct_rows(sample)[0]
    target, shapes = family.target(rows), model.initial_point()
    logp, gradient = model.compile_logp(), model.compile_dlogp()
    for x in family.starts(rows, 3, np.random.default_rng(0)):
        parts = np.split(x, np.cumsum([value.size for value in shapes.values()])[:-1])
        point = {name: part.reshape(shapes[name].shape) for name, part in zip(shapes, parts, strict=True)}
        value, slope = target.log_density(x)
        assert value == pytest.approx(logp(point), rel=1e-9)
        np.testing.assert_allclose(slope, gradient(point), rtol=1e-6, atol=1e-7)
        steps = 1e-5 * np.eye(len(x))
        numerical = [(target.log_density(x + h)[0] - target.log_density(x - h)[0]) / 2e-5 for h in steps]
        np.testing.assert_allclose(slope, numerical, rtol=1e-4, atol=1e-3)
    each = model.compile_logp(model["vsini"], sum=False)(point)[0]
    drawn = family.distribution({name: value[0] for name, value in target.parameters(x[None]).items()})
    np.testing.assert_allclose(each, drawn.log_likelihoods(rows)[distinct_rows(sample)[1]], rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "k"), [*((name, 2) for name in SAMPLES), ("exact with ties", 1), ("exact with ties", 4)]
)
def test_compiled_maxwellians_are_the_pymc_model(name, k):
    sample = SAMPLES[name]()
    assert_same_posterior(bv.build_model(sample, k, prior=PRIOR), Maxwellians.of(sample, k, PRIOR), sample)


def test_every_effect_together(messy):
    assert_same_posterior(bv.build_model(messy, 3), Maxwellians.of(messy, 3, bv.Prior()), messy)


def test_compiled_flexible_is_the_pymc_model(messy):
    assert_same_posterior(bv.build_model(messy, flexible=True, prior=PRIOR), Flexible.of(messy, PRIOR), messy)


@pytest.mark.parametrize("count", [1, 3])
def test_compiled_peaks_are_the_pymc_model(messy, count):
    family = Peaks.entered(messy, Request([], any_shape=True), PRIOR)[count - 1]
    assert_same_posterior(family.pymc_model(messy), family, messy)


def test_errors_that_follow_the_values_and_broadening_reach_both_forms(truth):
    options = {"error_share": 0.2, "broadening": 3, "upper_limits_below": 5, "bare_limits": True, "maximum": 35}
    sample = bv.simulate(truth, 40, seed=1, **options)
    assert sample.error_law
    assert_same_posterior(bv.build_model(sample, 2, prior=PRIOR), Maxwellians.of(sample, 2, PRIOR), sample)
    assert_same_posterior(bv.build_model(sample, flexible=True, prior=PRIOR), Flexible.of(sample, PRIOR), sample)


def assert_same_density(model, target, points):
    shapes, logp, gradient = model.initial_point(), model.compile_logp(), model.compile_dlogp()
    for x in points:
        parts = np.split(x, np.cumsum([value.size for value in shapes.values()])[:-1])
        point = {name: part.reshape(shapes[name].shape) for name, part in zip(shapes, parts, strict=True)}
        assert target.log_density(x)[0] == pytest.approx(logp(point), rel=1e-7)
        np.testing.assert_allclose(target.log_density(x)[1], gradient(point), rtol=1e-5, atol=1e-5)
    return model.compile_logp(model["vsini"], sum=False)(point)[0]


@pytest.mark.parametrize(("option", "layout"), [("trend", Along), ("pool", Grouped)])
def test_compiled_linked_populations_are_the_pymc_model(messy, option, layout):
    import pymc as pm

    rng = np.random.default_rng(1)
    sample = messy.changed(messy.columns._replace(along=rng.normal(size=80), groups=rng.choice(["a", "b", "c"], 80)))
    model, built = linked.Model.of(sample, layout(sample)), bv.build_model(sample, **{option: True})
    levels = divided(sample, model.layout.levels_of(sample), model.layout.size)
    target = model.target(model.terms([level.rows for level in levels]))
    each = assert_same_density(built, target, points := rng.normal(0, 0.7, (2, target.n_free)))
    drawn = model.distributions(target.parameters(points))[-1]
    for j, (stars, rows, back) in enumerate(levels):
        np.testing.assert_allclose(each[stars], drawn[j].log_likelihoods(rows)[back], rtol=1e-7, atol=1e-9)
    assert pm.sample_prior_predictive(3, model=built, random_seed=1).prior_predictive["vsini"].shape == (1, 3, 80)


@pytest.mark.parametrize("law", ["isotropic", "fisher", "cone"])
def test_compiled_laws_are_the_pymc_model(law):
    rng = np.random.default_rng(1)
    sample = SpinScenario().simulate(20, rng)[0].changed(minimum=4)
    model = spin.Model(sample, spin.Allowances(scale_error=0.1))
    target, built = model.target(law), bv.build_model(sample, law=law, scale_error=0.1)
    each = assert_same_density(built, target, points := rng.normal(size=(2, target.n_free)))
    np.testing.assert_allclose(each, model.log_likelihoods(model.shares(target.parameters(points)))[-1], rtol=1e-7)


def test_turned_coordinates_leave_the_flexible_posterior_as_it_was(messy):
    plain, rows = Flexible.of(messy, PRIOR), distinct_rows(messy)[0]
    tuned, heights = plain.tuned(rows), []
    for x in tuned.starts(rows, 4, np.random.default_rng(1)):
        ours, theirs = (np.exp((1 - family.given["centring"]) * x[0]) for family in (tuned, plain))
        same = np.concatenate([x[:2], tuned.frame.modes @ (x[2:] * ours) / theirs])
        one, other = tuned.target(rows), plain.target(rows)
        np.testing.assert_allclose(one.parameters(x[None])["shares"], other.parameters(same[None])["shares"])
        heights.append(one.log_density(x)[0] - other.log_density(same)[0] - np.log(ours / theirs).sum())
    np.testing.assert_allclose(heights, 0, atol=1e-8)


def test_starting_coordinates_mean_what_the_model_takes_them_to():
    sample, weights, sigmas = SAMPLES["exact with ties"](), np.array([[0.2, 0.5, 0.3]]), np.array([[2.0, 2.1, 30.0]])
    target = Maxwellians.of(sample, 3, PRIOR).target(distinct_rows(sample)[0])
    found = target.parameters(free_coordinates(np.log(weights), np.log(sigmas / 9)))
    np.testing.assert_allclose([found["weights"], found["sigmas"]], [weights, sigmas])


def test_prior_draws_are_ordered_and_predictive_draws_obey_the_survey(messy):
    import pymc as pm

    with bv.build_model(messy, 2, prior=PRIOR):
        drawn = pm.sample_prior_predictive(400, random_seed=1)
    sigmas, values = drawn.prior["sigmas"], drawn.prior_predictive["vsini"]
    assert (sigmas.dims[-1], values.dims[-1]) == ("component", "star")
    assert (np.diff(sigmas.values) > 0).all()
    assert stats.kstest(np.log(sigmas.values.ravel() / 9) / 0.8, "norm").pvalue > 0.001
    assert set(np.unique(values)) <= set(range(33))
