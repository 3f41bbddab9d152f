"""Which column is the star's rotation period or its radius, and when the user must be asked."""

import pytest
from astropy.table import Column, Table

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

USUAL = {"period": [2.5, 4.0, 7.5], "radius": [0.7, 0.9, 1.2]}


def found(quantity, columns, key="auto"):
    """Read a table whose columns are each a name, or a name with what else is known of it."""
    table = Table({"vsini": [9.0, 8, 6]})
    for one in columns:
        name, about = (one, {}) if isinstance(one, str) else (one[0], dict(one[1]))
        table[name] = Column(about.pop("data", USUAL[quantity]), meta={"ucd": about.pop("ucd", "")}, **about)
    return read_catalogue(table, **{quantity: key, f"{quantity}_error": "5%"})


PLANETS = ("name", {"data": ["Sim-1 b", "Sim-2 b", "Sim-2 c"]})
HOSTS = ("KOI", {"data": [901, 902, 903]})
BRIGHT = {"data": [11.5, 12.0, 12.5]}


@pytest.mark.parametrize(
    ("quantity", "columns", "taken", "passed_over"),
    [
        ("period", ["P", "T0"], "P", ""),
        ("period", ["Porb", "Prot", "ecc"], "Prot", ""),
        ("period", ["Period", "P_rot_lit"], "P_rot_lit", "Period"),
        ("period", [PLANETS, "period", "rotation_period"], "rotation_period", "period"),
        ("period", ["pl_orbper", "st_rotp"], "st_rotp", ""),
        ("period", [("Per", {"description": "Orbital period"}), "P1"], "P1", "Per"),
        ("period", ["Per", ("T", {"description": "Stellar rotation period"})], "T", "Per"),
        ("period", ["Per", ("T", {"ucd": "time.period.rotation"})], "T", "Per"),
        ("period", [("T", {"description": "Photometric period (2)"})], "T", ""),
        ("period", [("P", {"description": "Rotation period of the planet's host"}), "ecc"], "P", ""),
        ("period", ["Per", ("Amp", {"description": "Amplitude at the rotation period"})], "Per", ""),
        ("period", [("Period", {"description": "label for field 2"})], "Period", ""),
        ("radius", [("V", BRIGHT), "R"], "R", ""),
        ("radius", [("V", BRIGHT), ("R", BRIGHT), "Rad"], "Rad", "R"),
        ("radius", [("V", BRIGHT), ("R", BRIGHT | {"unit": "solRad"})], "R", ""),
        ("radius", [HOSTS, "R"], "R", ""),
        ("radius", [PLANETS, "radius", "star_radius"], "star_radius", "radius"),
        ("radius", [PLANETS, ("Radius", {"unit": "solRad"})], "Radius", ""),
        ("radius", ["koi_prad", "koi_srad"], "koi_srad", ""),
        ("radius", ["rad_vel", "radius_flame"], "radius_flame", "rad_vel"),
        ("radius", [("Rad", {"unit": "arcmin"}), ("Size", {"ucd": "phys.size.radius"})], "Size", "Rad"),
    ],
)
def test_the_column_is_taken_and_its_rivals_are_named(quantity, columns, taken, passed_over):
    catalogue = found(quantity, columns)
    assert catalogue.covariates[quantity].column == taken
    assert not passed_over or f"{taken} was taken, and not {passed_over}" in " ".join(catalogue.notes)


@pytest.mark.parametrize(
    ("quantity", "columns", "reason"),
    [
        ("period", ["P", "ecc"], "beside ecc it may be an orbital period"),
        ("period", ["Period", "e", "K (km/s)"], "orbital"),
        ("period", ["Period", "Porb", "K1"], "orbital"),
        ("period", ["Per", ("x", {"ucd": "src.orbital.eccentricity"})], "orbital"),
        ("period", [PLANETS, "period"], "table of planets"),
        ("period", [HOSTS, "Period"], "table of planets"),
        ("period", ["Period", "Rp/Rs"], "orbital"),
        ("radius", ["a/Rstar"], "ratio"),
        ("period", [("Prot", {"data": ["5 h", "6 h", "7 h"]})], "not plain numbers"),
        ("period", ["P_orb"], "'orb'"),
        ("period", ["Prot/sini"], "ratio"),
        ("period", [("Per", {"description": "Pulsation period"})], "Pulsation"),
        ("period", [("Per", {"description": "Orbital period, taken for the rotation period"})], "Orbital"),
        ("period", [("Per", {"ucd": "time.period.revolution"})], "UCD"),
        ("period", [("P", {"description": "Membership probability"})], "Membership"),
        ("period", [("P", {"data": [0.99, 0.8, 1]})], "probabilities"),
        ("period", [("P", {"unit": "%"})], "no unit of a period"),
        ("period", [("T", {"description": "Period covered by the survey"})], "Passed over: T"),
        ("period", ["best_period", "Other_Period"], "Several columns .*best_period, Other_Period"),
        ("period", ["Prot_acf", "Prot_gls"], "Several columns"),
        ("radius", [("R", BRIGHT), ("I", BRIGHT)], "beside I it may be a magnitude"),
        ("radius", [("R", BRIGHT), "V-R"], "magnitude"),
        ("radius", [("R", {"unit": "mag"})], "'mag'"),
        ("radius", [("R", {"ucd": "phot.mag;em.opt.R"})], "UCD"),
        ("radius", [("R", {"data": [45_000] * 3})], "45000"),
        ("radius", [("Rad", {"description": "Radial distance from the centre"})], "distance"),
        ("radius", [("Radius", {"description": "Planet radius in stellar radii"})], "Planet"),
        ("radius", [PLANETS, "radius"], "the planet's"),
        ("radius", [HOSTS, "Radius (R_Earth)"], "the planet's"),
        ("radius", ["tidal_radius"], "'tidal'"),
    ],
)
def test_the_user_is_asked(quantity, columns, reason):
    with pytest.raises(InputError, match=f"(?s){reason}.*--{quantity}"):
        found(quantity, columns)


def test_a_named_column_is_obeyed_with_a_warning_if_the_table_gainsays_it():
    assert not found("period", ["P", "ecc"], "P").warnings
    orbital = found("period", [("Per", {"description": "Orbital period"})], "Per")
    assert orbital.covariates["period"].values.tolist() == USUAL["period"]
    assert "may not be the star's period" in orbital.warnings[0]


def test_a_rival_with_more_stars_draws_a_warning():
    sparse = {"data": [2.5, float("nan"), float("nan")]}
    assert "1 star, but Per1 may give that of 3" in found("period", [("Period", sparse), "Per1"]).warnings[0]
    assert not found("period", ["Period", ("Per1", sparse)]).warnings
