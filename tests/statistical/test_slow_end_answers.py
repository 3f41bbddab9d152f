"""Results that allow for a spoiled slow end, from the command line to the saved file. All stars are simulated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_vsini as bv

TRUTH = bv.MaxwellianSum([0.4, 0.6], [6, 16])
QUICK = {"seed": 1, "chains": 2, "draws": 300, "tune": 250, "retries": 0, "progress": False}
FLAGS = ["--chains", 2, "--draws", 120, "--tune", 120, "--retries", 0, "--seed", 1, "--simulated", "-q"]
DOUBT = "The slowest values are probably not what they seem"
pytestmark = pytest.mark.filterwarnings("ignore::bayes_vsini.VsiniWarning")


def vsini(n):
    return TRUTH.projected_rvs(n, np.random.default_rng(1))


def lost(n):
    values = vsini(3 * n)
    return values[values > np.random.default_rng(2).normal(8, 1.5, 3 * n)][:n]


@pytest.fixture(scope="module")
def models():
    return bv.compare(bv.Sample(lost(300), simulated=True), **QUICK)


def test_the_answer_holds_the_truth_where_an_exact_slow_end_misses_it(models):
    answer, exact = models.answer, bv.compare(bv.Sample(lost(300), slow_end="exact"), 2, **QUICK).answer
    assert np.quantile(answer.draws.median(), 0.02) < TRUTH.median() < np.quantile(answer.draws.median(), 0.98)
    assert np.quantile(exact.draws.median(), 0.02) > TRUTH.median()
    assert (answer.slow_end.in_doubt, answer.rejected) == (True, False)
    whole, kept = answer.slow_end.summaries()["lost"]["median of v"], answer.slow_end.summary_of_kept()["median of v"]
    assert kept.sd < whole.sd / 1.5
    assert kept.mean > whole.mean


def test_the_paper_s_method_keeps_its_numbers(models):
    plain = bv.compare(bv.Sample(lost(300)), 1, **QUICK)
    np.testing.assert_array_equal(plain[1].parameters["sigmas"], models[1].parameters["sigmas"])
    assert plain.answer.slow_end.weights == {"exact": 1}


def test_the_doubt_comes_first_and_survives_saving(models, tmp_path):
    words = " ".join(repr(models).split())
    assert words.startswith(DOUBT)
    assert all(part in words for part in ("cannot tell these apart", "--slow-end lost, if", "--slow-end broadened, if"))
    again = bv.load(models.save(tmp_path / "result.nc"))
    assert again.to_dict() == models.to_dict()
    pd.testing.assert_frame_equal(again.stars(), models.stars())
    assert len(models.answer.plot().patches) > len(models.best.plot().patches)


def test_a_broadened_star_may_be_slower_than_its_value():
    values = np.hypot(vsini(200), 8)
    stars = bv.compare(bv.Sample(values, slow_end="broadened"), 2, **QUICK).stars()
    slowest = stars.loc[stars.vsini.idxmin()]
    assert slowest.v_lower < 0.9 * slowest.vsini


def test_a_clean_table_gets_no_extra_words(split_models):
    assert "slow end" not in " ".join(repr(split_models).split())
    assert split_models.to_dict()["answer"]["slow_end"]["in_doubt"] is False


def test_values_at_rest_are_unresolved_stars():
    values = vsini(80)
    models = bv.compare(bv.Sample(np.where(values < 5, 1e-7 * values, values)), **QUICK)
    assert models.answer.slow_end.weights == {"unresolved": 1}
    assert np.median(models.answer.draws.mode()) > 1
    assert np.median(models.best.parameters["sigmas"][:, 0]) > 1


def test_hosts_of_planets_may_be_aligned_instead(cli):
    pd.DataFrame({"KOI": np.arange(1, 151), "vsini": lost(150)}).to_csv("t.csv", index=False)
    done = cli("fit", "t.csv", *FLAGS, "-k", 1, "--slow-end", "broadened,lost")
    assert "aligned with edge-on orbits" in " ".join(done.out.split())


@pytest.mark.parametrize("command", [["trend", "--along", "x"], ["fit", "--by", "g", "--pool", "-k", 1]])
def test_a_trend_and_a_pool_allow_for_it_too(cli, command):
    columns = {"vsini": lost(200), "x": np.arange(200) % 5, "g": ["a", "b"] * 100}
    pd.DataFrame(columns).to_csv("t.csv", index=False)
    done = cli(command[0], "t.csv", *command[1:], *FLAGS, "--json", "--out", "out")
    printed = json.loads(done.out)
    assert printed["slow_end"]["weights"]["exact"] == 0
    assert (DOUBT in done.err, printed["rejected"], printed["evidence"] == "clear") == (True, False, False)
    assert DOUBT in Path("out/report.html").read_text("utf-8")
    assert json.loads(json.dumps(bv.load("out/result.nc").to_dict())) == printed


def test_spin_refuses_a_named_treatment():
    rotation = {"periods": np.ones(20), "radii": 1.0, "period_errors": "1%", "radius_errors": "1%"}
    with pytest.raises(bv.InputError, match="slow"):
        bv.fit_spin(bv.Sample(lost(20), slow_end="lost", **rotation))


@pytest.mark.parametrize("as_paper", [False, True])
@pytest.mark.parametrize("kind", ["unresolved", "broadened", "lost"])
def test_one_model_takes_a_named_treatment(kind, as_paper, tmp_path):
    sample = bv.Sample(lost(100), slow_end=kind, as_paper=as_paper)
    fit, plain = bv.fit(sample, 1, **QUICK), bv.fit_ml(bv.Sample(lost(100)), 1)
    assert fit.ml.sigmas[0] < plain.sigmas[0]
    assert bv.load(fit.save(tmp_path / "fit.nc")).to_dict() == fit.to_dict()


def test_a_small_study_holds_the_truth():
    case = {"name": "spoiled", "n": 100, "forms": ["pile", "even scatter", "ramp"]}
    case["truths"] = [{"kind": "lognormal", "medians": [15], "widths": [0.8]}]
    sampler = {"chains": 2, "draws": 150, "tune": 150, "retries": 0}
    study = bv.study({"kind": "slow end", "samples": 6, "sampler": sampler, "case": [case]}, workers=1, progress=False)
    assert "median held" in repr(study)
    assert np.mean([record["scores"]["median held"] for record in study.records]) >= 0.5
