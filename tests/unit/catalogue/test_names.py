"""Finding the stars' names, and the hosts of planets."""

import pytest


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
