"""Finding the stars' names, and the hosts of planets."""

import numpy as np
import pytest
from astropy.table import Table

import bayes_vsini as bv
from bayes_vsini.catalogue import read_catalogue


@pytest.mark.parametrize(
    "header", ["id_starname", "TESS_ID", "Gaia DR3", "gaia_dr3_source_id", "2MASS", "Karmn", "sim_object_id", "Member"]
)
def test_names_under_many_headings(read, header):
    catalogue = read(f"{header},cluster_name,vsini\nSim 1,A,5\nSim 1,A,6\nSim 2,A,7\n")
    assert catalogue.name_column == header
    assert "star Sim 1" in catalogue.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Cluster,vsini\nNGC 1,5\nNGC 2,6\n",
        "Sample,vsini\nNGC 1,5\nNGC 1,6\nNGC 1,7\n",
        "SpT,vsini\nB2 V,5\nB3 V,6\n",
        "Gaia,vsini\n12.5,5\n11.2,6\n",
        "obs_id,vsini\n1,5\n2,6\n",
    ],
)
def test_what_names_no_star(read, text):
    assert read(text).name_column is None


def kinds(catalogue):
    return [finding.kind for finding in catalogue.findings]


@pytest.mark.parametrize(
    ("header", "names", "host"),
    [
        ("pl_name", ["Sim-1 b", "Sim-1 c", "Sim-2 b"], "Sim-1"),
        ("Planet", ["Sim-1b", "Sim-1c", "Sim-2b"], "Sim-1"),
        ("NAME", ["7 Sim A b", "7 Sim A c", "7 Sim B b"], "7 Sim A"),
        ("kepoi_name", ["K00001.01", "K00001.02", "K00002.01"], "K00001"),
        ("toi", ["101.01", "101.02", "102.01"], "101"),
        ("name,star_name", ["Sim b,Sim", "Other c,Sim", "Third b,Third"], "Sim"),
        ("pl_name,hostname", ["Sim b,Sim", "Other c,Sim", "Third b,Third"], "Sim"),
    ],
)
def test_planets_of_one_host(read, spelled, header, names, host):
    text = f"{header},vsini\n" + "".join(f"{name},{v}\n" for name, v in zip(names, (4, 4, 9), strict=True))
    listed, merged = read(text), read(text, merge_repeats=True)
    assert f"for host {host}, and" in listed.warnings[0]
    assert (spelled(listed), kinds(listed)) == ("4 4 9", ["reading", "planets"])
    assert (spelled(merged), kinds(merged), merged.names[0]) == ("4 9", ["planets"], host)


def test_planets_keep_their_names_unless_merged(read):
    catalogue = read("pl_name,vsini\nSim-1 b,4\nSim-2 b,5\n")
    assert (catalogue.names.tolist(), kinds(catalogue)) == (["Sim-1 b", "Sim-2 b"], ["planets"])


@pytest.mark.parametrize(
    "names", [("Sim 1 A", "Sim 1 B"), ("Sim 1a", "Sim 1b"), ("Sim 1 Aa", "Sim 1 Ab"), ("1.01", "1.02")]
)
def test_the_stars_of_a_pair_are_no_planets(read, spelled, names):
    catalogue = read(f"name,vsini\n{names[0]},4\n{names[1]},5\n", merge_repeats=True)
    assert (spelled(catalogue), catalogue.findings) == ("4 5", ())


@pytest.mark.parametrize("header", ["KOI", "koi_id", "TOI"])
def test_a_column_of_kois_marks_hosts_unless_few_stars_have_one(read, header):
    assert kinds(read(f"KIC,{header},vsini\n11,901,4\n12,902,5\n")) == ["planets"]
    survey = f"KIC,{header},vsini\n10,901,4\n" + "".join(f"{11 + n},,5\n" for n in range(9))
    assert (kinds(read(survey)), kinds(read(survey, where=f"{header} > 0"))) == ([], ["planets"])


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (["200000100.0", "200000101.0", ""], ["200000100", "200000101", ""]),
        (["2.000001E8", "2.00000101E8"], ["200000100", "200000101"]),
        (["EPIC 12.0", "EPIC 13.0"], ["EPIC 12", "EPIC 13"]),
        (["1.0", "1.5"], ["1.0", "1.5"]),
        (["007", "5E1"], ["007", "5E1"]),
        (["1234567890123456000", "1234567890123456789"], ["1234567890123456000", "1234567890123456789"]),
    ],
)
def test_whole_numbers_are_named_as_such(read, cells, names):
    catalogue = read("id,vsini\n" + "".join(f"{cell},5\n" for cell in cells))
    assert (catalogue.names.tolist(), catalogue.warnings) == (names, ())


def test_arrays_of_floats_are_too():
    assert bv.Sample([4, 5], names=np.array([200000100.0, np.nan])).names.tolist() == ["200000100", ""]


@pytest.mark.parametrize("merging", [False, True])
@pytest.mark.parametrize(
    "cell",
    ["1.23457E+18", "2.00001e+08", "1234567890123450000", "1234567890123456768.0", 1.2345e18, np.float32(200000100)],
)
def test_names_that_lost_digits_are_no_repeats(read, cell, merging):
    if isinstance(cell, str):
        catalogue = read(f"source_id,vsini\n{cell},4\n{cell},5\n", merge_repeats=merging)
    else:
        catalogue = read_catalogue(Table({"source_id": [cell, cell], "vsini": [4.0, 5]}), merge_repeats=merging)
    (warning,) = catalogue.warnings
    assert (catalogue.values.tolist(), "lost digits in 2 rows" in warning) == ([4, 5], True)


def test_whole_names_are_preferred_to_rounded_ones(read):
    assert read("source_id,HIP,vsini\n1.2e+18,7,4\n1.2e+18,8,5\n").name_column == "HIP"
