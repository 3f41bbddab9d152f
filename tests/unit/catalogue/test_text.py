"""Text tables in the layouts that people and programs give them."""

import pytest

from bayes_vsini.errors import InputError

LISTS = [
    "12.3\n4\n0\n",
    "12.3\n4\n0",
    "\n\n  12.3 \n\t4\n0\n\n \n",
    "vsini\n12.3\n4\n0\n",
    "Speed\n12.3\n4\n0\n",
    "Table 1\nv sin i of simulated stars\n\nv sin i (km/s)\n12.3\n4\n0\n",
    "# simulated, seed 3\n12.3 # the first\n# a remark\n4\n0\n",
    "vsini\nkm/s\n--\n12.3\n4\n0\n",
    "vsini [m/s]\n12300\n4000\n0\n",
    "# vsini (m/s)\n12300\n4000\n0\n",
    "12,3\n4\n0\n",
    "12,3\n4,0\n0,0\n",
    "vsini\n12,3\n4,0\n0,0\n",
    "vsini, km/s\n12,3\n4,0\n0,0\n",
    "Simulated stars, first run\nvsini\n12,3\n4,0\n0,0\n",
    '"vsini"\n"12,3"\n"4"\n"0"\n',
    "12.3,\n4,\n0,\n",
    "１２．３\n4\n0\n",
    "1.23e1\n4.0D0\n-0.0\n",
    "12.3 km/s\n4 km/s\n0 km/s\n",
    "Sim A\t12.3\nSim B\t4\nSim C\t0\n",
    ",vsini\n0,12.3\n1,4\n2,0\n",
    "name\tvsini\nS\tN\nA\t12.3\nB\t4\nC\t0\n",
    "name vsini\nA 12,3\nB 4,0\nC 0,0\n",
    "name,vsini\nA,12.3\nB,4\nC,0\nMean,5.4\n",
    "name,vsini,ref\nA,12.3,x;y\nB,4,x;y\nC,0,x|y\n",
    'name,vsini,remark\nA,12.3,"two\nlines"\nB,4,5" away\nC,0,"a ""b"", c"\n',
    "```\nname,vsini\nA,12.3\nB,4\nC,0\n```\n",
    "Teff,vsini,2020\n5000,12.3,1\n5100,4,2\n5200,0,3\n",
    "name,vsini,remark\nA,12.3,vsini from lines\nB,4,\nC,0,\n",
]

TABLES = [
    "name,vsini,e_vsini\nSim 1,12.3,0.4\nSim 2,<6,\nSim 3,,\n",
    "name, vsini, e_vsini\nSim 1, 12.3, 0.4\nSim 2, < 6, -\nSim 3, nan, nan\n",
    "Simulated stars;;\n;;\nName;VSINI;E_VSINI\nSim 1;12,3;0,4\n;;\nSim 2;≤ 6;\nSim 3;#N/A;\n;;\n",
    "sep=;\nname;vsini;err\nSim 1;12,3;0,4\nSim 2;<6;\nSim 3;;\n",
    "name\tv sin i\terror\nSim 1\t12.3\t0.4\nSim 2\t<6\nSim 3\n",
    "name\t\tvsini\terr\nSim 1\t\t12.3\t0.4\nSimulated 2\t<6\t-\nSim 3\t\t-\t-\n",
    "name vsini err\nA\t12.3\t0.4\nB\t<6\t-\nC\t-\t-\n",
    "# name vsini err\nA\t12.3\t0.4\nB\t<6\t-\nC\t-\t-\n",
    "Table 1\nname vsini\nA 12.3 ± 0.4\nB < 6\nC ...\n",
    "name v sin i (km/s) error\nA 12.3 0.4\nB <6 --\nC -9999 -9999\n",
    'name vsini err\n"Sim 1" 12.3 0.4\n"Sim 2" <6 ""\n"Sim 3" "" ""\n',
    "star name  vsini  err\nSim 1  12.3  0.4\nSim 2 B  <6  -\nSim 3  -  -\n",
    "name   l_vsini vsini  err\n------ ------- ----- ----\nSim 1           12.3  0.4\nSim 22       <   6.0\nSim 33\n",
    "# name vsini err\n# - m/s m/s\nA 12300 400\nB <6000 -\nC - -\n",
    "name vsini err\n m/s m/s\nA 12300 400\nB <6000 -\nC - -\n",
    "| name | vsini | err |\n|---|---:|---|\n| A | 12.3 | 0.4 |\n| B | <6 | |\n| C | | |\n",
    "+---+-------+\n| n | vsini |\n+---+-------+\n| A | 12.3+/-0.4 |\n| B | <6 |\n| C | |\n+---+-------+\n",
    "# 1: name\n# 2: vsini (km/s)\n# 3: vsini error\nA 12.3 0.4\nB <6 -\nC - -\n",
    "12.3+0.5-0.3\n< 6\nnan\n",
    "12.3 +0.5 -0.3\n< 6\nnan\n",
    "12,3 ± 0,4\n<6,0\nNA\n",
    "vsini,err\n12.3,0.4\n<6,\n-,\n",
]


@pytest.mark.parametrize("text", LISTS)
def test_layouts_of_a_list(read, spelled, text):
    assert spelled(read(text)) == "12.3 4 0"


