"""The CDS standard: labels, nulls, notes, split files and lists of files, alone and in archives."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

RULE = "-" * 80 + "\n"
ROWS = ["Sim 1 12.0\n", "Sim 2 30.0\n", "Sim 3 99.9\n"]


def description(*fields, files="stars.dat", notes=""):
    """Describe a name and then a column of four bytes for each of `fields`, given from its unit on."""
    lines = [f"  {7 + 5 * n:2}- {10 + 5 * n:2}  F4.1  {field}\n" for n, field in enumerate(fields)]
    head = f"Byte-by-byte Description of file: {files}\n{RULE}   Bytes Format Units Label Explanations\n{RULE}"
    return head + "   1-  5  A5    ---   Name  Simulated star\n" + "".join(lines) + RULE + (notes + RULE) * bool(notes)


def readme(files="stars.dat"):
    return "File Summary:\nstars.dat  10  3  Simulated\n\n" + description("km/s vsini ?=99.9 Speed", files=files)


@pytest.mark.parametrize("prefix", "abBdDfLmnoqruwx")
def test_no_other_prefix_is_a_value_an_error_or_a_limit(read, spelled, prefix):
    catalogue = read(description(f"km/s {prefix}_vsini About it", "km/s vsini Speed") + "Sim 1  1.0 12.0\n")
    assert spelled(catalogue) == "12"
    assert f"{prefix}_vsini" in catalogue.notes[-1]


def test_prefixes_go_with_any_label(read, spelled):
    fields = ["km/s W Rotational velocity", "km/s b_W Least rotational velocity", "km/s B_W Most rotational velocity"]
    assert spelled(read(description(*fields) + "Sim 1 12.0 10.0 14.0\n")) == "12±2"


def test_what_explanations_say_of_companions(read, spelled):
    def outcome(*fields, cells):
        return read(description("km/s vsini Speed", *fields) + f"Sim 1 12.0 {cells}\n")

    wide = outcome("km/s b_vsini 5th percentile", "km/s B_vsini 95th percentile", cells="10.0 14.0")
    assert wide.errors[0] == pytest.approx(2 / 1.6449, rel=1e-4)
    assert spelled(outcome("km/s e_vsini The 2{sigma} error", cells=" 3.0")) == "12±1.5"
    assert spelled(outcome("km/s e_vsini Error after 3-sigma clipping", cells=" 3.0")) == "12±3"
    assert spelled(outcome("--- f_vsini [0/1] Upper limit flag", cells="   1")) == "<12"
    assert spelled(outcome("--- l_vsini Lower limit flag", cells="   1")) == ">12"


def test_a_unit_for_each_row_is_not_overlooked(read):
    text = description("km/s vsini Speed", "--- x_vsini Unit") + "Sim 1 12.0 km/s\nSim 2 900.  m/s\n"
    with pytest.raises(InputError, match=r"x_vsini.*row 2: 'm/s'"):
        read(text)
    assert read(text, where="x_vsini == m/s", unit="m/s").values.tolist() == [0.9]


@pytest.mark.parametrize(
    "checks",
    ["?=99.9", "?=99.90", "?=99.9+", "?=99.9-", "?=99.9+=", "[0/99]?=99.9-=", "]0,99[?=99.9", "*[]?=99.9", "*?=99.9"],
)
def test_nulls(read, spelled, checks):
    assert spelled(read(description(f"km/s vsini {checks} Speed") + "".join(ROWS))) == "12 30 nan"


@pytest.mark.parametrize(("checks", "cell"), [("?=-1-", "-1.0"), ("?=0", " 0.0"), ("?=*+", "   *"), ("?=X+=", "   X")])
def test_other_nulls(read, spelled, checks, cell):
    assert spelled(read(description(f"km/s vsini {checks} Speed") + ROWS[0] + f"Sim 2 {cell}\n")) == "12 nan"


def test_units_of_logarithms_and_of_pure_numbers(read, spelled):
    with pytest.raises(InputError, match="logarithms"):
        read(description("[km/s] vsini Speed") + ROWS[0])
    with pytest.raises(InputError, match="that of a logarithm"):
        read(description("km/s vsini Speed", "[km/s] e_vsini Error") + "Sim 1 12.0 0.10\n")
    assert spelled(read(description("km/s vsini Speed", "--- e_vsini Error") + "Sim 1 12.0 0.10\n")) == "12±1.2"


@pytest.mark.parametrize(("explanation", "title"), [("Code (2)", "Note (2):"), ("*Code", "Note on n_vsini:")])
def test_a_note_is_a_legend(read, spelled, explanation, title):
    notes = f"Note (1): 1 = upper limit\n{title} as follows:\n    1 = double lines\n    2 = vsini is an upper limit\n"
    text = description("km/s vsini Speed", f"--- n_vsini {explanation}", notes=notes)
    assert spelled(read(text + "Sim 1 12.0    1\nSim 2 30.0    2\n")) == "12 <30"


@pytest.mark.parametrize(
    "files",
    [
        "a.dat b.dat\n                                  c.dat stars.dat",
        "a.dat, b.dat,\n   stars.dat,\n   c.dat",
        "a.dat\nByte-by-byte Description of file: stars.dat",
        "stars.dat\nByte-by-byte Description of file: a.dat",
        "star[st].dat",
        "stars",
    ],
)
def test_lists_of_files(tmp_path, read, spelled, files):
    (tmp_path / "ReadMe").write_text(readme(files))
    (tmp_path / "stars.dat").write_text("".join(ROWS))
    assert spelled(read_catalogue(tmp_path / "stars.dat")) == "12 30 nan"
    assert spelled(read("".join(ROWS), readme=tmp_path / "ReadMe")) == "12 30 nan"


def test_a_split_file(tmp_path, spelled):
    (tmp_path / "ReadMe").write_text(readme())
    (tmp_path / "stars.dat.00").write_text(ROWS[0].strip())
    (tmp_path / "stars.dat.01.gz").write_bytes(gzip.compress("".join(ROWS[1:]).encode()))
    whole, part = read_catalogue(tmp_path / "stars.dat"), read_catalogue(tmp_path / "stars.dat.01.gz")
    assert (spelled(whole), whole.warnings) == ("12 30 nan", ())
    assert spelled(part) == "30 nan"
    assert "read stars.dat." in part.warnings[0]
    (tmp_path / "stars.dat.00").unlink()
    with pytest.raises(InputError, match="do not count up from 00"):
        read_catalogue(tmp_path / "stars.dat")


def test_agrees_with_astropy(tmp_path):
    rng = np.random.default_rng(2)
    values = MaskedColumn(rng.rayleigh(30, 40).round(1), mask=rng.random(40) < 0.2, unit="km/s")
    Table({"Name": [f"Sim {n}" for n in range(40)], "vsini": values}).write(tmp_path / "sim.mrt", format="ascii.mrt")
    (tmp_path / "ReadMe").write_text(readme())
    (tmp_path / "stars.dat").write_text("".join(ROWS))
    for name, options in {"sim.mrt": {}, "stars.dat": {"readme": str(tmp_path / "ReadMe")}}.items():
        theirs, ours = Table.read(tmp_path / name, format="ascii.cds", **options), read_catalogue(tmp_path / name)
        np.testing.assert_array_equal(ours.values, theirs["vsini"].filled(np.nan))
        assert ours.names.tolist() == theirs["Name"].tolist()


def packed(kind, files):
    stream = io.BytesIO()
    contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
    if kind == "zip":
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in contents.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=stream, mode=kind.replace("tar", "w")) as archive:
            for name, content in contents.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


REFERENCES = description("--- Year Year", files="refs.dat")


@pytest.mark.parametrize("kind", ["zip", "tar:", "tar:gz", "tar:xz"])
@pytest.mark.parametrize(
    "files",
    [
        {"./sim/ReadMe": readme(), "./sim/stars.dat": "".join(ROWS), "__MACOSX/._stars.dat": b"\0\5\0\0"},
        {"ReadMe": readme(), "stars.dat.01": ROWS[2], "stars.dat.00.gz": gzip.compress("".join(ROWS[:2]).encode())},
        {
            "ReadMe": readme() + REFERENCES,
            "refs.dat": "Ref 1 1999\n",
            "stars.dat": "".join(ROWS),
            "figure.png": b"\0\0",
        },
        {"README.txt": "Simulated stars.", "README.pdf": "%PDF", "stars.csv": "vsini\n12\n30\nnan\n"},
    ],
)
def test_archives(read, spelled, kind, files):
    catalogue = read(packed(kind, files))
    assert (spelled(catalogue), catalogue.warnings) == ("12 30 nan", ())
    assert "from the archive" in catalogue.notes[0]


@pytest.mark.parametrize("kind", ["zip", "tar:gz"])
def test_archives_that_need_a_choice_or_are_refused(read, kind):
    two = packed(kind, {"a.csv": "1\n", "sim/b.csv": "2\n"})
    assert [read(two, table=key).values[0] for key in ("a.csv", "b", 2)] == [1, 2, 2]
    refused = {
        r"a\.csv, sim/b\.csv.*--table": two,
        "no table": packed(kind, {"ReadMe": readme()}),
        "another archive": packed(kind, {"inner": two}),
        "times its size": packed(kind, {"a.csv.gz": gzip.compress(b"1\n" * 2**20) * 40}),
        "truncated": packed(kind, {"a.csv": np.random.default_rng(1).bytes(3000).hex()})[:2000],
    }
    for message, content in refused.items():
        with pytest.raises(InputError, match=message):
            read(content)
