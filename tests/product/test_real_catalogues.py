"""Published tables through the command line, against values from a separate multi-start optimiser."""

import json
from pathlib import Path

import numpy as np
import pytest

MODELS = Path(__file__).parents[2] / "models"
O_STARS = ["aan0106_Data_S1.txt", "--column", "15", "--where", "col2 ^= O"]


@pytest.mark.parametrize(
    ("arguments", "sigmas", "weights", "log_likelihood"),
    [
        (["geneve.dat", "--as-paper"], [7.1298], [1], -37343.815),
        (["geneve.dat", "--as-paper"], [3.3175, 10.2613], [0.5776, 0.4224], -34524.191),
        (["geneve.dat", "--as-paper"], [2.4384, 4.2467, 10.6668], [0.2357, 0.3919, 0.3723], -34486.548),
        (["geneve.dat", "--max", "29"], [3.3703, 11.1573], [0.6021, 0.3979], -35107.368),
        (["geneve.dat", "--max", "29"], [2.479, 5.1146, 13.465], [0.3063, 0.4027, 0.291], -35008.705),
        (
            ["geneve.dat", "--model", MODELS / "geneva.toml"],
            [2.479, 5.1146, 13.465],
            [0.3063, 0.4027, 0.291],
            -35008.705,
        ),
        (["AlphaPersei.dat", "--as-paper"], [6.991, 23.553], [0.4858, 0.5142], -218.891),
        (["Pleiades.dat", "--as-paper"], [4.052, 8.4326, 23.6222], [0.272, 0.4698, 0.2582], -510.517),
        ([*O_STARS, "--as-paper"], [130.297], [1], -1173.228),
        ([*O_STARS, "--as-paper"], [67.016, 189.294], [0.6016, 0.3984], -1134.827),
    ],
)
def test_ml_reaches_the_optimum(cli, catalogues, arguments, sigmas, weights, log_likelihood):
    found = cli("ml", catalogues / arguments[0], *arguments[1:], "-k", len(sigmas), "--json").json
    assert found["converged"]
    assert found["log_likelihood"] == pytest.approx(log_likelihood, abs=0.01)
    np.testing.assert_allclose(found["sigmas"], sigmas, rtol=1e-3)
    np.testing.assert_allclose(found["weights"], weights, atol=1e-3)


def test_soderbloms_limits_matter(cli, catalogues):
    path = catalogues / "soderblom1993_pleiades.fits"
    found = cli("ml", path, "--json").json
    np.testing.assert_allclose(found["sigmas"] + found["weights"], [7.4867, 49.4349, 0.7295, 0.2705], rtol=0.03)
    np.testing.assert_allclose(cli("ml", path, "--as-paper", "--json").json["sigmas"], [12.47, 58.15], rtol=1e-3)


def test_every_catalogue_is_counted_and_fitted(cli, catalogues):
    for entry in json.loads((catalogues / "expected.json").read_text()):
        source = [catalogues / entry["file"], "--column", entry["vsini_column"], "--json"]
        found = cli("inspect", *source).json
        counts = [found[name] for name in ("n_detections", "n_upper_limits", "n_zeros", "n_missing")]
        assert counts == [entry[name] for name in ("n_detections", "n_upper_limits", "n_zero", "n_missing")]
        assert found["mean_detection"] == pytest.approx(entry["mean_of_detections"], abs=1e-4)
        assert cli("ml", *source).json["converged"], entry["file"]


def test_cuts_are_noticed(cli, catalogues):
    assert "59 stars" in (warning := cli("inspect", catalogues / "geneve.dat").err)
    assert "--max 29" in warning
    assert "--min" in cli("inspect", catalogues / "ngc1846_vsini.txt").err
    assert cli("inspect", catalogues / "AlphaPersei.dat").err == ""


def test_alpha_persei_has_two_components(cli, catalogues):
    found = cli("fit", catalogues / "AlphaPersei.dat", "--as-paper", "--seed", 1, "--json").json
    assert found["selected_k"] == 2
    np.testing.assert_allclose([m["loo"]["elpd"] for m in found["models"]], [-233.8, -221.8, -221.9, -222.0], atol=1)
    for model in found["models"]:
        diagnostics = model["diagnostics"]
        assert diagnostics["r_hat"] <= 1.01
        assert diagnostics["ess_bulk"] >= 400
        assert diagnostics["divergences"] == 0


def test_geneva_has_three(cli, catalogues):
    assert cli("fit", catalogues / "geneve.dat", "--as-paper", "--seed", 1, "--json").json["selected_k"] == 3


@pytest.mark.parametrize(
    "arguments",
    [
        ["carmenes_vis_vsini.csv", "--column", "adopted_vsini_kms-1"],
        ["jackson2018_pleiades.csv"],
        [*O_STARS, "--model", MODELS / "tarantula.toml", "--below-is-limit", 40],
    ],
    ids=lambda arguments: arguments[0],
)
def test_tables_whose_limits_have_no_error_pass(cli, catalogues, arguments):
    options = ["--flexible", "-k", 2, "--seed", 1, "--draws", 500, "--json"]
    assert not cli("fit", catalogues / arguments[0], *arguments[1:], *options).json["answer"]["rejected"]


def test_sharp_limits_among_noisy_detections_are_a_misfit(cli, catalogues):
    arguments = [catalogues / "carmenes_vis_vsini.csv", "--column", "adopted_vsini_kms-1", "--seed", 1]
    done = cli("fit", *arguments, "-k", 2, "--limit-error", 0, "--error-model", "independent")
    assert "does not describe the data" in done.err
    assert "Most of the sample is limits" in done.err


def test_the_tarantulas_floor_is_its_remedy(cli, catalogues):
    answer = cli("fit", catalogues / O_STARS[0], *O_STARS[1:], "-k", 2, "--seed", 1, "--json").json["answer"]
    assert (answer["rejected"], answer["misfit"]["where"]) == (True, "pile-up")
    assert answer["remedies"][0]["options"] == ["--below-is-limit", "40"]


def test_floors_are_named_and_not_applied(cli, catalogues):
    assert "23 are at exactly 2.5, 11 are at exactly 4" in cli("inspect", catalogues / "passegger2018.csv").err
    gaia = catalogues / "gaia_tess_vbroad.csv"
    assert cli("inspect", gaia, "--json").json["n_upper_limits"] == 0
    for options in ([], ["--below-is-limit", 6.08]):
        assert "floor near 14" in cli("inspect", gaia, *options).err
    assert cli("inspect", gaia, "--below-is-limit", 14).err == ""


def test_mcswains_clusters(cli, catalogues):
    found = cli(
        "fit", catalogues / "mcswain_clusters_bstars.csv", "--by", "Cluster", "-k", 1, "--seed", 1, "--json"
    ).json
    sizes = {name: group["sample"]["n_detections"] for name, group in found["groups"].items()}
    assert sizes == {"NGC 3293": 12, "NGC 3766": 9, "NGC 6231": 16}
    assert found["skipped"]["NGC 4755"] == "1 detection"
