"""The columns beside v sin i: errors, bounds, flags and their legends, judged by their names and their cells."""

import io

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

ERRORS = "10,1.5,0.5\n20,3,1\n30,3,3\n"
BOUNDS = "10,11.5,9.5\n20,23,19\n30,33,27\n"


@pytest.mark.parametrize("rows", [ERRORS, BOUNDS])
@pytest.mark.parametrize(
    "header",
    [
        "VSINI,VSINIUPPER,VSINILOWER",
        "vsini,vsiniup,vsinidown",
        "vsini (km/s),vsini+ (km/s),vsini− (km/s)",
        "vsini,+vsini,-vsini",
        "vsini,upper,lower",
        "vsini,+,-",
        "vsini,u_vsini,l_vsini",
        "vsini,vsini_ci_high,vsini_ci_low",
        "vsini,vsini_upper_bound,vsini_lower_bound",
        "vsini_50,vsini_84,vsini_16",
        "vsini_p50,vsini_p84,vsini_p16",
        "vsini_median,vsini_84th,vsini_16th",
        "vsini_q0.5,vsini_q0.84,vsini_q0.16",
        "vsini_best,vsini_hi68,vsini_lo68",
        "r_vsini_fit,r_vsini_fit_err_hi,r_vsini_fit_err_lo",
        "vsini,vsini_eup,vsini_elo",
        "vsini,e+,e-",
    ],
)
def test_a_pair_is_errors_or_bounds_as_its_cells_show(read, spelled, header, rows):
    catalogue = read(f"{header}\n{rows}")
    assert spelled(catalogue) == "10±1 20±2 30±3"
    assert list(catalogue.error_columns) == header.split(",")[1:]
    assert ("are bounds on" in " ".join(catalogue.notes)) == (rows == BOUNDS)


@pytest.mark.parametrize(
    ("names", "sigmas"),
    [("vsini_95,vsini_5", 1.6449), ("vsini_p97.5,vsini_p2.5", 1.96), ("vsini_hi95,vsini_lo95", 1.96)],
)
def test_wider_intervals_are_scaled_to_one_standard_deviation(read, names, sigmas):
    np.testing.assert_allclose(read(f"vsini,{names}\n{BOUNDS}").errors, np.array([1, 2, 3]) / sigmas, rtol=1e-4)


@pytest.mark.parametrize(
    ("text", "expected", "unused"),
    [
        ("vsini,vsini_up,vsini_down\n7,1.0,1.0\n8,,\n", "7±1 8", ""),
        ("vsini,vsini_upper,vsini_lower\n7,1,0\n8,0,1\n9,0,0\n", "<7 >8 9", ""),
        ("vsini,vsini_uplim,vsini_lolim\n7,false,true\n8,true,false\n", ">7 <8", ""),
        ("vsini,vsini_upper_limit,vsini_lower_limit\n,5,\n8,,\n,,200\n", "<5 8 >200", ""),
        ("vsini,vsini_max\n,5\n8,\n", "<5 8", ""),
        ("vsini,vsini_up\n7,0.5\n8,1\n", "7±0.5 8±1", ""),
        ("vsini,vsini_up\n7,7.5\n8,9\n", "7 8", "vsini_up"),
        ("vsini,vsini_min,vsini_max\n7,5,8\n8,8,8\n", "7 8", "vsini_min, vsini_max"),
        ("vsini,e_vsini,vsini_up,vsini_down\n7,2,1,1\n", "7±2", "vsini_up, vsini_down"),
        ("vsini,d_vsini\n7,-2\n8,1\n", "7 8", "d_vsini"),
        ("vsini,D_vsini\n7,2\n", "7", "D_vsini"),
        ("vsini,vsini_s\n7,9\n8,6\n9,20\n", "7 8 9", "vsini_s"),
        ("vsini,vsini_err_sys,vsini_err_stat\n7,3,1\n", "7±1", "vsini_err_sys"),
        ("vsini,l_e_vsini,e_vsini\n7,<,1\n", "7±1", "l_e_vsini"),
        ("vsini_adopted,e_vsini,l_vsini\n7,1,<\n", "<7±1", ""),
        ("vsini,vsini_note\n7,upper limit\n8,blend\n9,UL\n", "<7 8 <9", ""),
        ("vsini,vsini_flag\n7,1\n", "7", "vsini_flag"),
        ("vsini,vsini_good\n7,1\n8,0\n9,1\n", "7 8 9", "vsini_good"),
        ("vsini,vsini_16,vsini_50,vsini_84\n7,6,7.2,8\n", "7±1", "vsini_50"),
        ("vsini,vsini_err_3sig\n7,3\n", "7±1", ""),
        ("vsini,vsini_err_2sigma,vsini_err_1sigma\n7,4,2\n", "7±2", "vsini_err_2sigma"),
        ("Vrot,eVrot,Vrotlim\n7,2,1\n", "<7±2", ""),
        ("ms_vsini,ms_vsini_err\n7,2\n", "7±2", ""),
        ("vsini - km/s,vsini - error\n7,2\n", "7±2", ""),
        ("vsini (-),err\n7,2\n", "7±2", ""),
        ("vsini,P,err\n7,3.5,0.1\n", "7", ""),
        ("vsini,log_vsini,err\n7,0.8,0.1\n", "7", "log_vsini"),
    ],
)
def test_every_companion_is_used_or_named(read, spelled, text, expected, unused):
    catalogue = read(text)
    assert spelled(catalogue) == expected
    assert "".join(note.partition(": ")[2] for note in catalogue.notes if "Not used" in note).rstrip(".") == unused


