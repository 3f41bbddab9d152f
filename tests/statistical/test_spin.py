"""The laws of spin axes, on simulated clusters."""

import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini.selection.margins import Gain
from bayes_vsini.studies.spins import SpinScenario

QUICK = {"seed": 1, "chains": 2, "draws": 500, "tune": 250, "progress": False}


def fitted(n, options=None, **scenario):
    sample, cos_i, _ = SpinScenario(**scenario).simulate(n, np.random.default_rng(1))
    return bv.fit_spin(sample, **(QUICK | (options or {}))), cos_i


def test_a_cone_is_found_with_the_bias_that_it_gives():
    spin, cos_i = fitted(150, law="cone")
    assert (spin.selected, spin.aligned, spin.could_tell) == ("cone", True, True)
    assert "do not point at random" in spin.verdict
    found = spin.posterior(prob=0.999)
    assert found["alpha"].lower < 30 < found["alpha"].upper
    assert found["half_angle"].lower < 25 < found["half_angle"].upper
    bias = spin.bias(prob=0.999)
    assert bias.lower < np.sqrt(1 - cos_i**2).mean() / (np.pi / 4) - 1 < bias.upper < 0
    assert "biased by -" in repr(spin)
    stars = spin.stars()
    assert np.abs(stars.population_cos_i_median - cos_i).mean() < 0.08


def test_inflated_radii_and_wrong_periods_do_not_pass_for_alignment():
    with pytest.warns(bv.VsiniWarning, match="impossibly high"):
        spin, _ = fitted(200, scale=1.2, wrong_periods=0.05)
    assert (spin.selected, spin.aligned, spin.could_tell) == ("isotropic", False, True)
    assert spin.posterior()["scale"].median == pytest.approx(1.2, abs=0.04)
    stars = spin.stars()
    assert (stars.p_outlier[stars.vsini > 1.7 * stars.v_predicted + 3] > 0.8).all()
    assert (stars.p_outlier > 0.8).any()
    bare = bv.fit_spin(spin.sample, scale_error=0, outliers=0, **QUICK)
    assert bare.aligned
    assert list(bare.posterior()) == ["alpha", "half_angle"]


def test_a_glut_of_outliers_is_warned_of():
    with pytest.warns(bv.VsiniWarning):
        spin, _ = fitted(200, {"law": "isotropic,fisher"}, wrong_periods=0.5)
    assert "outliers" in [finding.kind for finding in spin.findings]


def test_a_verdict_is_as_strong_as_its_evidence(monkeypatch):
    spin, _ = fitted(20, {"law": "isotropic,fisher"})
    for elpd, words in ((1, "lower --scale-error"), (3, "weak evidence"), (5, "The spin axes do not")):
        scores = {"isotropic": 0, "fisher": elpd}
        monkeypatch.setattr(bv.Spin, "gain", lambda _, a, b="isotropic", s=scores: Gain(s[a] - s[b], 2))
        assert words in bv.Spin(spin.sample, spin.models, spin.allowances).verdict


def test_too_few_stars_could_not_have_told():
    spin, _ = fitted(4, errors=4)
    assert (spin.selected, spin.could_tell) == ("isotropic", False)
    assert "could not have told a cone from isotropy" in spin.verdict


def test_fisher_s_law_is_fitted_only_when_asked_for():
    spin, _ = fitted(150, {"law": "fisher, isotropic", "scale_error": 0}, law="fisher", kappa=8)
    assert list(spin.models) == ["isotropic", "fisher"]
    assert spin.posterior("fisher")["kappa"].median == pytest.approx(8, rel=0.35)
    assert spin.could_tell is None
    with pytest.raises(bv.InputError, match="not fitted"):
        spin.posterior("cone")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "flat"}, "isotropic, fisher, cone"),
        ({"scale_error": 15}, "share from 0"),
        ({"outliers": -1}, "0 or more"),
        ({}, "no periods"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bv.InputError, match=message):
        bv.fit_spin(bv.demo_sample(), **options)
