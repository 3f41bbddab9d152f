"""Small versions of the studies behind docs/validation.md, and the machinery that runs them."""

import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayes_vsini as bv
from bayes_vsini.studies import workers
from bayes_vsini.studies.trial import design_of

MODELS = Path(__file__).parents[2] / "models"
TWO = {"name": "two", "truth": {"kind": "maxwellian", "weights": [0.3, 0.7], "sigmas": [5, 15]}}
QUICK = {"chains": 2, "draws": 250, "tune": 200, "retries": 0}
TINY = {"samples": 4, "n": 40, "k": "1-2", "case": [TWO], "sampler": QUICK, "methods": ["lucy"]}


def run(recipe, **options):
    return bv.study(recipe, progress=False, **({"workers": 1} | options))


@pytest.fixture(scope="module")
def tiny():
    return run(TINY)


@pytest.mark.parametrize("path", sorted(MODELS.glob("study-*.toml")), ids=lambda path: path.stem)
def test_the_recipes_are_valid(path):
    design = design_of(tomllib.loads(path.read_text(encoding="utf-8")))
    assert len(design.keys) >= design.samples


def test_the_papers_table_at_500_stars():
    table = (
        run({"samples": 100, "n": 500, "case": [TWO], "posterior": False}).tables["parameters"].set_index("quantity")
    )
    published = np.array([[0.301, 0.05], [5.01, 0.48], [15.05, 0.48]])
    found = table.loc[["λ1", "σ1", "σ2"]]
    assert (abs(found["mean"] - published[:, 0]) < 3 * np.sqrt(2) * published[:, 1] / 10).all()
    np.testing.assert_allclose(found.sd, published[:, 1], rtol=0.3)


def test_bands_and_stars_cover_and_loo_finds_k():
    recipe = {
        "samples": 30,
        "n": 500,
        "k": "1-2",
        "case": [TWO],
        "sampler": QUICK,
        "methods": ["tikhonov"],
        "stars": True,
    }
    tables = run(recipe).tables
    accuracy = tables["accuracy"].set_index("method")
    assert 0.8 < accuracy.coverage["posterior, K = 2"] < 0.97
    assert accuracy.coverage["posterior, K = 1"] < 0.4
    assert accuracy.mise["posterior, chosen by LOO"] < accuracy.mise["tikhonov"] / 2
    assert tables["selection"]["K = 2"].item() >= 0.9
    np.testing.assert_allclose(tables["stars"][["v", "i"]], 0.9, atol=0.02)


@pytest.mark.parametrize("observation", [{}, {"errors": 1.5, "upper_limits_below": 3, "step": 2, "maximum": 50}])
def test_calibration_ranks_are_uniform(observation):
    case = {"name": "prior", "truth": {"kind": "prior"}, "true_k": 2, "observation": observation}
    found = run({"samples": 120, "n": 20, "case": [case], "sampler": QUICK, "prior": {"sigma_scale": 10}})
    assert len(found.tables["calibration"]) == 4
    # A few ranks that land in the next bin move the table's χ² p tenfold, so the ranks are tested without bins.
    ranks = [score["ranks"] for score in found.scores("prior", 20)["posterior, K = 2"]]
    for name, p in zip(found.tables["calibration"].quantity, found.tables["calibration"].chi2_p, strict=True):
        own = np.array([one[name] for one in ranks])
        assert stats.kstest((own + 0.5) / 100, "uniform").pvalue > 0.002
        assert p == pytest.approx(stats.chisquare(np.bincount(own // 10, minlength=10)).pvalue)


def test_p_values_are_uniform_with_ties_and_limits():
    case = {"name": "one", "truth": {"kind": "maxwellian", "weights": [1], "sigmas": [8]}}
    case["observation"] = {"step": 3, "upper_limits_below": [1.5, 4.5]}
    found = run({"samples": 150, "n": 80, "case": [case], "posterior": False, "tests": 19})
    p = np.array([list(record["tests"].values()) for record in found.records])
    np.testing.assert_allclose(p.mean(axis=0), 0.525, atol=0.075)
    assert (p <= 0.05).mean(axis=0).max() < 0.11


def test_workers_do_not_change_the_result(tiny):
    assert run(TINY, workers=2).records == tiny.records


def test_nor_does_dask(tiny):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert run(TINY, scheduler=cluster.scheduler_address).records == tiny.records


def test_a_killed_study_resumes(tmp_path, monkeypatch):
    recipe, out = {"samples": 60, "n": 40, "case": [TWO], "posterior": False, "bootstrap": 8}, tmp_path / "out"
    script = tmp_path / "unguarded.py"
    script.write_text(f"import bayes_vsini as bv\nbv.study({recipe!r}, out={str(out)!r}, workers=2, progress=False)")
    journal, deadline = out / "samples.jsonl", time.monotonic() + 120
    with subprocess.Popen([sys.executable, script], stderr=subprocess.DEVNULL) as process:
        while time.monotonic() < deadline and not (journal.exists() and journal.read_text().count("\n") > 5):
            time.sleep(0.01)
        process.kill()
    journal.write_text(journal.read_text()[:-30])
    whole, calls, real = run(recipe), [], workers.run_trial
    monkeypatch.setattr(workers, "run_trial", lambda *task: calls.append(task) or real(*task))
    assert run(recipe, out=out).records == whole.records
    assert 0 < len(calls) <= 56
    assert {"summary.txt", "accuracy.csv", "1-two.png", "1-two.pdf"} <= {path.name for path in out.iterdir()}
    with pytest.raises(bv.InputError, match="another recipe"):
        run(recipe, out=out, seed=5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sample": 3}, "Did you mean 'samples'"),
        ({"n": "many"}, "must be a whole number"),
        ({"case": []}, "at least one"),
        ({"methods": ["magic"]}, "magic"),
        ({"case": [{"name": "p", "truth": {"kind": "prior"}}]}, "sigma_scale"),
        ({"observation": {"errors": -1}}, "errors"),
    ],
)
def test_a_bad_design_is_refused_before_it_runs(change, message):
    with pytest.raises(bv.InputError, match=message):
        run(TINY | change)
