"""Published tables, against counts that were made without this reader."""

import json

import numpy as np
import pytest

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

AMBIGUOUS = {"braganca2012_bstars.tsv", "carmenes_vis_vsini.csv"}


def counts(catalogue):
    measured = catalogue.values[~catalogue.upper_limits]
    return {
        "rows": len(catalogue.values),
        "n_detections": np.sum(measured > 0),
        "n_upper_limits": catalogue.upper_limits.sum(),
        "n_zero": np.sum(measured == 0),
        "n_missing": np.isnan(measured).sum(),
        "mean_of_detections": pytest.approx(measured[measured > 0].mean(), abs=1e-4),
    }


def test_every_catalogue_gives_its_counts_and_columns(catalogues):
    for expected in json.loads((catalogues / "expected.json").read_text()):
        name = expected["file"]
        catalogue = read_catalogue(catalogues / name, column=expected["vsini_column"] if name in AMBIGUOUS else None)
        found = counts(catalogue)
        assert found == {key: expected[key] for key in found}, name
        errors = expected["error_column"] or []
        assert list(catalogue.error_columns) == ([errors] if isinstance(errors, str) else errors), name
        assert (catalogue.column, catalogue.limit_column) == (expected["vsini_column"], expected["limit_column"])
        assert catalogue.name_column == expected.get("id_column", catalogue.name_column), name
        assert bool(catalogue.warnings) == ("id_column" in expected or name == "morton2014_koi.csv"), name


@pytest.mark.parametrize("name", sorted(AMBIGUOUS))
def test_several_candidates_are_listed(catalogues, name):
    with pytest.raises(InputError, match=r"several columns .*vsini.*, .*vsini.*--column"):
        read_catalogue(catalogues / name)


@pytest.mark.parametrize(
    ("name", "rows", "zeros"), [("geneve", 11818, 133), ("Pleiades", 145, 1), ("AlphaPersei", 57, 0)]
)
def test_plain_lists_keep_their_first_star(catalogues, name, rows, zeros):
    values = read_catalogue(catalogues / f"{name}.dat").values
    assert (len(values), np.sum(values == 0)) == (rows, zeros)


@pytest.mark.parametrize("where", ["col2 ^= O", "col2 startswith O", "2 ^= O", "$2 ^= 'O'", "'Spectral type' ^= O"])
def test_tarantula_o_stars(catalogues, where):
    catalogue = read_catalogue(catalogues / "aan0106_Data_S1.txt", column="15", where=where)
    assert (counts(catalogue)["n_detections"], counts(catalogue)["n_upper_limits"]) == (194, 7)
    assert (catalogue.column, catalogue.error_columns) == ("15", ("16", "17"))


@pytest.mark.parametrize(("name", "stars"), [("apogee_twoface_highK_bimodal.fits", 18), ("NGC7380", 26)])
def test_repeats_merge_into_stars(catalogues, name, stars):
    assert counts(read_catalogue(catalogues / name, merge_repeats=True))["n_detections"] == stars


def test_fixed_width_agrees_with_astropy(catalogues):
    from astropy.io import ascii as astropy_ascii

    folder = catalogues / "bruntt2012"
    table = astropy_ascii.read(folder / "table3.dat", readme=str(folder / "ReadMe.txt"), format="cds")
    np.testing.assert_array_equal(read_catalogue(folder / "table3.dat").values, table["vsini"])


@pytest.mark.parametrize(
    ("name", "options", "columns"),
    [
        ("morton2014_koi.csv", {"period": "auto", "radius": "auto"}, "Prot dProt R dR_plus dR_minus"),
        ("jackson2018_pleiades.csv", {"period_error": "1%", "radius_error": "5%"}, "Period Radius"),
        ("rebull_stauffer2016_pleiades.csv", {"period_error": "1%", "radius_error": "5%"}, "Per1 Radius"),
        ("masuda2021_kepler.csv", {"along": "teff", "radius": "auto"}, "teff teff_err rad rade"),
        ("mcswain_clusters_bstars.csv", {"radius": "auto"}, "Rad e_Rad"),
        ("aan0106_Data_S1.txt", {"radius": "auto"}, "40 41 42"),
    ],
)
def test_periods_and_radii_are_found(catalogues, name, options, columns):
    found = read_catalogue(catalogues / name, **options).covariates.values()
    assert [column for one in found for column in (one.column, *one.error_columns)] == columns.split()


def test_gaia_s_rivals_bounds_and_rounded_identifiers(catalogues):
    path = catalogues / "gaia_tess_vbroad.csv"
    for quantity, rival in (("period", "Gao_Period"), ("radius", "radius_flame")):
        with pytest.raises(InputError, match=f"Several columns .*{rival}"):
            read_catalogue(path, **{quantity: "auto"})
    for errors in (None, "radius_gspphot_lower,radius_gspphot_upper"):
        radii = read_catalogue(path, radius="radius_gspphot", radius_error=errors).covariates["radius"]
        assert np.median(radii.errors / radii.values) < 0.01
    assert "lost digits in 528 rows" in read_catalogue(path, name_column="Gaia_dr3_source_id").warnings[0]


def test_the_pleiades_fuller_periods_and_whole_numbers(catalogues):
    assert "Per1" in read_catalogue(catalogues / "rebull2016_pleiades_mrt.txt", period_error="1%").warnings[0]
    assert all(map(str.isdecimal, read_catalogue(catalogues / "rebull_stauffer2016_pleiades.csv").names))
