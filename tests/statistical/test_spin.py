"""The laws of spin axes, on simulated clusters."""

import json

import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini import tables
from bayes_vsini.posterior.runs import Plan
from bayes_vsini.selection.margins import Gain
from bayes_vsini.spin.conflicts import pole_on_p
from bayes_vsini.studies.modes import ModesScenario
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
    assert (bare.selected, bare.rejected, bare.aligned) == ("cone", True, False)
    assert list(bare.posterior()) == ["alpha", "half_angle"]


def test_a_glut_of_outliers_is_warned_of():
    sample = SpinScenario().simulate(400, np.random.default_rng(1))[0]
    values = np.where(
        np.arange(400) % 7, sample.values, sample.values * np.random.default_rng(2).lognormal(0, 1.2, 400)
    )
    spin = bv.fit_spin(sample.changed(sample.columns._replace(values=values)), "isotropic", **QUICK)
    assert (spin.rejected, "outliers" in [finding.kind for finding in spin.findings]) == (False, True)


def test_many_wrong_periods_leave_no_verdict(tmp_path):
    with pytest.warns(bv.VsiniWarning, match="no verdict.*wrong column.*units.*errors.*outliers"):
        spin, _ = fitted(100, law="cone", wrong_periods=0.5)
    for one in (spin, bv.load(spin.save(tmp_path / "spin.nc"))):
        found = one.to_dict()
        assert (found["rejected"], found["aligned"], found["could_tell"]) == (True, False, False)
        assert (found["evidence"], found["conflict"]["kind"]) == ("none", "allowances")
        assert repr(one).startswith("There is no verdict")
        assert not any(words in repr(one) for words in ("point at random", "biased by", "--below-is-limit"))


def with_values(sample, values, errors):
    return sample.changed(sample.columns._replace(values=values, errors=np.full(len(values), errors)))


def test_a_wrong_unit_is_not_taken_for_a_cone_that_points_at_us():
    sample = SpinScenario().simulate(60, np.random.default_rng(1))[0]
    spin = bv.fit_spin(with_values(sample, sample.values / 10, 0.3), **QUICK)
    assert (spin.selected, spin.rejected, spin.aligned) == ("cone", True, False)
    assert spin.conflict.factor == pytest.approx(0.1, rel=0.15)
    assert "times larger" in spin.warnings[-1] + repr(spin)


def test_a_cone_that_truly_points_at_us_is_told_from_a_wrong_unit():
    spin, _ = fitted(200, law="cone", alpha=8, half_angle=16, errors=0.2)
    assert pole_on_p(spin.models["cone"].parameters) < 0.01
    assert (spin.conflict, spin.selected) == (None, "cone")


def test_missing_errors_are_named_and_their_remedy_passes():
    sample = SpinScenario(errors=4, radius_error=0.02).simulate(120, np.random.default_rng(1))[0]
    spin = bv.fit_spin(with_values(sample, np.maximum(sample.values, 0.1), 0.0), "isotropic", **QUICK)
    assert spin.rejected
    assert "--error" in [remedy.options[0] for remedy in spin.remedies]
    assert "give their noise with --error" in repr(spin).replace("\n", " ")


def test_an_impossible_star_has_no_inclination():
    rotation = {"periods": 10, "period_errors": "1%", "radii": 1, "radius_errors": "3%"}
    spin = bv.fit_spin(bv.Sample([4.1, 2.2, 4.9, 3.6, 4.5, 15, 60], **rotation), "isotropic", **QUICK)
    stars = spin.stars().filter(regex="^(population_cos_i|cos_i|i|v)_(median|lower|upper)")
    assert (stars.shape[1], stars[:5].notna().all(axis=None), stars[5:].isna().all(axis=None)) == (12, True, True)
    assert json.loads(tables.as_json(spin.to_dict()))["stars"][-1]["i"]["median"] is None


def test_the_modes_of_a_cone_have_the_weights_of_direct_integration():
    scenario = ModesScenario(stars_seed=3, alpha=5, half_angle=45)
    for seed in (1, 2):
        plan = Plan(bv.Sampler(chains=2, draws=500, tune=200, retries=0), seed)
        assert scenario.scores(200, None, plan)["largest gap in cumulative probability"] < 0.1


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
