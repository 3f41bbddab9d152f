"""One simulated sample in every format and container, whole and damaged."""

import bz2
import gzip
import io
import lzma
import sys
import tempfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table

from bayes_vsini.catalogue import capacity, read_catalogue
from bayes_vsini.errors import InputError

EXPECTED = "7.3±0.4 <6 nan 0±1"
CSV = b"Name,vsini,e_vsini\nSim 1,7.3,0.4\nSim 2,<6,\nSim 3,,\nSim 4,0,1\n"
DESCRIPTION = """Byte-by-byte Description of file: sim*.dat
--------------------------------------------------------------------------------
   Bytes Format Units   Label     Explanations
--------------------------------------------------------------------------------
   1-  5  A5    ---     Name      Simulated star
       7  A1    ---   l_W         Limit flag on W
   8- 11  F4.1  km/s    W         [0/50]?=99.9 Projected rotational
                                   velocity (1)
  13- 16  I4    m/s   e_W         ? Error on W
--------------------------------------------------------------------------------
Note (1): Simulated.
--------------------------------------------------------------------------------
"""
FIXED = "Sim 1   7.3  400\nSim 2 < 6.0\nSim 3  99.9\nSim 4   0.0 1000\n"
TABULAR = r"""\begin{table}\caption{Simulated $v\sin i$ of 4 stars}
\begin{tabular}{l@{ }r}
\hline\hline
Star & \multicolumn{1}{c}{$v \sin i$} \\ % a remark & more
 & (km\,s$^{-1}$) \\ \hline
\multicolumn{2}{c}{Dwarfs} \\
Sim~1 & $7.3^{+0.5}_{-0.3}$ \\[2pt]
Sim 2 & $\leq 6$$^{a}$ \\
Sim 3 & \ldots \\
Sim 4 & $0 \pm 1$\tablefootmark{2} \\ \hline
\end{tabular}\end{table}"""
DELUXE = r"""\begin{deluxetable*}{lcc}
\tablecaption{Simulated}
\tablehead{\colhead{Name} & \colhead{$v\,{\rm sin}\,i$} & \colhead{$\sigma_{v \sin i}$} \\
\colhead{} & \colhead{(m s$^{-1}$)} & \colhead{(m s$^{-1}$)} \\ \colhead{(1)} & \colhead{(2)} & \colhead{(3)}}
\startdata
Sim 1 & \phn7300\tablenotemark{1} & 400 \\
Sim 2 & $<$6000 & \nodata \\
\cutinhead{Giants}
Sim 3 & \nodata & \nodata \\
Sim 4 & 0 & 1000
\enddata
\end{deluxetable*}"""


def sample():
    return Table(
        {
            "Name": ["Sim 1", "Sim 2", "Sim 3", "Sim 4"],
            "l_vsini": MaskedColumn(["", "<", "", ""], mask=[1, 0, 1, 1]),
            "vsini": MaskedColumn([7.3, 6, 0, 0], mask=[0, 0, 1, 0], dtype="f4", unit="km/s"),
            "e_vsini": MaskedColumn([400, 0, 0, 1000], mask=[0, 1, 1, 0], dtype="i4", unit="m/s"),
        }
    )


