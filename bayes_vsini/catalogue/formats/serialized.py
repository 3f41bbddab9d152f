"""What astropy adds to a FITS or Parquet file to keep a table whole: a YAML header, and masks as further columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..cells import spell
from ..table import ARRAY, Column, Table
from .objects import cells_of, remarks


def restore(table: Table, header: Sequence[str]) -> None:
    """Give the columns what the header's lines say of them, and blank the cells that a column "X.mask" hides in X."""
    named = {column.name: column for column in table.columns}
    if header:
        from astropy.table.meta import get_header_from_yaml

        content = get_header_from_yaml(header)
        meta = dict(content.get("meta") or {})
        table.header += remarks(meta)
        for entry in content.get("datatype", ()):
            if column := named.get(entry["name"]):
                _describe(column, entry)
        for name, entry in meta.get("__serialized_columns__", {}).items():
            if column := named.get(name):
                _describe(column, {**entry, **entry.get("__info__", {})})
    for name, column in named.items():
        if mask := named.get(f"{name}.mask"):
            column.load = partial(_masked, column.load, mask, name)
            table.columns.remove(mask)


def _describe(column: Column, entry: dict[str, Any]) -> None:
    column.unit = column.unit or units.from_metadata(entry.get("unit"))
    column.description = spell(entry.get("description")) or column.description
    if column.ucd != ARRAY:
        column.ucd = column.ucd or spell(dict(entry.get("meta") or {}).get("ucd"))


def _masked(load: Callable[[], NDArray[Any]], mask: Column, name: str) -> NDArray[Any]:
    return cells_of(np.ma.MaskedArray(load(), mask=(mask.text == "True") | (mask.text == "1")), name)
