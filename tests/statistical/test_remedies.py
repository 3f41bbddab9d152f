"""A failed test of fit says where it fails, and leads to options that pass."""

from pathlib import Path

import numpy as np
import pytest

import bayes_vsini as bv

TRUE = bv.MaxwellianSum([0.6, 0.4], [67, 189])
QUICK = ["-k", 2, "--seed", 1, "--simulated", "--quiet"]


def heaped():
    values = TRUE.projected_rvs(1500, 1)
    return np.where(np.arange(1500) % 4, np.round(values / 50) * 50, np.round(values))


FAULTS = {
    "pile-up": (lambda: bv.simulate(TRUE, 300, piled_below=40, step=1, seed=1).values, "--below-is-limit"),
    "slow end": (lambda: bv.simulate(TRUE, 600, minimum=45, step=1, seed=1).values, "--min"),
    "fast end": (lambda: bv.simulate(TRUE, 4000, maximum=260, step=1, seed=1).values, "--max"),
    "heaping": (heaped, "--step"),
}


@pytest.mark.parametrize("where", FAULTS)
def test_the_fault_is_located_and_the_first_remedy_passes_when_pasted(cli, where):
    make, option = FAULTS[where]
    np.savetxt("in.txt", make(), fmt="%d")
    answer = cli("fit", "in.txt", *QUICK, "--json").json["answer"]
    assert (answer["rejected"], answer["misfit"]["where"]) == (True, where)
    remedy = answer["remedies"][0]
    assert (option in remedy["options"], remedy["kept"] > 0.5) == (True, True)
    assert not cli("fit", "in.txt", *QUICK, *remedy["options"], "--json").json["answer"]["rejected"]


def test_a_rejection_comes_first_and_is_saved(cli):
    np.savetxt("in.txt", FAULTS["pile-up"][0](), fmt="%d")
    done = cli("fit", "in.txt", "-k", "1-2", *QUICK[2:], "--out", "out")
    text = " ".join(done.out.split())
    assert (done.status, text.startswith("The answer is rejected"), "The data support" in text) == (0, True, False)
    assert all(words in text for words in ("at exactly 40 km/s", "--below-is-limit 40", "median of v by", "flatters"))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("The answer is rejected") < page.index("The mean true rotation speed")
    assert "The data support" not in page
    saved = bv.load("out/result.nc")
    assert saved.answer.saved.remedies[0].options == ["--below-is-limit", "40"]
    assert repr(saved).startswith("The answer is rejected")


def test_a_shape_that_maxwellians_lack_is_cured_by_the_flexible_model(narrow_models):
    assert bv.Comparison((narrow_models[1],)).answer.remedies[0].options == ["--flexible"]


def test_no_remedy_throws_most_of_the_detections_away():
    values = bv.simulate(TRUE, 300, piled_below=150, step=1, seed=1).values
    models = bv.compare(values, k=1, seed=1, progress=False)
    assert (models.answer.rejected, models.answer.remedies) == (True, [])
    assert "keeps half of the detections" in models.findings[-1].remedy


def test_the_quick_test_has_the_right_size_with_errors_that_follow_the_values():
    case = {"name": "one", "truth": {"kind": "maxwellian", "weights": [1], "sigmas": [8]}}
    case["observation"] = {"error_share": 0.25, "upper_limits_below": 4, "bare_limits": True}
    sampler = {"chains": 2, "draws": 100, "tune": 100, "retries": 0}
    found = bv.study(
        {"samples": 80, "n": 100, "check": True, "case": [case], "sampler": sampler}, workers=1, progress=False
    )
    p = np.array([record["tests"]["the answer's check"] for record in found.records])
    assert np.mean(p <= 0.05) < 0.14
    assert 0.3 < np.mean(p <= 0.5) < 0.7
    assert found.tables["accuracy"].median_ratio.dropna().item() == pytest.approx(1, abs=0.03)
