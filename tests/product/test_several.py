"""Several sources, and options that are given several times. The tables are simulated."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bayes_vsini as bv

QUICK = ["-k", 1, "--chains", 2, "--draws", 60, "--tune", 60, "--retries", 0, "--seed", 1, "-q"]


@pytest.fixture
def tables(cli):
    values = bv.demo_sample().values
    Path("slow.csv").write_text("name,vsini,g\n" + "".join(f"Sim {i},{values[i]},{i % 2}\n" for i in range(20)))
    Path("fast.tsv").write_text("Vrot\te_Vrot\tg\n" + "".join(f"{3 * v:.1f}\t1\t0\n" for v in values[20:45]))
    return "slow.csv", "fast.tsv"


@pytest.mark.parametrize("pool", [[], ["--pool"]])
def test_sources_are_groups_named_by_their_files(cli, tables, pool):
    done = cli("fit", *tables, *pool, *QUICK, "--json", "--out", "out")
    assert sorted(json.loads(done.out)["groups"]) == ["fast", "slow"]
    stars = pd.read_csv("out/stars.csv")
    assert stars.groupby("group").row.agg(list).to_dict() == {"fast": list(range(1, 26)), "slow": list(range(1, 21))}
    assert cli("report", "out", "--out", "again.html", "-q").status == done.status


def test_each_source_is_read_on_its_own_terms(cli, tables):
    found = cli("inspect", *tables, "--json").json
    assert (found["n_detections"], found["n_with_errors"], found["column"]) == (45, 25, "vsini, Vrot")
    assert found["notes"][0].startswith("fast: No column is named")
    assert "slow (20), fast (25)" in cli("inspect", *tables).out
    assert set(bv.read(tables, by="g").groups) == {"slow: 0", "slow: 1", "fast: 0"}
    assert set(bv.read({"one": pd.read_csv("slow.csv"), "two": "fast.tsv"}, along="g").groups) == {"one", "two"}
    Path("r.toml").write_text('[data]\nsource = ["slow.csv", "fast.tsv"]\nwhere = ["g < 1", "g > -1"]')
    assert cli("inspect", "--model", "r.toml", "--json").json["n_used"] == 35


def test_files_of_one_name_are_told_apart_and_coarse_rounding_is_named(cli):
    for folder, text in (("a", "3\n5\n8\n"), ("b", "3.1\n5.4\n")):
        Path(folder).mkdir()
        Path(folder, "stars.txt").write_text(text)
    sample = bv.read(["a/stars.txt", "b/stars.txt"])
    assert sample.groups.tolist() == ["a/stars"] * 3 + ["b/stars"] * 2
    assert "a/stars to 1 km/s" in sample.warnings[0]
    with pytest.raises(bv.InputError, match="no names for their groups"):
        bv.read([pd.DataFrame({"vsini": [3]})] * 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "slow.csv", "./slow.csv"], "given twice"),
        (["fit", "slow.csv", "fast.tsv", "--column", "vsini"], "In the source fast"),
        (["fit", "slow.csv", "stars.csv", "--out", ".", "--overwrite"], "replace the input"),
        (["ml", "slow.csv", "fast.tsv"], "takes one"),
        (["trend", "slow.csv", "fast.tsv", "--along", "g"], "takes one"),
        (["inspect", "slow.csv", "--where", "g == 0", "--where", "g == 1"], "every --where"),
    ],
)
def test_what_cannot_be_done_is_refused(cli, tables, arguments, message):
    Path("stars.csv").write_text("vsini\n3.1\n5.2\n")
    done = cli(*arguments)
    assert (done.status, message in done.err) == (2, True)


def test_every_condition_and_every_marker_counts(cli):
    Path("in.csv").write_text("vsini,g\n3,a\n5,b\n7,c\n9,a\nSB2,a\n99,a\n")
    conditions = ["--where", "g == a or g == b", "--where=vsini != 3"]
    found = cli("inspect", "in.csv", *conditions, "--missing", "SB2", "--missing", 99, "--json").json
    assert (found["n_unselected"], found["n_missing"], found["mean_detection"]) == (2, 2, 7)


def test_any_other_option_says_which_value_is_lost(cli, tables):
    done = cli("inspect", "slow.csv", "--max", 50, "--max", 90, "--label", "a", "--label", "a", "--json", "--json")
    assert (done.json["maximum"], done.err) == (
        90,
        "Warning: --max takes one value, so '90' is used and not '50'. Give it once.\n",
    )
    assert "-k takes one value" in cli("ml", "slow.csv", "-k1", "-k", 2).err
    assert "--out takes one value" in cli("report", "absent.nc", "--out", "a", "--out", "b").err
