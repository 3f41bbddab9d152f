import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_vsini as bv
from bayes_vsini import recipes

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "simulated.txt"
    np.savetxt(path, bv.demo_sample().values, fmt="%.1f")
    return path.name


def test_the_demo_says_that_it_is_simulated_and_writes_nothing(cli, tmp_path):
    done = cli("demo")
    assert done.status == 0
    assert "These stars are simulated" in done.out
    assert done.out.index("The mean true rotation speed") < done.out.index("The paper's method") < done.out.index("σ2")
    assert "The data support a sum of 2 Maxwellians" in done.out
    assert not list(tmp_path.iterdir())


def test_the_json_of_fit(cli, table):
    found = cli("fit", table, "-k", "1-2", "--flexible", "--seed", 1, "--above", 10, "--json").json
    assert (found["selected_k"] is None) == (found["selected_family"] == "flexible")
    _, two, flexible = found["models"]
    assert (two["family"], two["k"], len(two["posterior"]["sigmas"]["sd"]), two["ml"]["k"]) == ("maxwellian", 2, 2, 2)
    assert [flexible["k"], flexible["ml"], flexible["posterior"]["weights"], flexible["posterior"]["sigmas"]] == [
        None
    ] * 4
    for model in found["models"]:
        assert np.trapezoid(model["pdf"]["mean"], model["pdf"]["v"]) == pytest.approx(1, abs=0.01)
        assert {"elpd", "se", "max_pareto_k"} <= set(model["loo"])
        assert 0 < model["summary"]["share above 10 km/s"]["mean"] < 1


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", [], "empty"),
        ("3\nfast\n5\n", [], "row 2"),
        ("3\n-4.5\n5\n", [], "row 2"),
        ("3\n5\ninf\n", [], "row 3"),
        ("0\n0\n", [], "no detection"),
        ("3\n5\n", ["-k", "3"], "K of at most 1"),
        ("3\n5\n9\n", ["-k", "two"], "K must be"),
        ("3\n5\n9\n", ["--min", "nan"], "--min"),
        ("3\n5\n9\n", ["--seed", "-1"], "--seed"),
        ("3\n5\n9\n", ["--broadening", "9"], "above every detection"),
        ("3\n5\n9\n", ["--broadening", "1", "--as-paper"], "--as-paper"),
        ("3\n5\n9\n", ["--limit-error", "-1"], "--limit-error"),
        ("3\n5\n9\n", ["--error-model", "follows"], "needs errors"),
        ("3\n5\n9\n", ["--nonsense"], "--nonsense"),
        ("3\n5\n9\n", ["--model", "absent.toml"], "absent.toml"),
        ("3\n5\n9\n", ["--out", "in.txt/results"], "Cannot write"),
    ],
)
@pytest.mark.parametrize("command", ["ml", "fit"])
def test_bad_input_gets_one_message_before_any_sampling(cli, command, content, options, message):
    Path("in.txt").write_text(content)
    done = cli(command, "in.txt", *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_too_many_draws_are_refused(cli, table):
    done = cli("fit", table, "--draws", 2_000_000_000)
    assert (done.status, "20,000,000 draws" in done.err) == (2, True)


def test_chains_that_fail_exit_with_3_and_still_give_results(cli, table):
    done = cli("fit", table, "-k", 2, "--draws", 30, "--retries", 0, "--seed", 1)
    assert done.status == 3
    assert "did not converge" in done.err
    assert "σ2" in done.out


def test_options_win_over_a_recipe(cli, table, tmp_path):
    (tmp_path / "recipes").mkdir()
    Path("recipes/r.toml").write_text(
        f'k = 2\nseed = 7\n[default_data]\nsource = "../{table}"\nminimum = 2\n[data]\nmaximum = 15\n'
        "[prior]\nsigma_width = 0.5\n[sampler]\ndraws = 1200"
    )
    found = cli("fit", "--model", "recipes/r.toml", "-k", 1, "--max", 18, "--json").json
    (model,) = found["models"]
    assert (found["seed"], model["k"], model["prior"]["sigma_width"], model["sampler"]["draws"]) == (7, 1, 0.5, 1200)
    assert (found["sample"]["minimum"], found["sample"]["maximum"]) == (2, 18)
    own = cli("inspect", table, "--model", "recipes/r.toml", "--json").json
    assert (own["minimum"], own["maximum"]) == (None, 15)
    Path("typo.toml").write_text("[prior]\nsigma_widht = 2")
    assert "Did you mean 'sigma_width'" in cli("fit", table, "--model", "typo.toml").err


@pytest.mark.parametrize("name", ["geneva", "tarantula", "coma-berenices"])
def test_the_papers_recipes_name_a_catalogue_and_take_a_local_table(cli, table, name):
    path = MODELS / f"{name}.toml"
    assert recipes.read_analysis(path)["default_data"]["source"].startswith("vizier:")
    assert cli("ml", table, "--model", path, "--json").json["k"] > 1


def test_ml_writes_its_files_once(cli, table):
    assert cli("ml", table, "--out", "out").status == 0
    curves = pd.read_csv("out/ml.csv")
    assert np.trapezoid(curves.pdf, curves.v) == pytest.approx(1, abs=0.01)
    assert Path("out/ml.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in cli("ml", table, "--out", "out").err


def test_the_input_is_never_overwritten(cli):
    Path("stars.csv").write_text("vsini\n3\n5\n9\n")
    done = cli("fit", "stars.csv", "--out", ".", "--overwrite")
    assert (done.status, "replace the input" in done.err) == (2, True)
    assert Path("stars.csv").read_text() == "vsini\n3\n5\n9\n"


@pytest.mark.parametrize("marker", ["99.9", "bad"])
def test_a_marker_for_missing_values(cli, marker):
    Path("in.txt").write_text(f"3\n{marker}\n9\n")
    assert cli("inspect", "in.txt", "--missing", marker, "--json").json["n_missing"] == 1


def test_inspect_lists_each_row(cli):
    Path("in.csv").write_text("name,vsini\n=cmd,3\nb,<5\nc,\n")
    assert cli("inspect", "in.csv", "--rows").out.splitlines()[1:] == [
        "1,'=cmd,3.0,nan,detection,True",
        "2,b,5.0,nan,upper limit,True",
        "3,c,nan,nan,missing,False",
    ]


def test_contrast_of_two_saved_results(cli, demo_fit, narrow_models):
    demo_fit.save("slow.nc")
    narrow_models[1].save("fast.nc")
    assert cli("contrast", "fast.nc", "slow.nc", "--json", "--figure", "difference.png").json["prob_faster"] == 1
    assert Path("difference.png").exists()
    assert cli("contrast", "fast.nc").status == 2


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_sampling_cleanly(table, tmp_path, demo_fit):
    # Unbroken, these chains would run for many minutes.
    arguments = ["fit", table, "-k", "4", "--tune", "3000000", "--target-accept", "0.999", "--out", "out"]
    # The imports come first, so that the signal lands while the chains run.
    program = "import sys, bayes_vsini.cli as c, bayes_vsini.compat as k; k.arviz(); import nutpie; sys.exit(c.main())"
    with subprocess.Popen(
        [sys.executable, "-c", program, *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "Sampling" in process.stderr.readline()
            time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
        assert process.stderr.read().split() == ["Interrupted."]
    assert not list((tmp_path / "out").iterdir())