def written(kind, **options):
    stream = io.StringIO() if kind.startswith("ascii") else io.BytesIO()
    sample().write(stream, format=kind, **options)
    return stream.getvalue()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["About these simulated stars"])
    sheet = book.create_sheet("Stars")
    rows = [["Table 1"], [], ["Name", "v sin i", "error"], ["A", 7.3, 0.4], ["B", "<6"], [], ["C"], ["D", "0", 1]]
    for row in rows:
        sheet.append([None, *row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def fits_file(*extensions):
    fits.HDUList([fits.PrimaryHDU(), *extensions]).writeto(stream := io.BytesIO())
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def parquet():
    with tempfile.TemporaryDirectory() as folder:
        sample().write(path := Path(folder, "sim.parquet"))
        return path.read_bytes()


def hdf5():
    with h5py.File(stream := io.BytesIO(), "w") as file:
        sample().write(file, path="stars/rotation", serialize_meta=True)
    return stream.getvalue()


WRITERS = {
    "Parquet": parquet,
    "Parquet packed": lambda: gzip.compress(parquet()),
    "HDF5": hdf5,
    "FITS with masks as columns": lambda: written("fits", serialize_method="data_mask"),
    "ECSV with masks as columns": lambda: written("ascii.ecsv", serialize_method="data_mask"),
    "CSV in a zip": lambda: zipped({"sim.csv": CSV}),
    "FITS in a zip": lambda: zipped({"data/sim.fits": written("fits"), "README.md": b"Simulated."}),
    "xlsx in a zip": lambda: zipped({"sim.xlsx": workbook()}),
    "FITS": lambda: written("fits"),
    "FITS packed": lambda: gzip.compress(written("fits")),
    "VOTable": lambda: written("votable"),
    "VOTable binary": lambda: written("votable", tabledata_format="binary2"),
    "VOTable in UTF-16": lambda: written("votable").decode().encode("utf-16"),
    "ECSV": lambda: written("ascii.ecsv"),
    "IPAC": lambda: written("ascii.ipac"),
    "AAS": lambda: "Title: Simulated\n" + DESCRIPTION + FIXED,
    "LaTeX by astropy": lambda: written("ascii.latex"),
    "LaTeX tabular": lambda: TABULAR,
    "LaTeX deluxetable": lambda: DELUXE,
    "xlsx": workbook,
    "CSV gzip": lambda: gzip.compress(CSV),
    "CSV bzip2": lambda: bz2.compress(CSV, 5),
    "CSV xz": lambda: lzma.compress(CSV),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_the_format_comes_from_the_content(read, spelled, kind):
    catalogue = read(WRITERS[kind]())
    assert spelled(catalogue) == EXPECTED
    assert catalogue.format.startswith(kind.split()[0])
    assert catalogue.warnings == ()


@pytest.mark.parametrize(
    "kind",
    [
        "FITS",
        "FITS packed",
        "VOTable",
        "xlsx",
        "LaTeX tabular",
        "CSV gzip",
        "CSV xz",
        "Parquet",
        "HDF5",
        "CSV in a zip",
    ],
)
@pytest.mark.parametrize("share", [0.3, 0.5, 0.67])
def test_truncated_files_are_refused(read, kind, share):
    content = WRITERS[kind]()
    with pytest.raises(InputError, match="truncated"):
        read(content[: int(share * len(content))])


@pytest.mark.parametrize("table", [sample, lambda: QTable(sample())])
def test_astropy_tables(spelled, table):
    assert spelled(read_catalogue(table())) == EXPECTED


def test_pandas_tables(spelled):
    frame = pd.read_csv(io.BytesIO(CSV), index_col="Name")
    assert spelled(read_catalogue(frame)) == EXPECTED
    assert read_catalogue(frame).names.tolist()[0] == "Sim 1"
    for dtype in ("float32", "Float32", "object", "category"):
        assert spelled(read_catalogue(pd.Series([7.3, None], dtype=dtype))) == "7.3 nan"
    frame = pd.DataFrame({"id": pd.array([2**60 + 1, None]), "vsini": pd.array([3, None]), "limit": [True, False]})
    catalogue = read_catalogue(frame)
    assert (spelled(catalogue), catalogue.names.tolist()) == ("<3 nan", [str(2**60 + 1), ""])


def test_single_precision_comes_out_as_published():
    published = np.round(np.random.default_rng(1).uniform(0, 600, 5000), 2)
    assert np.array_equal(read_catalogue(Table({"vsini": published.astype(">f4")})).values, published)


def test_blanks_of_a_fits_ascii_table_are_not_zeros(read, spelled):
    content = fits_file(fits.TableHDU.from_columns([fits.Column("vsini", "I5", array=[12, 77777, 0])]))
    assert spelled(read(content.replace(b"77777", b"     "))) == "12 nan 0"


def test_choosing_among_extensions(read):
    def extension(name, value):
        return fits.BinTableHDU(Table({"vsini_all": [[1.0, 2.0]], "vsini": [value]}), name=name)

    content = fits_file(fits.ImageHDU(np.zeros(3)), extension("A", 1.0), extension("B", 2.0))
    with pytest.raises(InputError, match=r"2 \(A\), 3 \(B\).*--table"):
        read(content)
    assert [read(content, table=key).values[0] for key in ("b", 3, "2")] == [2, 2, 1]
    with pytest.raises(InputError, match="several numbers in each row"):
        read(content, table="A", column="vsini_all")


def test_cds_data_with_its_readme(tmp_path, read, spelled):
    readme = tmp_path / "ReadMe"
    readme.write_text("File Summary:\nsim1.dat  16  4  Simulated\n" + DESCRIPTION)
    (tmp_path / "sim1.dat.gz").write_bytes(gzip.compress(FIXED.encode()))
    (tmp_path / "other.txt").write_text("5\n")
    assert spelled(read_catalogue(tmp_path / "sim1.dat.gz")) == EXPECTED
    assert spelled(read(FIXED, readme=readme)) == EXPECTED
    assert spelled(read_catalogue(tmp_path / "other.txt")) == "5"
    with pytest.raises(InputError, match="is a ReadMe"):
        read_catalogue(readme)
    with pytest.raises(InputError, match="no byte-by-byte"):
        read(FIXED, readme=tmp_path / "other.txt")
    (tmp_path / "sim1.dat").write_text(FIXED[:-3])
    with pytest.raises(InputError, match="truncated"):
        read_catalogue(tmp_path / "sim1.dat")
    (tmp_path / "sim1.dat").write_text(FIXED[:17])
    assert "lists 4 rows" in read_catalogue(tmp_path / "sim1.dat").warnings[0]


def test_standard_input_and_open_files(tmp_path, monkeypatch, spelled):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CSV))))
    assert read_catalogue("-").source == "standard input"
    (tmp_path / "sim.fits").write_bytes(CSV)
    with (tmp_path / "sim.fits").open() as stream:
        catalogue = read_catalogue(stream)
    assert (catalogue.source, spelled(catalogue)) == ("sim.fits", EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: np.random.default_rng(1).bytes(5000), "binary"),
        (lambda: bytes(5000), "binary"),
        (lambda: b"1.5\n" * 2000 + bytes(100), "binary data"),
        (lambda: b"%PDF-1.7", "PDF"),
        (lambda: b"<!DOCTYPE html><html>", "web page"),
        (lambda: b'[{"vsini": 1}]', "JSON"),
        (lambda: CSV.decode().encode("utf-16")[:-1], "truncated"),
        (lambda: b'<VOTABLE><STREAM href="other.bin"/></VOTABLE>', "another place"),
        (lambda: zipped({"mimetype": b"", "content.xml": b""}), "no Excel workbook"),
        (fits_file, "no table"),
    ],
)
def test_what_is_not_a_table(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content())


