"""The formats that describe their own columns, read by astropy: FITS, VOTable, ECSV and IPAC."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from .. import capacity
from ..cells import spell
from ..table import ARRAY, Column, Table
from .objects import array_column, cells_of, from_astropy


@contextmanager
def library_errors(label: str, format_name: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message, and silence its remarks on style."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # The parsers document no set of exceptions, and damage brings out nearly every kind.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{label} is a truncated or damaged {format_name} file ({reason}). Download or save it again."
        ) from error


def read_fits(content: bytes, label: str) -> list[Table]:
    """Return the table extensions of a FITS file, numbered as HDUs."""
    from astropy.io import fits

    tables = []
    with library_errors(label, "FITS"):
        hdus, end = fits.open(io.BytesIO(content), lazy_load_hdus=False), 0
        for number, hdu in enumerate(hdus):
            start = hdu.fileinfo()["datLoc"]
            end = start + hdu.size
            if end > len(content):
                raise EOFError(f"HDU {number} needs {end:,} bytes, and there are {len(content):,}")
            if isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                capacity.check_rows(hdu.header["NAXIS2"], label)
                records = memoryview(content)[start:end] if isinstance(hdu, fits.TableHDU) else None
                columns = [_fits_column(hdu, index, records, label) for index in range(len(hdu.columns))]
                tables.append(Table(columns, hdu.header["NAXIS2"], "FITS", name=hdu.name, number=number))
        if content[end:].lstrip(b"\0 ").startswith(b"XTENSION"):
            raise EOFError("it ends inside a header")
    return tables


def _fits_column(hdu: Any, index: int, records: memoryview | None, label: str) -> Column:
    header, n, column = hdu.header, index + 1, hdu.columns[index]
    name = column.name or str(n)
    is_array = records is None and column.format.format != "A" and column.format.repeat != 1
    return Column(
        name,
        partial(_fits_cells, hdu, index, records, label),
        unit=spell(column.unit),
        ucd=ARRAY if is_array else spell(header.get(f"TUCD{n}") or header.get(f"UCD__{n}")),
        description=spell(header.get(f"TCOMM{n}") or (header.comments[f"TTYPE{n}"] if column.name else "")),
    )


def _fits_cells(hdu: Any, index: int, records: memoryview | None, label: str) -> NDArray[Any]:
    with library_errors(label, "FITS"):
        column = hdu.columns[index]
        data = hdu.data.field(index)
        if records is not None:
            # astropy reads the blanks of an ASCII table as 0.
            grid = np.frombuffer(records, np.uint8).reshape(len(data), -1)
            width = column.format.width
            stored = grid[:, column.start - 1 : column.start - 1 + width].copy().view(f"S{width}").ravel()
            blank = np.isin(np.strings.strip(stored), [b"", spell(column.null).encode()])
        elif column.null is not None and column.format.format in "BIJK":
            blank = hdu.data.view(np.ndarray)[hdu.data.dtype.names[index]] == column.null
        else:
            blank = np.zeros(data.shape, bool)
        return cells_of(np.ma.MaskedArray(np.asarray(data), mask=blank), column.name)


def read_votable(text: str, label: str) -> list[Table]:
    """Return the tables of a VOTable, with each column known by its ID and its name."""
    if re.search(r"<(\w+:)?STREAM\b[^>]*\bhref\s*=|<!ENTITY", text):
        raise InputError(f"{label} takes its content from another place, which is not followed. Save it as one file.")
    from astropy.io import votable

    # The text is decoded already, so the declared encoding no longer holds.
    content = re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1).lstrip().encode()
    tables = []
    with library_errors(label, "VOTable"):
        tree = votable.parse(io.BytesIO(b'<?xml version="1.0" encoding="UTF-8"?>' + content), verify="ignore")
        infos = {(spell(info.name), spell(info.value)) for info in tree.iter_info()}
        if ("QUERY_STATUS", "ERROR") in infos:
            reasons = "; ".join(sorted(value for name, value in infos if name == "Error")) or "no reason given"
            raise InputError(f"{label} is the answer to a query that failed ({reasons}). Check what was asked for.")
        for table in tree.iter_tables():
            keys = table.array.dtype.names or ()
            columns = [_votable_column(field, table.array[key]) for field, key in zip(table.fields, keys, strict=False)]
            tables.append(Table(columns, len(table.array), "VOTable", name=spell(table.name or table.ID)))
            if ("QUERY_STATUS", "OVERFLOW") in infos:
                tables[-1].warn("The archive cut this table short.", "Download it again without a row limit.")
    return tables


def _votable_column(field: Any, array: Any) -> Column:
    name, alias = spell(field.name or field.ID), spell(field.ID)
    # astropy users know SIMBAD's ROT:Vsini by its ID, ROT_Vsini. Other IDs are as often like `col3`.
    if name.replace(":", "_") == alias:
        name, alias = alias, name
    description = " ".join(spell(field.description).split())
    return array_column(name, array, alias=alias, unit=spell(field.unit), ucd=spell(field.ucd), description=description)


def read_ascii(text: str, label: str, format_name: str) -> Table:
    """Read an ECSV or IPAC table."""
    from astropy.io import ascii as astropy_ascii

    with library_errors(label, format_name):
        lines = text.lstrip().split("\n")
        return from_astropy(astropy_ascii.read(lines, format=format_name.lower(), guess=False), format_name)
