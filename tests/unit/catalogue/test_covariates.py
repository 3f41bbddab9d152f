"""The column of a trend, and periods and radii with their errors and units."""

import io

import numpy as np
import pytest
from astropy import units
from astropy.table import QTable

import bayes_vsini as bv


def sample_of(text, **options):
    return bv.read(io.StringIO(text), **options)


def test_rows_with_no_x_are_counted_and_negative_values_are_kept():
    sample = sample_of("vsini,feh\n3,-0.4\n5,\n,junk\n8,-999\n9,-1\n4,0\n", along="feh")
    assert (sample.along.tolist(), sample.rows.tolist()) == ([-0.4, -1, 0], [1, 5, 6])
    assert (sample.n_incomplete, sample.n_missing, sample.to_dict()["n_incomplete"]) == (2, 1, 2)
    assert ("incomplete", 2, "left out, for having no feh") in sample.usage()


@pytest.mark.parametrize("text", ['vsini,Teff\n3.5,"5,770"\n4.5,"6,410"\n', "vsini;Teff\n3,5;5.770\n4,5;6.410\n"])
def test_a_mark_of_thousands_is_not_taken_for_a_decimal(text):
    with pytest.raises(bv.InputError, match="may mark thousands in rows 1, 2"):
        sample_of(text, along="Teff")


@pytest.mark.parametrize("text", ["vsini,mass\n3.5,5.770\n4.5,6.410\n", "vsini;mass\n3,5;5,770\n4,5;6,410\n"])
def test_three_decimals_in_the_table_s_own_style_are_decimals(text):
    assert sample_of(text, along="mass").along.tolist() == [5.77, 6.41]


@pytest.mark.parametrize(("cell", "fault"), [("B2V", "not a number"), ("<4", "a limit"), ("inf", "infinite")])
def test_an_x_that_cannot_be_used_names_its_row(cell, fault):
    with pytest.raises(bv.InputError, match=f"{fault}.* row 2"):
        sample_of(f"vsini,mass\n3,1.1\n5,{cell}\n", along="mass")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Prot,e_Prot,Rad,e_Rad", "2,0.1,0.8,0.04"),
        ("Prot,dProt,R,dR_plus,dR_minus", "2,0.1,0.8,0.05,0.03"),
        ("st_rotp,st_rotperr1,st_rotperr2,st_rad,st_raderr1,st_raderr2", "2,0.12,-0.08,0.8,0.05,-0.03"),
        ("Period (h),Period_err (h),Radius [R_sun],Radius_err", "48,2.4,0.8,0.04"),
        ("P_hr,P_err,radius_km,radius_err (%)", "48,2.4,556560,5"),
        ("Per1,Per2,e_Per1,e_Per2,Radius,r", "2,7,0.1,3,0.8±0.04,14.2"),
    ],
)
def test_periods_and_radii_are_found_with_their_errors_and_units(header, row):
    sample = sample_of(f"vsini,e_vsini,{header}\n9,1,{row}\n", period="auto")
    found = [sample.periods, sample.period_errors, sample.radii, sample.radius_errors]
    np.testing.assert_allclose(np.ravel(found), [2, 0.1, 0.8, 0.04])


def test_units_of_a_table_and_of_quantities():
    table = QTable({"vsini": [9.0] * units.km / units.s, "T": [48.0] * units.hour, "size": [8.0] * units.R_jup})
    read = bv.read(table, period="T", radius="size", period_error="5%", radius_error="10 %")
    made = bv.Sample([9], periods=table["T"], period_errors=2.4 * units.hour, radii=table["size"], radius_errors="10%")
    for sample in (read, made):
        np.testing.assert_allclose([sample.periods, sample.period_errors], [[2], [0.1]])
        np.testing.assert_allclose([sample.radii, sample.radius_errors], [[0.8221], [0.08221]], rtol=1e-3)


def test_an_error_is_never_zero_and_rows_that_lack_either_are_counted():
    rows = "9,2,0.2,1\n8,4,0,1\n7,,,1\n6,3,0.3,\n"
    sample = sample_of(f"vsini,Prot,e_Prot,Radius\n{rows}", period="auto", radius_error="5%")
    assert (sample.period_errors.tolist(), sample.n_incomplete) == ([0.2, 0.4], 2)
    assert any("1 row with none" in note for note in sample.notes)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("Prot,Radius\n9,2,1", {"period_error": None}, "no errors.*--period-error.*5%"),
        ("Prot,Radius\n9,2,1", {"radius_error": "0%"}, "share from 0 to 100"),
        ("Prot,Radius\n9,2,1\n8,0,1\n7,-999,1", {}, "period that is not positive in rows 2, 3.*--missing"),
        ("Prot,Radius\n9,2,-1", {}, "radius that is not positive in row 1"),
        ("Prot,r\n9,2,14", {}, "No column .* radius.*--radius"),
        ("Period,Per,Radius\n9,2,3,1", {}, "Several columns may be the period"),
        ("logP,Radius\n9,0.3,1", {"period": "logP"}, "logarithms"),
        ("Prot (kg),Radius\n9,2,1", {}, "no unit of a period"),
    ],
)
def test_what_cannot_be_used_is_refused(table, options, message):
    with pytest.raises(bv.InputError, match=message):
        sample_of(f"vsini,{table}\n", **({"period": "auto", "period_error": "2%", "radius_error": "5%"} | options))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"period_errors": None}, "Give period_errors"),
        ({"radii": None}, "Give radii"),
        ({"periods": [2, -1]}, "period is not a positive number in row 2"),
        ({"radius_errors": [0.1, 0]}, "radius has no error in row 2"),
        ({"periods": [2, 3] * units.kg}, "cannot be converted"),
        ({"along": [1, 2, 3]}, "one for each star"),
    ],
)
def test_arrays_are_checked_too(changes, message):
    given = {"periods": [2, 3], "period_errors": "2%", "radii": 1.0, "radius_errors": 0.05}
    with pytest.raises(bv.InputError, match=message):
        bv.Sample([9, 4], **(given | changes))


@pytest.mark.parametrize("table", ["name,vsini\nK00003,2\nK00041,3", "name,vsini,Nplanets\nSim A,2,1\nSim B,3,2"])
def test_hosts_of_transiting_planets_are_warned_of(table):
    with pytest.warns(bv.VsiniWarning, match="planets' hosts.*fisher"):
        sample_of(table)
