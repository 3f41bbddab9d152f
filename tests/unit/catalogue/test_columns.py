"""Finding the columns under each archive's conventions, and reading their cells."""

import numpy as np
import pytest

from bayes_vsini.errors import InputError


@pytest.mark.parametrize(
    ("header", "value", "errors", "limit"),
    [
        ("l_vsini,vsini,u_vsini,n_vsini,r_vsini,o_vsini,e_vsini", "vsini", ["e_vsini"], "l_vsini"),
        ("Vsini,E_Vsini,e_Vsini,e_Teff", "Vsini", ["E_Vsini", "e_Vsini"], None),
        ("l_Vrot,Vrot,e_Vrot,RV", "Vrot", ["e_Vrot"], "l_Vrot"),
        ("mesrot.upvsini,mesrot.vsini,mesrot.vsini_err", "mesrot.vsini", ["mesrot.vsini_err"], "mesrot.upvsini"),
        ("ROT_upVsini,ROT_Vsini,ROT_err,PLX_err", "ROT_Vsini", ["ROT_err"], "ROT_upVsini"),
        ("vbroad,vbroad_error,vbroad_nb_transits,ra_error", "vbroad", ["vbroad_error"], None),
        ("vsini_esphs,vsini_esphs_uncertainty", "vsini_esphs", ["vsini_esphs_uncertainty"], None),
        ("VERR,VMACRO,VSINI,M_H_ERR", "VSINI", [], None),
        ("v_sini,e_v_sini,v_sini_flags", "v_sini", ["e_v_sini"], None),
        (
            "st_vsin,st_vsinerr1,st_vsinerr2,st_vsinlim,st_vsinsymerr,st_vsinstr,st_vsin_reflink,pl_msinie",
            "st_vsin",
            ["st_vsinerr1", "st_vsinerr2"],
            "st_vsinlim",
        ),
        ("Vsini,dVsini,dProt", "Vsini", ["dVsini"], None),
        ("vsini,vsini_ep,vsini_em", "vsini", ["vsini_ep", "vsini_em"], None),
        ("vsini,err_plus,err_minus", "vsini", ["err_plus", "err_minus"], None),
        ("V sin(i) [km s^-1],sigma,upper limit", "V sin(i) [km s^-1]", ["sigma"], "upper limit"),
        ("vsini_kms,vsini_err_kms,is_upper_limit", "vsini_kms", ["vsini_err_kms"], "is_upper_limit"),
        ("Teff,err,vsini,e,logg", "vsini", [], None),
        ("vsini,Teff,error,limit", "vsini", [], None),
        ("vsini,log_vsini,vrot,vsini_ref", "vsini", [], None),
        ("Projected rotational velocity,Teff", "Projected rotational velocity", [], None),
    ],
)
def test_conventions(read, header, value, errors, limit):
    catalogue = read(header + "\n" + ",".join(["1"] * len(header.split(","))) + "\n")
    assert (catalogue.column, list(catalogue.error_columns), catalogue.limit_column) == (value, errors, limit)


def test_each_of_several_values_has_its_own_error(read):
    text = "vsini1,vsini2,e_vsini1,e_vsini2,vsini,vbroad,vbroad_error\n1,2,3,4,5,6,7\n"
    with pytest.raises(InputError, match="vsini1, vsini2, vsini, vbroad"):
        read(text)
    found = [read(text, column=name).error_columns for name in ("VSINI2", 1, "5", "vbroad")]
    assert found == [("e_vsini2",), ("e_vsini1",), (), ("vbroad_error",)]


def test_two_rival_errors_draw_a_warning(read):
    catalogue = read("vsini,vsini_err,vsini_std\n5,1,2\n")
    assert catalogue.error_columns == ("vsini_err",)
    assert "--error-column" in catalogue.warnings[0]


def test_exoplanet_archive_signs(read, spelled):
    text = "st_vsin,st_vsinerr1,st_vsinerr2,st_vsinlim\n5,2,-1,0\n6,1,-1,0\n30,9,-9,0\n2,,,1\n90,,,-1\n,,,\n4,1,,0\n"
    assert spelled(read(text)) == "5±1.5 6±1 30±9 <2 >90 nan 4±1"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("vsini,vsini_lim\n5,True\n6,false\n", "<5 6"),
        ("vsini,vsini_lower_limit\n5,1\n6,0\n", ">5 6"),
        ("vsini,f_vsini\n5,<\n6,\n7,>\n", "<5 6 >7"),
        ("vsini,vsini_flag\n5,1\n6,0\n", "5 6"),
        ("name,,vsini\nA,<,5\nB,,6\n", "<5 6"),
        ("vsini,vsini_upper_limit\n,5\n6,\n", "<5 6"),
        ("Teff,sign,vsini\n5000,<,5\n5100,,6\n", "<5 6"),
        ("Teff,l_Teff,vsini\n5000,<,5\n5100,,6\n", "5 6"),
        ("vsini,vsini_upper\n5,True\n6,False\n", "<5 6"),
        ("vsini,vsini_upper\n5,5.5\n6,7\n", "5 6"),
        ("vsini,l_vsini\n,<\n6,\n", "nan 6"),
        ("vsini,f_vsini\n5,<\n6,S\n", "<5 6"),
    ],
)
def test_limit_columns(read, spelled, text, expected):
    assert spelled(read(text)) == expected