def test_doubtful_companions_draw_warnings(read):
    assert "neither errors" in read("vsini,vsini_high,vsini_low\n10,11,12\n20,19,18\n").warnings[0]
    assert "bound but no vsini in row 4" in read(f"vsini,vsini_hi,vsini_lo\n{BOUNDS},5,\n").warnings[0]
    assert "as bounds" in read(f"vsini,a,b\n{BOUNDS}", error_column="a,b").warnings[0]


def test_numbered_values_keep_their_numbered_errors(read, spelled):
    assert spelled(read("vsini1,vsini2,vsini_err1,vsini_err2\n10,20,1,2\n", column="vsini2")) == "20±2"


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("vbroad,vsini_lit,vsini,vsini_adopted", {}, ": vsini_adopted, vsini, vsini_lit, vbroad"),
        ("x,vsini,vsini", {}, "by its number, 2 or 3"),
        ("vsini_p,vsini_s", {}, ": vsini_p, vsini_s"),
        (",".join(f"q{n}" for n in range(50)) + ",RV (km/s),broadening", {}, r"are broadening, RV \(km/s\), q0"),
        (",".join(f"q{n}" for n in range(50)) + ",vsini", {"column": "x"}, "columns: vsini, q0"),
    ],
)
def test_refusals_list_the_likeliest_first(read, header, options, message):
    with pytest.raises(InputError, match=message):
        read(header + "\n" + ",".join("7" for _ in header.split(",")) + "\n", **options)


@pytest.mark.parametrize(
    ("legend", "codes"),
    [
        ('(0="=", +1=">", -1="<")', [-1, 0, 1]),
        ("-1 = upper limit, 1 = lower limit", [-1, 0, 1]),
        ("0: upper limit; 1: detection; 2: lower limit", [0, 1, 2]),
        ("upper limit = 2, lower limit = 3", [2, 0, 3]),
        ("2 if the value is an upper limit, 1 if it is a lower limit", [2, 0, 1]),
        ("L = upper limit, U = lower limit", ["L", "=", "U"]),
    ],
)
@pytest.mark.parametrize("name", ["vsini_lim", "f_vsini"])
def test_a_legend_overrules_the_usual_codes(read, spelled, saved, legend, codes, name):
    table = Table({"vsini": [5.0, 6, 7], name: codes})
    text = saved(table, "ascii.csv").decode()
    sources = [
        f"# {name}: {legend}\n{text}",
        f"# COLUMN {name}: the flag\n#  {legend}\n# vsini: 1 = upper limit\n{text}",
    ]
    commented = Table(table, meta={"comments": [name, f"___ {legend}"]})
    sources += [saved(commented, kind) for kind in ("ascii.ipac", "ascii.ecsv", "fits")]
    table[name].description = legend
    sources += [saved(table, kind) for kind in ("ascii.ecsv", "fits", "votable", "parquet")]
    for source in sources:
        catalogue = read(source)
        assert spelled(catalogue) == "<5 6 >7"
        assert "legend" in " ".join(catalogue.notes)


