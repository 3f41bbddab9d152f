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


@pytest.mark.parametrize(("cell", "fault"), [("B2V", "not a number"), ("inf", "infinite")])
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
        ("Prot,Radius\n9,2,1\n8,0,1\n7,-3,1", {}, "period that is not positive in rows 2, 3.*--missing"),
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


@pytest.mark.parametrize("quantity", ["along", "period", "radius"])
@pytest.mark.parametrize(
    ("header", "rows", "flag"),
    [
        ("y", ["2", ">3", "<4", "5"], None),
        ("l_y,y", [",2", ">,3", "<,4", ",5"], "l_y"),
        ("y,ylim", ["2,0", "3,-1", "4,1", "5,"], "ylim"),
        ("sign,y", [",2", ">,3", "<,4", ",5"], "sign"),
        ("y,y_note", ["2,", "3,lower limit", "4,upper limit", "5,blend"], "y_note"),
        ("y,y_upper_limit", ["2,", ",3.5", ",4.5", "5,"], "y_upper_limit"),
    ],
)
def test_limits_are_left_out_and_counted(read, quantity, header, rows, flag):
    text = f"vsini,{header}\n" + "".join(f"9,{row}\n" for row in rows)
    catalogue = read(text, **{quantity: "y", f"{quantity}_error": "5%"})
    found = catalogue.covariates[quantity]
    np.testing.assert_array_equal(found.values, [2, np.nan, np.nan, 5])
    assert (found.n_limits, found.limit_column, catalogue.upper_limits.any()) == (2, flag, False)
    assert "only a limit in rows 2, 3" in catalogue.warnings[0]


def test_each_flag_stays_with_its_own_quantity(read):
    catalogue = read("Prot (d),l_Prot,vsini,lim,Rad\n2,>,9,,1\n3,,8,<,1\n", period_error="1%", radius_error="5%")
    assert (catalogue.limit_column, catalogue.upper_limits.tolist()) == ("lim", [False, True])
    assert [one.limit_column for one in catalogue.covariates.values()] == ["l_Prot", None]
    assert read("Prot (d),l_Prot,vsini\n2,>,9\n").limit_column is None


@pytest.mark.parametrize("given", [None, "r_lower,r_upper"])
def test_bounds_are_not_errors(read, given):
    catalogue = read("vsini,r,r_lower,r_upper\n9,1,0.96,1.06\n8,2,1.9,2.1\n", radius="r", radius_error=given)
    np.testing.assert_allclose(catalogue.covariates["radius"].errors, [0.05, 0.1])
    assert not catalogue.warnings


def test_one_bound_given_as_the_error_is_suspected(read):
    assert "106 %" in read("vsini,Rad,top\n9,1,1.06\n", radius_error="top").warnings[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("R,r,e_r,e_R", "0.8,14,0.3,0.04"),
        ("R*,R,e_R,e_R*", "0.8,14,0.3,0.04"),
        ("Rad,Rad_p,e_Rad_p,e_Rad", "0.8,3,0.3,0.04"),
        ("rad,rade", "0.8,0.04"),
        ("R_sun,e_R_sun", "0.8,0.04"),
        ("Rsun,e_Rsun,rgeo", "0.8,0.04,130"),
        ("R/Rsun,d+R/Rsun,d-R/Rsun", "0.8,0.05,0.03"),
        ("Radius_adopted,e_Radius", "0.8,0.04"),
        ("Rad,err", "0.8,0.04"),
        ("Rad,Rad_rel_err", "0.8,0.05"),
        ("Rad,Rad_err_2sigma", "0.8,0.08"),
        ("radius_p50,radius_p16,radius_p84", "0.8,0.77,0.85"),
        ("radius_val,radius_percentile_lower,radius_percentile_upper", "0.8,0.77,0.85"),
    ],
)
def test_a_radius_gets_its_own_errors(read, header, row):
    found = read(f"vsini,e_vsini,{header}\n9,1,{row}\n", radius="auto").covariates["radius"]
    np.testing.assert_allclose([found.values, found.errors], [[0.8], [0.04]])


@pytest.mark.parametrize(
    "top",
    [
        "vsini,period_hours,period_hours_err,radius_rjup",
        "vsini,prothr,e_prothr,radiusrjup",
        "vsini,Prot（h）,Prot(h)_err,R_Jup",
        "vsini,ProtHours,ProtErr,R_Jup",
        "vsini,Period in hours,e_Period,R/R_J",
        "vsini,Prot [hr],e_Prot [hr],Radius (Jupiter radii)",
        "vsini,Prot,e_Prot,Radius\nkm/s,h,h,Rjup",
        "vsini,Prot,e_Prot,Radius\n,(hr),(hr),(R_Jup)",
        "name vsini Prot e_Prot Radius\nkm/s h h Rjup",
    ],
)
def test_hours_and_jupiter_radii(top):
    sample = sample_of(f"{top}\n{'9,12,0.6,2' if ',' in top else 'Sim 9 12 0.6 2'}\n", radius_error="5%")
    found = [sample.periods, sample.period_errors, sample.radii]
    np.testing.assert_allclose(np.ravel(found), [0.5, 0.025, 0.20553], rtol=1e-4)