def test_what_is_not_a_file(tmp_path):
    for source, message in [(tmp_path / "absent", "No such file"), (tmp_path, "Cannot read"), ([1, 2], "Sample")]:
        with pytest.raises(InputError, match=message):
            read_catalogue(source)


@pytest.mark.parametrize("kind", ["FITS", "Parquet", "HDF5", "FITS in a zip"])
def test_binary_formats_from_a_path(tmp_path, spelled, kind):
    (tmp_path / "sim").write_bytes(WRITERS[kind]())
    assert spelled(read_catalogue(tmp_path / "sim")) == EXPECTED


def test_limits(tmp_path, read, monkeypatch):
    assert capacity.MAX_ROWS > 10_000_000
    with pytest.raises(InputError, match="times its size"):
        read(gzip.compress(b"1\n" * 2**20) * 2000)
    monkeypatch.setattr(capacity, "MAX_ROWS", 3)
    for content in ("1\n" * 4, written("fits"), parquet(), hdf5(), zipped({"sim.csv": CSV})):
        with pytest.raises(InputError, match="more than 3 rows"):
            read(content)
    monkeypatch.setattr(capacity, "MAX_BYTES", 10)
    (tmp_path / "sim.csv").write_bytes(CSV)
    with pytest.raises(InputError, match="larger than"):
        read_catalogue(tmp_path / "sim.csv")
