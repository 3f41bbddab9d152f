"""FITS tables. astropy reads the headers and decodes the cells, but is handed only the columns that are asked for."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import capacity, units
from ..cells import spell
from ..sources.damage import library_errors
from ..sources.source import Source
from ..table import ARRAY, Column, Table
from .objects import cells_of, refuse_array
from .serialized import restore

_BLOCK = 2880
_CHUNK = 4 * 1024**2
_YAML = ("--BEGIN-ASTROPY-SERIALIZED-COLUMNS--", "--END-ASTROPY-SERIALIZED-COLUMNS--")


def read_fits(source: Source) -> list[Table]:
    """Return the table extensions of a FITS file, numbered as HDUs."""
    from astropy.io import fits

    tables = []
    with library_errors(source.label, "FITS"), source.open() as stream:
        hdus, end = fits.open(stream, memmap=False, lazy_load_hdus=False), 0
        for number, hdu in enumerate(hdus):
            start = hdu.fileinfo()["datLoc"]
            end = start + hdu.size
            if end > source.size:
                raise EOFError(f"HDU {number} needs {end:,} bytes, and there are {source.size:,}")
            if isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                capacity.check_rows(hdu.header["NAXIS2"], source.label)
                columns = [_column(source, hdu, start, index) for index in range(len(hdu.columns))]
                tables.append(Table(columns, hdu.header["NAXIS2"], "FITS", name=hdu.name, number=number))
                tables[-1].header, serialized = _comments(list(hdu.header.get("COMMENT", ())))
                restore(tables[-1], serialized)
        stream.seek(end)
        if stream.read(2 * _BLOCK).lstrip(b"\0 ").startswith(b"XTENSION"):
            raise EOFError("it ends inside a header")
    return tables


def _comments(cards: list[str]) -> tuple[list[str], list[str]]:
    """Part a header's comments into remarks and the lines of astropy's YAML."""
    if not all(mark in cards for mark in _YAML):
        return cards, []
    first, last = map(cards.index, _YAML)
    # A line that goes on in the next card has a mark after its 70 characters.
    text = "".join(card[:70] if len(card) > 70 else card + "\n" for card in cards[first + 1 : last])
    return cards[:first] + cards[last + 1 :], text.splitlines()


def _column(source: Source, hdu: Any, start: int, index: int) -> Column:
    header, n, column = hdu.header, index + 1, hdu.columns[index]
    code = column.format.format
    is_array = not _is_ascii(hdu) and (code in "PQ" or (code != "A" and column.format.repeat != 1))
    return Column(
        column.name or str(n),
        partial(refuse_array, column.name) if is_array else partial(_cells, source, hdu, start, index),
        unit=units.from_metadata(column.unit),
        ucd=ARRAY if is_array else spell(header.get(f"TUCD{n}") or header.get(f"UCD__{n}")),
        description=spell(header.get(f"TCOMM{n}") or (header.comments[f"TTYPE{n}"] if column.name else "")),
    )


def _is_ascii(hdu: Any) -> bool:
    return bool(hdu.header["XTENSION"].strip() == "TABLE")


def _stored(source: Source, hdu: Any, start: int, index: int) -> NDArray[np.uint8]:
    """Return a column's bytes, of shape (rows, width)."""
    length, rows = hdu.header["NAXIS1"], hdu.header["NAXIS2"]
    if _is_ascii(hdu):
        offset, width = hdu.columns[index].start - 1, hdu.columns[index].format.width
    else:
        widths = [column.dtype.itemsize for column in hdu.columns[: index + 1]]
        offset, width = sum(widths[:-1]), widths[-1]
    stored, step = np.empty((rows, width), np.uint8), 1 + _CHUNK // length
    with source.open() as stream:
        stream.seek(start)
        for row in range(0, rows, step):
            records = np.frombuffer(stream.read(length * min(step, rows - row)), np.uint8).reshape(-1, length)
            stored[row : row + step] = records[:, offset : offset + width]
    return stored


def _decoded(hdu: Any, index: int, stored: NDArray[np.uint8]) -> NDArray[Any]:
    """Have astropy read a column's bytes, as a table that has no other."""
    from astropy.io import fits

    rows, width = stored.shape
    cards = {"XTENSION": hdu.header["XTENSION"], "BITPIX": 8, "NAXIS": 2, "NAXIS1": width, "NAXIS2": rows, "PCOUNT": 0}
    cards |= {"GCOUNT": 1, "TFIELDS": 1, "TTYPE1": "cells"} | ({"TBCOL1": 1} if _is_ascii(hdu) else {})
    for key in ("TFORM", "TSCAL", "TZERO", "TNULL"):
        if f"{key}{index + 1}" in hdu.header:
            cards[f"{key}1"] = hdu.header[f"{key}{index + 1}"]
    content = fits.Header(cards).tostring().encode() + stored.tobytes() + bytes(-stored.size % _BLOCK)
    return np.asarray(type(hdu).fromstring(content, uint=True, character_as_bytes=True).data.field(0))


def _cells(source: Source, hdu: Any, start: int, index: int) -> NDArray[Any]:
    with library_errors(source.label, "FITS"):
        column, stored = hdu.columns[index], _stored(source, hdu, start, index)
        if not stored.size:
            return np.full(len(stored), "", dtype=object)
        data, blank = _decoded(hdu, index, stored), np.zeros(len(stored), bool)
        if _is_ascii(hdu):
            # astropy reads the blanks of an ASCII table as 0.
            text = np.strings.strip(stored.view(f"S{stored.shape[1]}").ravel())
            blank = np.isin(text, [b"", spell(column.null).encode()])
        elif column.null is not None and column.format.format in "BIJK":
            # The standard's null is the number as stored. astropy's, for an unsigned column, is the number as meant.
            unsigned = data.dtype.kind == "u" and np.any(data == column.null)
            blank = (data if unsigned else stored.view(column.dtype.newbyteorder(">")).ravel()) == column.null
        return cells_of(np.ma.MaskedArray(data, mask=blank), column.name)
