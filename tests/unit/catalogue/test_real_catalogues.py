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