@pytest.mark.parametrize("text", TABLES)
def test_layouts_of_a_table(read, spelled, text):
    assert spelled(read(text)) == "12.3±0.4 <6 nan"


def vizier_export(separator, name="table1", label="vsini"):
    rows = [["Star", f"l_{label}", label], ["", "", "km/s"], ["--", "-", "--"], ["A ", " ", "12"], ["B ", "<", " 6"]]
    return (
        f"#RESOURCE=simulated\n#Table\tsim_{name}:\n#Name: J/sim/{name}\n"
        f"#Column\t{label}\t(I2)\tA speed\t[ucd={'phys.veloc.rotat' if label != 'RV' else 'spect.dopplerVeloc'}]\n"
        + "".join(separator.join(row) + "\n" for row in rows)
        + "\n"
    )


@pytest.mark.parametrize("separator", "\t;|")
@pytest.mark.parametrize("label", ["vsini", "W"])
def test_vizier_export(read, spelled, separator, label):
    catalogue = read(vizier_export(separator, label=label))
    assert (spelled(catalogue), catalogue.format) == ("12 <6", "VizieR text")


def test_vizier_export_of_several_tables(read):
    assert read(vizier_export(";", label="RV") + vizier_export(";", "table2")).column == "vsini"
    both = vizier_export(";", label="W") + vizier_export(";", "table2")
    with pytest.raises(InputError, match=r"J/sim/table1.*J/sim/table2.*--table"):
        read(both)
    assert read(both, table="table1").column == "W"


def test_an_export_cut_at_the_row_limit_is_noticed(read):
    assert "unlimited" in read("#-out.max=2\n" + vizier_export(";")).warnings[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\n\n2\n\n\n", "1 nan 2"),
        ("nan\n-\n2\n", "nan nan 2"),
        ("vsini\n\n2\n", "nan 2"),
        ('vsini\n""\n2\n', "nan 2"),
        ("vsini\n#N/A\n2\n", "nan 2"),
        ("vsini,err\n1,1\n,\n2,1\n", "1±1 nan 2±1"),
        ("vsini,err\n12,3\n4,1\n", "12±3 4±1"),
        ("# vsini,err\n12,3\n4,1\n", "12±3 4±1"),
        ("name,vsini\n" + "A,\n" * 300 + "B,2\n", "nan " * 300 + "2"),
        ("7\n", "7"),
        ("name,vsini,remark\nA,,no vsini\nB,4,\n", "nan 4"),
        ("Name of the star,vsini\nS 1,12\nS 2,14\n", "12 14"),
    ],
)
def test_blanks_and_commas(read, spelled, text, expected):
    assert spelled(read(text)) == expected


def test_bare_decimal_commas_draw_a_warning(read):
    assert "header" in read("12,3\n4,5\n").warnings[0]


def test_what_is_skipped_is_said(read):
    catalogue = read("Simulated stars\nname,vsini\nA,1\n,\n#B,2\nC,3\n")
    assert catalogue.rows.tolist() == [1, 2]
    assert all(word in " ".join(catalogue.notes) for word in ("Simulated stars", "1 empty row", "1 comment line"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("# only a remark\n", "no rows"),
        ("name,vsini\n", "no rows"),
        ("vsini\nabc\n1\n2\n", "text .* row 1: 'abc'"),
        ("1\nabc\n2\nx y\n", "text .* rows 2, 4: 'abc', 'x y'"),
        ("12.x\n1\n2\n", "text .* row 1"),
        ("12.3 or so\n1\n2\n", "text .* row 1"),
        ("1\n2\nvsini\n3\n", "text .* row 3"),
        ("1\n2\n3 4\n5\n", "text .* row 3"),
        ("1\ninf\n1e999\n", "infinite value in rows 2, 3"),
        ("1.5\n2,5\n3.5\n", "both decimal points and commas.* row 2"),
        ("vsini (m/s)\n12,300\n", "decimals or thousands"),
        ("name,vsini\nA,12,3\nB,4,5\n", "rows 1, 2.*decimal commas"),
        ("name vsini err\nA 1.5 0.1\nBcdefg 2.5\nC 3.5 0.3\n", "row 2.*blank cell"),
        ("name,vsini,err\nA,1.5,0.1\nB,2", "truncated"),
        ("S 1,12\nS 2,14\n", "decimal mark or may part"),
        pytest.param("1 " * 100_000, "its own line", id="one long line"),
        ("1.5 0.1\n2.5 0.2\n", "no header.*--column"),
        ("Teff,logg\n5000,4.4\n", "Teff, logg.*--column"),
        ("name,vsini\nA,1\nname,vsini\nB,2\n", "text .* row 2"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("stray", "\x00\x01\x08\x1a\x1b\x1f")
def test_a_stray_control_character(read, spelled, stray):
    assert spelled(read(f"name,vsini,type\nA,12,L4{stray}b\nB,4{stray},L2\n")) == "12 4"
    with pytest.raises(InputError, match="not a number in row 1"):
        read(f"name,vsini\nA,1{stray}2\nB,4\n")


def test_a_zero_byte_after_a_name_is_padding(read):
    assert read("name,vsini\nSim 1\0,5\nSim 1,6\n", merge_repeats=True).values.tolist() == [5.5]


def test_a_name_in_the_row_of_units(read):
    assert read(",Teff,vsini\nstar,(K),(km/s)\nA,5000,12\n").name_column == "star"
