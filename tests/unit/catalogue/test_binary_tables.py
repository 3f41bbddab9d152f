"""FITS, Parquet and HDF5 give what astropy reads, and only the columns that are needed are loaded."""

import decimal
import io
import tracemalloc
from unittest import mock

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from astropy import units
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.utils.masked import Masked
from pyarrow import parquet

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

MASK = [False, True, False, False]
WAYS = {
    "fits": ("fits", {}),
    "fits with mask": ("fits", {"serialize_method": "data_mask"}),
    "parquet": ("parquet", {}),
    "hdf5": ("hdf5", {"serialize_meta": True, "path": "stars"}),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "u4", "u8", "f4", "f8"])
def test_masks_are_honoured_as_astropy_does(tmp_path, way, dtype):
    kind, options = WAYS[way]
    speeds = MaskedColumn(
        [12, 7, 0, 250], mask=MASK, dtype=dtype, fill_value=np.nan if "f" in dtype else 99, unit="m/s"
    )
    others = {"bits": np.ones((4, 3), bool), "cube": np.ones((4, 2, 2)), "Name": ["Sim 1", "Sim 2", "S", "Sim 4"]}
    Table(others | {"vsini": speeds}).write(tmp_path / "sim", format=kind, **options)
    theirs, ours = Table.read(tmp_path / "sim", format=kind), read_catalogue(tmp_path / "sim")
    assert theirs["vsini"].mask.tolist() == MASK
    np.testing.assert_array_equal(ours.values, theirs["vsini"].astype(float).filled(np.nan).value / 1000)
    assert ours.names.tolist() == others["Name"]


@pytest.mark.parametrize("way", [*WAYS, "memory"])
def test_masked_quantities(tmp_path, spelled, way):
    source = QTable({"vsini": Masked([1200.0, 7, 0, 2500] * units.m / units.s, mask=MASK)})
    if way in WAYS:
        source.write(tmp_path / "sim", format=WAYS[way][0], **WAYS[way][1])
        source = tmp_path / "sim"
    assert spelled(read_catalogue(source)) == "1.2 nan 0 2.5"


@pytest.mark.parametrize(
    ("stored", "cards", "expected"),
    [
        ([12 - 32768, 32767], {"TZERO3": 32768, "TNULL3": 32767}, "12 nan"),
        ([198, 99], {"TSCAL3": 0.5, "TNULL3": 99}, "99 nan"),
    ],
)
def test_nulls_as_the_fits_standard_stores_them(tmp_path, spelled, stored, cards, expected):
    path, varying = tmp_path / "sim.fits", fits.Column("r", "PE()", array=[[1], [2, 3]])
    columns = [
        fits.Column("bits", "11X", array=np.ones((2, 11), bool)),
        varying,
        fits.Column("vsini", "I", array=stored),
    ]
    fits.BinTableHDU.from_columns(columns).writeto(path)
    header, content = fits.getheader(path, 1), path.read_bytes()
    header.update(cards)
    path.write_bytes(content[:2880] + header.tostring().encode() + content[2 * 2880 :])
    assert spelled(read_catalogue(path)) == expected


def test_parquet_from_other_programs(read, spelled):
    frame = pd.DataFrame({"vsini": pd.array([7.3, None, 5], "Float32"), "vsini_lim": [False, None, True]})
    frame.index = pd.Index(["Sim 1", None, "Sim 3"], name="name")
    catalogue = read(frame.to_parquet(row_group_size=2))
    assert (spelled(catalogue), catalogue.names.tolist()) == ("7.3 nan <5", ["Sim 1", "", "Sim 3"])

    fields = [("all", pa.list_(pa.float64())), pa.field("vsini", pa.decimal128(6, 1), metadata={"unit": "m/s"})]
    columns = [[[1.0, 2.0], []], [decimal.Decimal("7300.0"), None], [2**60 + 1, None]]
    parquet.write_table(
        pa.table(columns, schema=pa.schema([*fields, ("source_id", pa.int64())])), stream := io.BytesIO()
    )
    catalogue = read(stream.getvalue())
    assert (spelled(catalogue), catalogue.names.tolist()) == ("7.3 nan", [str(2**60 + 1), ""])
    with pytest.raises(InputError, match="several numbers in each row"):
        read(stream.getvalue(), column="all")


def test_parquet_described_by_a_votable(read, spelled):
    field = '<FIELD name="vsini" datatype="double" unit="m/s"/>'
    about = {"IVOA.VOTable-Parquet.content": f"<VOTABLE><RESOURCE><TABLE>{field}</TABLE></RESOURCE></VOTABLE>"}
    parquet.write_table(pa.table({"vsini": [7300.0]}, metadata=about), stream := io.BytesIO())
    assert spelled(read(stream.getvalue())) == "7.3"


def wide():
    columns = {f"q{n}": np.zeros(20_000) for n in range(200)}
    return Table(columns | {"vsini": np.arange(20_000) / 100, "e_vsini": np.ones(20_000)})


def test_a_wide_fits_table_is_not_held_in_memory(tmp_path):
    wide().write(tmp_path / "sim.fits")
    tracemalloc.start()
    try:
        catalogue = read_catalogue(tmp_path / "sim.fits")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(catalogue.values, wide()["vsini"])
    assert peak < (tmp_path / "sim.fits").stat().st_size / 2


def test_only_the_needed_columns_of_parquet_are_read(tmp_path):
    wide().write(tmp_path / "sim.parquet")
    with mock.patch.object(parquet.ParquetFile, "read", autospec=True, side_effect=parquet.ParquetFile.read) as spy:
        read_catalogue(tmp_path / "sim.parquet")
    loaded = {name for call in spy.call_args_list for name in call.args[1]}
    # The first two may hold names, and the one before the values may hold limits' signs.
    assert {"vsini", "e_vsini"} <= loaded <= {"vsini", "e_vsini", "q0", "q1", "q199"}


@pytest.mark.parametrize("size", [512, 4096, 2**20])
@pytest.mark.parametrize("block", [b"", b"name,vsini\nSim,99\n"])
def test_hdf5_behind_a_user_block(tmp_path, read, size, block):
    path = tmp_path / "sim.h5"
    with h5py.File(path, "w", userblock_size=size) as file:
        Table({"vsini": [4.5, 7]}).write(file, path="stars")
    with path.open("r+b") as stream:
        stream.write(block)
    for catalogue in (read_catalogue(path), read(path.read_bytes())):
        assert (catalogue.format, catalogue.values.tolist()) == ("HDF5", [4.5, 7])


def test_choosing_among_the_tables_of_hdf5(tmp_path):
    for path, value in (("a", 1.0), ("more/b", 2.0)):
        Table({"vsini": [value]}).write(tmp_path / "sim.h5", path=path, append=True, serialize_meta=True)
    with pytest.raises(InputError, match=r"1 \(a\), 2 \(more/b\).*--table"):
        read_catalogue(tmp_path / "sim.h5")
    assert read_catalogue(tmp_path / "sim.h5", table="b").values.tolist() == [2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": (3,), "dtype": "f8"}, "no table as astropy writes"),
        ({"shape": (10**7,), "dtype": [("vsini", "f8")], "chunks": True}, "times its size"),
        ({"shape": (3,), "dtype": [("vsini", "f8")], "external": [("other.bin", 0, 24)]}, "another place"),
    ],
)
def test_hdf5_that_is_refused(tmp_path, options, message):
    with h5py.File(tmp_path / "sim.h5", "w") as file:
        file.create_dataset("stars", **options)
    with pytest.raises(InputError, match=message):
        read_catalogue(tmp_path / "sim.h5")
