import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from scipy import stats

import bayes_vsini as bv
from bayes_vsini.posterior import stars


def test_an_exact_star_follows_the_closed_form(truth):
    fit = bv.fit(truth.projected_rvs(30, 1), 2, seed=1, progress=False)
    weights, sigmas = fit.parameters["weights"], fit.parameters["sigmas"]
    for star in fit.stars().itertuples():
        shares = weights * stats.rayleigh.pdf(star.vsini, scale=sigmas)
        shares /= shares.sum(axis=1, keepdims=True)
        # v² = y² + z², with z normal in each component.
        z = np.sqrt(np.array([star.v_lower, star.v_median, star.v_upper]) ** 2 - star.vsini**2)
        below = (shares * stats.halfnorm.cdf(z[:, None, None], scale=sigmas)).sum(axis=2).mean(axis=1)
        np.testing.assert_allclose(below, [0.05, 0.5, 0.95], atol=0.01)
        assert star.p_component_1 == pytest.approx(shares[:, 0].mean(), abs=0.02)
        assert np.sin(np.radians(star.i_median)) == pytest.approx(star.vsini / star.v_median, abs=1e-3)


def test_errors_and_limits_follow_rejection_sampling(messy_fit):
    rng, table, sample = np.random.default_rng(0), messy_fit.stars(), messy_fit.sample
    v = messy_fit.draws[::4].rvs(4000, rng)
    sin_i, noise = np.sqrt(1 - rng.random(v.shape) ** 2), rng.standard_normal(v.shape)
    noisy = sample.errors > 2
    for flags in (sample.upper_limits, sample.lower_limits, sample.is_detection & (sample.values > 8)):
        star = table.iloc[np.flatnonzero(flags & noisy)[0]]
        gap = v * sin_i + star.vsini_error * noise - star.vsini
        kept = {"upper": gap < 0, "lower": gap > 0, "none": abs(gap) < 0.5}[star.limit]
        kept &= gap + star.vsini < sample.cut[1]
        weight = kept / kept.sum(axis=1, keepdims=True) / len(v)
        for name, true in (("v", v), ("i", np.degrees(np.arcsin(sin_i)))):
            below = [weight[true < star[f"{name}_{part}"]].sum() for part in ("lower", "median", "upper")]
            np.testing.assert_allclose(below, [0.05, 0.5, 0.95], atol=0.02)


@pytest.mark.parametrize("kind", ["csv", "ecsv", "fits"])
def test_files_written_in_parts_hold_the_whole_table(kind, tmp_path, monkeypatch):
    names = ["=1+1", "α Sim", "a, b", "#4", "a rather longer name"]
    fit = bv.fit(bv.Sample([3, 4, 9, 20, 7], names=names, upper_limits=[0, 0, 0, 0, 1]), 2, seed=1, progress=False)
    whole = fit.stars()
    monkeypatch.setattr(stars, "_STARS_AT_ONCE", 2)
    path = fit.write_stars(tmp_path / f"stars.{kind}")
    back = pd.read_csv(path) if kind == "csv" else Table.read(path)
    np.testing.assert_allclose(back["v_median"], whole.v_median)
    assert list(back["limit"]) == list(whole.limit)
    changed = {"csv": {0: "'=1+1"}, "fits": {1: "\\u03b1 Sim"}, "ecsv": {}}[kind]
    assert list(back["name"]) == [changed.get(i, name) for i, name in enumerate(names)]
    assert kind == "csv" or back["v_median"].unit == "km/s"
    with pytest.raises(bv.InputError, match="already exists"):
        fit.write_stars(path)


def test_a_name_is_changed_only_if_it_could_be_a_formula_and_that_is_said(tmp_path):
    fit = bv.fit(bv.Sample([3, 4, 9], names=["+12 345", "=A1", "Sim"]), 1, seed=1, progress=False)
    with pytest.warns(bv.VsiniWarning, match="apostrophe was put before =A1, which"):
        path = fit.write_stars(tmp_path / "stars.csv")
    assert list(pd.read_csv(path).name) == ["+12 345", "'=A1", "Sim"]