@pytest.mark.parametrize("fill", ["-9", "-99", "-9.99", "-999.9", "-9999.0", "-100", "-1000", "-32768", "-1e30", "−99"])
def test_fills_are_missing(read, spelled, fill):
    catalogue = read(f"vsini,err\n5,{fill}\n{fill},{fill}\n0,1\n")
    assert spelled(catalogue) == "5 nan 0±1"
    assert "missing" in catalogue.notes[0]


def test_minus_one_is_a_fill_only_if_repeated_and_alone(read, spelled):
    assert spelled(read("5\n-1\n-1\n")) == "5 nan nan"
    for text in ("5\n-1\n", "5\n-1\n-1\n-2\n", "5\n-3.2\n", "5\n-0.9\n", "5\n-10\n"):
        with pytest.raises(InputError, match=r"negative value in rows? 2"):
            read(text)


def test_a_positive_fill_is_kept_but_suspected(read):
    catalogue = read("5\n99.9\n99.9\n99.9\n")
    assert catalogue.values.max() == 99.9
    assert "--missing 99.9" in catalogue.warnings[0]
    assert not read("5\n99.9\n99.9\n99.9\n120\n").warnings


def test_given_columns(read, spelled):
    text = "A 5.5 1 3 <\nB 6.5 2 2 =\n"
    catalogue = read(text, column=2, error_column="3,4", limit_column="5", name_column=1)
    assert (spelled(catalogue), catalogue.names.tolist()) == ("<5.5±2 6.5±2", ["A", "B"])
    assert read(text, column=2, error_column=(3, 4)).error_columns == ("3", "4")
    off = read("name,vsini,err,l_vsini\nA,5,1,<\n", error_column="none", limit_column="None", name_column="none")
    assert (spelled(off), off.errors, off.names) == ("5", None, None)


def test_units(read, spelled):
    assert spelled(read("vsini,err\n7300,100\n", unit="m/s")) == "7.3±0.1"
    assert spelled(read("vsini (km/s),err (m/s)\n7.3,100\n")) == "7.3±0.1"
    assert spelled(read("vsini [km/h]\n7200\n")) == "2"
    assert "--unit" in read("vsini (km/s)\n7.3\n", unit="m/s").warnings[0]
    assert "--unit m/s" in read("7300\n").warnings[0]


def test_what_a_table_states_only_in_its_notes(read, spelled):
    text = "vsini,err\n0,\n2,1\n<1,\n<5,\n>1,\n9,\n8,1\n99.9,\nSB2,\n"
    catalogue = read(text, below_is_limit=2, error=3, missing=[99.9, "SB2"])
    assert spelled(catalogue) == "<2 <2 <2 <5 >1 9±3 8±1 nan nan"


def test_groups(read):
    catalogue = read("vsini,N\n1,1.0\n2,1\n3,\n4, b \n5,2.5\n", by="n")
    assert catalogue.groups.tolist() == ["1", "1", "", "b", "2.5"]


def test_repeats(read, spelled):
    text = "name,vsini,err\nS 1,10,1\nS  1,20,2\nB,5,1\nB,5,1\nC,<9,\nC,<7,\nD,<9,\nD,4,\nD,6,\n,1,\n,2,\nE,,\nE,3,\n"
    assert "--merge-repeats" in read(text).warnings[0]
    merged = read(text, merge_repeats=True)
    assert spelled(merged) == f"12±{np.sqrt(0.8):.12g} 5±1 <7 5 1 2 3"
    assert (merged.rows.tolist(), merged.warnings) == ([1, 3, 5, 7, 10, 11, 12], ())
    assert not read("name,vsini,group\n1,5,a\n1,6,b\n", by="group").warnings


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,vsini\nA,1\n", {"column": "vsin1"}, "Did you mean 'vsini'"),
        ("name,vsini\nA,1\n", {"column": 0}, "counted from 1"),
        ("name,vsini\nA,1\n", {"by": "cluster"}, "--by"),
        ("v,v\n1,2\n", {"column": "v"}, "1 or 2"),
        ("vsini,a\n1,2\n", {"error_column": "vsini"}, "cannot be both"),
        ("vsini,a\n1,2\n", {"error_column": "a,a,a"}, "not 3"),
        ("vsini,err\n1,-0.2\n", {}, "err .*negative value in row 1"),
        ("vsini,l_vsini\n1,\n2,x\n", {}, "row 2: 'x'.*--limit-column none"),
        ("vsini,a\n1,2\n", {"unit": "mag"}, "not a unit of speed"),
        ("log_vsini\n1.2\n", {}, "logarithms"),
        ("1\n", {"merge_repeats": True}, "--name-column"),
        ("1\n", {"error": -1}, "--error must be"),
        ("1\n", {"below_is_limit": "x"}, "--below-is-limit must be"),
        ("1\n", {"table": 2}, "--table"),
    ],
)
def test_refusals_name_the_remedy(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