def test_a_legend_belongs_to_its_own_column(read, spelled):
    text = "# Teff_lim: -1 = upper limit\nvsini,vsini_lim,Teff_lim\n5,-1,0\n6,1,0\n"
    assert spelled(read(text)) == ">5 <6"
    assert spelled(read("# Limits: -1 = upper limit\nvsini,vsini_lim\n5,-1\n6,0\n")) == "<5 6"
    with pytest.raises(InputError, match="not in its legend in row 2"):
        read(text.replace("# Teff_lim", "# vsini_lim"))


@pytest.mark.parametrize("kind", ["votable", "fits", "ascii.ipac", "ascii.ecsv", "parquet"])
def test_a_bracketed_unit_in_metadata_is_a_logarithm(read, spelled, saved, kind):
    table = Table({"vsini": [1.5]})
    table["vsini"].unit = "km/h"
    if kind == "fits":
        hdu = fits.BinTableHDU.from_columns([fits.Column("vsini", "D", unit="[km/s]", array=[1.5])])
        hdu.writeto(stream := io.BytesIO())
        content = stream.getvalue()
    elif kind == "parquet":
        table["vsini"].unit = "dex(km/s)"
        content = saved(table, kind)
    else:
        content = saved(table, kind).decode()
        content = content.replace("unit: km / h", "unit: '[km/s]'").replace("km / h", "[km/s]")
        content = content.replace("km.h**-1", "[km/s]").replace("km.h-1", "[km/s]")
    with pytest.raises(InputError, match="logarithms"):
        read(content)
    assert spelled(read(content, unit="km/s")) == "1.5"


@pytest.mark.parametrize(
    "text",
    [
        "#Column\tvsini\t(F3.1)\tSpeed\nStar\tvsini\n\t[km/s]\n----\t---\nA\t1.5\n",
        "name,log_vsini\nA,1.5\n",
        "name,vsini (log km/s)\nA,1.5\n",
        "name,vsini\n(),(dex)\nA,1.5\n",
    ],
)
def test_other_marks_of_a_logarithm(read, text):
    with pytest.raises(InputError, match="logarithms"):
        read(text)


def test_brackets_that_people_type_are_no_logarithm(read, spelled):
    assert spelled(read("name,vsini\n,[km/s]\nA,1.5\n")) == "1.5"


@pytest.mark.parametrize(
    ("about", "errors", "expected", "warns"),
    [
        ({"unit": ""}, [0.1, 0.2], "50±5 80±16", True),
        ({"unit": ""}, [5.0, 6], "50±5 80±6", True),
        ({"unit": "%"}, [10.0, 20], "50±5 80±16", False),
        ({"description": "Fractional error"}, [0.1, 0.2], "50±5 80±16", False),
        ({"description": "Relative error, in percent"}, [10.0, 20], "50±5 80±16", False),
        ({}, [0.1, 0.2], "50±0.1 80±0.2", False),
    ],
)
def test_an_error_without_a_dimension_is_a_share(spelled, about, errors, expected, warns):
    table = Table({"vsini": [50.0, 80], "e_vsini": errors}, units={"vsini": "km/s"})
    for key, text in about.items():
        setattr(table["e_vsini"], key, text)
    catalogue = read_catalogue(table)
    assert (spelled(catalogue), bool(catalogue.warnings)) == (expected, warns)


def test_relative_errors_by_name(read, spelled):
    assert spelled(read("vsini (m/s),vsini_relerr\n50000,0.1\n")) == "50±5"
    assert spelled(read("vsini,err (%)\n50,10\n")) == "50±5"
    assert spelled(read("vsini,err\nkm/s,%\n50,10\n")) == "50±5"
    with pytest.raises(InputError, match="If they are percentages"):
        read("vsini,vsini_rel_err\n50,10\n")