def test_units_in_descriptions_and_latex(read):
    table = QTable({"vsini": [9.0], "Prot": [12.0], "Rad": [2.0]})
    table["Prot"].description, table["Rad"].description = "Rotation period, in hours", "Radius (Earth radii)"
    sample = bv.read(table, period_error="1%", radius_error="5%")
    np.testing.assert_allclose([sample.periods, sample.radii], [[0.5], [0.018336]], rtol=1e-4)
    latex = (
        r"\begin{tabular}{ccc} $v\sin i$ & $P_{\rm rot}$ & $R_\star$ \\ (km/s) & (h) & ($R_\odot$) \\ \hline "
        r"9 & $12\pm0.6$ & $2^{+0.3}_{-0.1}$ \\ \end{tabular}"
    )
    found = read(latex, period="auto", radius="auto").covariates.values()
    np.testing.assert_allclose([(one.values[0], one.errors[0]) for one in found], [(0.5, 0.025), (2, 0.2)])


def test_a_least_period_is_not_one_in_minutes(read):
    found = read("vsini,Prot,Prot_min,Prot_max\n9,2,1.5,3\n", period_error="1%").covariates["period"]
    assert (found.column, found.values.tolist()) == ("Prot", [2])
    assert read("vsini,Prot_min\n9,720\n", period_error="1%").covariates["period"].values.tolist() == [0.5]


@pytest.mark.parametrize(
    "top",
    [
        "vsini,logProt",
        "vsini,lgP",
        "vsini,log(Prot)",
        "vsini,Prot (dex)",
        "vsini,Prot\nkm/s,log(d)",
        "#Column\tProt\t(F3.1)\tPeriod\n",
    ],
)
def test_logarithms_are_refused_unless_a_trend_follows_them(read, top):
    text = f"{top}vsini\tProt\nkm/s\t[d]\n---\t---\n9\t0.3\n" if top[0] == "#" else f"{top}\n9,0.3\n"
    for column in ("auto", 2):
        with pytest.raises(bv.InputError, match="logarithms"):
            read(text, period=column, period_error="1%")
    assert read(text, along=2).covariates["along"].values.tolist() == [0.3]


@pytest.mark.parametrize(
    ("quantity", "cells", "missing"),
    [
        ("period", [2, -999, -9.99], [1, 2]),
        ("radius", [-1, 2, -1], [0, 2]),
        ("along", [5000, -9, 6000], [1]),
        ("along", [-0.5, -9.99, 0.2], [1]),
        ("along", [-14, -9, 25], []),
        ("along", [-1, 0, -1], []),
    ],
)
def test_fills_are_missing(read, quantity, cells, missing):
    catalogue = read("vsini,y\n" + "".join(f"9,{y}\n" for y in cells), **{quantity: "y", f"{quantity}_error": "5%"})
    assert np.flatnonzero(np.isnan(catalogue.covariates[quantity].values)).tolist() == missing
    assert ("read as missing" in " ".join(catalogue.notes)) == bool(missing)


def test_repeats_merge_each_quantity_from_whichever_rows_have_it():
    rows = ["A,9,,,1", "A,,2,0.1,1", "B,5,4,0.3,", "B,7,4.5,0.4,2", "C,3,>9,,1", "C,3,10,1,1", "D,,junk,,1"]
    text = "name,vsini,Prot,e_Prot,Rad\n" + "\n".join(rows)
    sample = sample_of(text, merge_repeats=True, radius_error="5%", along="Rad")
    found = [sample.values, sample.periods, sample.period_errors, sample.radius_errors, sample.along]
    np.testing.assert_allclose(found, [[9, 6, 3], [2, 4.18, 10], [0.1, 0.24, 1], [0.05, 0.1, 0.05], [1, 2, 1]])
    assert not sample.origin.findings
    halved = sample_of(text.replace("4.5", "2"), merge_repeats=True, radius_error="5%")
    assert "differ widely" in halved.warnings[0]


def test_errors_of_a_trend_s_column_are_reported_and_stop_nothing(read):
    bounds = read("vsini,feh,feh_lower,feh_upper\n9,-0.4,-0.5,-0.3\n8,0.02,-0.03,0.07\n", along="feh")
    np.testing.assert_allclose(bounds.covariates["along"].errors, [0.1, 0.05])
    faulty = read("vsini,Teff,e_Teff\n9,5000,large\n", along="Teff")
    assert (faulty.covariates["along"].values.tolist(), faulty.warnings) == ([5000], ())
    assert "could not be read" in faulty.notes[-1]


@pytest.mark.parametrize(("period", "radius", "warns"), [(5, 1, False), (120, 1, True), (5, 11, True)])
def test_speeds_far_from_v_sin_i_are_suspected(read, period, radius, warns):
    text = "vsini,Prot,Rstar\n" + "".join(f"{v},{period},{radius}\n" for v in (4, 7, 8, 9, 10))
    assert ("times the speed" in " ".join(read(text, period_error="1%", radius_error="5%").warnings)) == warns


def test_a_sample_describes_each_quantity_and_a_saved_one_too(tmp_path):
    text = (
        "vsini,Prot (h),e_Prot,Rad,Teff\n9,48,2.4,1,5000\n8,96,2.4,2,6000\n7,>96,,3,7000\n,24,1,9,8000\n6,72,2.4,2,\n"
    )
    sample = sample_of(text, radius_error="5%", along="Teff")
    described = sample.to_dict()["covariates"]
    keys = ("column", "n", "n_limits", "median", "median_error")
    assert {name: [one[key] for key in keys] for name, one in described.items()} == {
        "along": ["Teff", 3, 0, 6000, None],
        "period": ["Prot (h)", 3, 1, 3, pytest.approx(0.1)],
        "radius": ["Rad", 4, 0, 2, 0.1],
    }
    fit = bv.fit(sample, 1, seed=1, draws=50, tune=50, chains=2, retries=0, progress=False)
    assert bv.load(fit.save(tmp_path / "fit.nc")).sample.to_dict()["covariates"] == described
