"""The three analyses that need more columns, from the command line to the folder and back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_vsini as bv
from bayes_vsini.recipes import read_toml
from bayes_vsini.studies.spins import SpinScenario
from bayes_vsini.studies.trial import design_of

QUICK = ["--chains", 2, "--draws", 100, "--tune", 100, "--retries", 0, "--seed", 1, "--simulated", "-q"]
HOSTILE = "<b>$m_1$ & 50%"
COMMANDS = {
    "trend": (["trend", "--along", HOSTILE, "--above", 20], {"trend.csv", "trend.tex", "trend.png", "slices.pdf"}),
    "pool": (["fit", "--by", "g", "--pool", "-k", 1], {"answer.csv", "bands.csv", "departures.csv", "groups.png"}),
    "spin": (["spin", "--radius-error", "5%"], {"parameters.tex", "models.csv", "inclinations.png", "speeds.pdf"}),
}


@pytest.fixture
def table(cli):
    sample = SpinScenario().simulate(40, np.random.default_rng(1))[0]
    columns = {"name": [f"Sim {i}" for i in range(40)], "vsini": sample.values, "e_vsini": 1, "Prot": sample.periods}
    frame = pd.DataFrame(
        columns | {"e_Prot": 0.05, "Radius": sample.radii, HOSTILE: sample.radii, "g": ["=1+1", "<b>"] * 20}
    )
    frame.loc[0, ["Prot", HOSTILE, "g"]] = np.nan
    frame.to_csv("t.csv", index=False)
    return "t.csv"


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_folder_is_written_and_read_back(cli, table, kind):
    (name, *options), files = COMMANDS[kind]
    done = cli(name, table, *options, *QUICK, "--out", "out", "--json")
    printed, loaded = json.loads(done.out), bv.load("out/result.nc")
    assert done.status == (0 if printed["converged"] else 3)
    assert files | {"result.nc", "report.html", "stars.csv"} <= {path.name for path in Path("out").iterdir()}
    assert json.loads(json.dumps(loaded.to_dict(above=[20] * (kind == "trend")))) == printed
    assert len(pd.read_csv("out/stars.csv")) == printed["sample"]["n_used"] == 39
    page = Path("out/report.html").read_text("utf-8")
    assert ("These stars are simulated" in page, "<b>" in page, page.count("<img")) == (True, False, 2)
    assert "<b>" not in loaded._repr_html_()
    assert all("simulated" in path.read_text("utf-8") for path in Path("out").glob("*.[ct][se][vx]"))
    assert cli("report", "out", "--out", "again.html", "-q").status == done.status
    assert Path("again.html").read_text("utf-8").count("<img") == 2
    assert cli("stars", "out", "--out", "stars.fits").status == done.status
    assert cli("contrast", "out", "out").status == 2
    if kind == "trend":
        assert {"elpd_gain", "elpd_gain_se", "differs"} < printed.keys()
        assert (printed["along"], printed["sample"]["n_incomplete"]) == (HOSTILE, 1)
        assert all(
            len(printed[what][part]) == len(printed["x"])
            for what in ("median", "mean")
            for part in ("mean", "lower", "upper")
        )
    elif kind == "pool":
        keys = {"weights", "summary", "pdf", "converged", "rejected", "check", "remedies"}
        assert [keys < group["answer"].keys() for group in printed["groups"].values()] == [True, True]
        assert printed["skipped"] == {"(no group)": "1 row with a blank group"}
    else:
        assert [(one["law"], list(one["posterior"])[:-1]) for one in printed["models"]] == [
            ("isotropic", ["scale"]),
            ("cone", ["alpha", "half_angle", "scale"]),
        ]
        assert (printed["stars"][0]["name"], list(printed["stars"][0]["cos_i"])) == (
            "Sim 1",
            ["median", "lower", "upper"],
        )


def test_a_folder_loses_the_files_of_its_earlier_result_and_no_others(cli, table):
    Path("out").mkdir()
    Path("out/trend.csv").write_text("the user's own")
    assert cli("spin", table, "--radius-error", "5%", "--law", "isotropic", *QUICK, "--out", "out").status != 2
    assert cli("fit", table, *COMMANDS["pool"][0][1:], *QUICK, "--out", "out", "--overwrite").status != 2
    assert Path("out/trend.csv").read_text() == "the user's own"
    assert not COMMANDS["spin"][1] & {path.name for path in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["trend"], "--along"),
        (["trend", "--along", "name"], "not a number"),
        (["fit", "--pool"], "--by"),
        (["spin"], "--radius-error"),
        (["spin", "--radius-error", "5%", "--law", "disc"], "--law"),
    ],
)
def test_bad_usage_gets_one_message(cli, table, words, message):
    done = cli(words[0], table, *words[1:])
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


@pytest.mark.parametrize(("where", "kappa"), [("Nplanets == 1", 5.8), ("Nplanets > 0", 8.3)])
def test_the_obliquities_of_kepler_s_hosts(cli, catalogues, where, kappa):
    options = "--law", "fisher", "--scale-error", 0, "--outliers", 0, "--seed", 1, "--json"
    done = cli("spin", catalogues / "morton2014_koi.csv", "--where", where, *options)
    assert done.json["models"][0]["posterior"]["kappa"]["median"] == pytest.approx(kappa, rel=0.1)
    assert "planets' hosts" in done.err


def test_the_radii_of_the_pleiades_are_inflated(cli, catalogues):
    options = "--period-error", "1%", "--radius-error", "5%", "--law", "isotropic", "--seed", 1, "--json"
    found = cli("spin", catalogues / "jackson2018_pleiades.csv", "--where", "v_predicted > 15", *options).json
    assert found["models"][0]["posterior"]["scale"]["median"] == pytest.approx(1.14, abs=0.04)


def test_the_pleiades_rotate_most_slowly_near_a_solar_mass(catalogues):
    sample = bv.read(catalogues / "rebull_stauffer2016_pleiades.csv", along="Mass", below_is_limit=6.9)
    trend = bv.fit_trend(sample, seed=1, chains=2, draws=300, retries=0, progress=False)
    assert trend.differs
    assert 0.7 < trend.x[trend.median().mean.argmin()] < 1.05


@pytest.mark.parametrize(
    ("name", "case", "scores"),
    [
        ("trends", {"n": 200, "bins": [2]}, {"median held", "steepest held", "error of 2 bins"}),
        ("pools", {"groups": 3}, {"f(v) held", "error of separate fits"}),
        ("spin", {"n": 40}, {"cos i held", "scale held"}),
    ],
)
def test_a_small_version_of_each_study(name, case, scores, tmp_path):
    recipe = read_toml(Path(__file__).parents[2] / "models" / f"study-{name}.toml")
    assert len(design_of(recipe).cases) > 2
    recipe |= {
        "case": [recipe["case"][0] | case],
        "rivals": 1,
        "sampler": {"chains": 2, "draws": 150, "tune": 150, "retries": 0},
    }
    tables = bv.study(recipe, samples=2, workers=1, out=tmp_path, progress=False).tables
    found = tables["scores"].set_index("score")["mean"]
    assert scores < set(found.index)
    assert found[min(score for score in scores if score.endswith("held"))] > 0.6
    assert name == "spin" or tables["errors"].ratio.item() < 1
    assert "simulated" in (tmp_path / "scores.csv").read_text()


def test_a_small_version_of_the_study_of_null_cases():
    recipe = read_toml(Path(__file__).parents[2] / "models" / "study-null.toml")
    recipe["case"] = [
        case for case in recipe["case"] if "4 groups of 250" in case["name"] or "100 stars" in case["name"]
    ]
    found = bv.study(recipe, samples=2, workers=1, progress=False).tables["scores"].set_index("score")["mean"]
    assert {"trend claimed", "groups differ", "called aligned", "rejected"} < set(found.index)
    assert not found.filter(like="firmly").any()


def test_spin_gives_each_group_its_own_verdict(cli, table):
    done = cli("spin", table, "--radius-error", "5%", "--by", "g", *QUICK, "--out", "out", "--json")
    printed, loaded = json.loads(done.out), bv.load("out/result.nc")
    assert {name: len(one["stars"]) for name, one in printed["groups"].items()} == {"<b>": 20, "=1+1": 19}
    assert json.loads(json.dumps(loaded.to_dict())) == printed
    pd.read_csv(table).query("g == '<b>'").to_csv("b.csv", index=False)
    alone = json.loads(cli("spin", "b.csv", "--radius-error", "5%", *QUICK, "--json").out)
    assert alone["models"] == printed["groups"]["<b>"]["models"]
    assert len(pd.read_csv("out/stars.csv")) == len(loaded.stars()) == 39
    assert "<b>" not in Path("out/report.html").read_text("utf-8") + loaded._repr_html_()
    assert loaded.summary().index.get_level_values("group").nunique() == 2
