"""Tables that are already in memory: pandas frames and series, and astropy tables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from .. import units
from ..cells import as_text, spell
from ..table import ARRAY, Column, Table


def refuse_array(name: str) -> NoReturn:
    """Raise for a column that has several entries in each row."""
    raise InputError(f"Column {name} holds several numbers in each row. Choose a column that holds one.")


def cells_of(array: Any, name: str) -> NDArray[Any]:
    """Return any array as the cells of a `Column`, with masked entries blank rather than 0."""
    blank = np.ma.getmaskarray(array) if getattr(array, "mask", None) is None else np.asarray(array.mask)
    data = np.asarray(array)
    if data.size != len(data):
        refuse_array(name)
    blank, data = np.broadcast_to(blank, data.shape).reshape(-1), data.reshape(-1)
    if data.dtype.kind in "iu" and not blank.any():
        return data
    # Long identifiers would lose digits as floats, and go on as text.
    if data.dtype.kind == "f" or (data.dtype.kind in "iu" and np.all(np.abs(data[~blank]) < 2**53)):
        return np.where(blank, np.nan, data)
    text = np.array([spell(cell) for cell in data], dtype=object) if data.dtype.kind == "O" else as_text(data)
    text[blank] = ""
    return text


def is_scalar(array: Any) -> bool:
    """Tell whether a column has one entry in each row."""
    return bool(np.prod(array.shape[1:]) == 1)


def array_column(name: str, array: Any, **about: str) -> Column:
    """Wrap an array. One with several entries in each row is never taken for v sin i unless it is asked for."""
    column = Column(name, partial(cells_of, array, name))
    column.unit, column.description, column.alias = (about.get(key, "") for key in ("unit", "description", "alias"))
    column.ucd = about.get("ucd", "") if is_scalar(array) else ARRAY
    return column


def from_astropy(table: Any, format_name: str) -> Table:
    """Wrap an astropy Table or QTable."""
    columns = [
        array_column(
            name,
            column,
            unit=units.from_metadata(getattr(column, "unit", None)),
            ucd=spell((column.info.meta or {}).get("ucd")),
            description=spell(column.info.description),
        )
        for name, column in table.columns.items()
    ]
    return Table(columns, len(table), format_name, header=remarks(table.meta))


def remarks(meta: Mapping[str, Any]) -> list[str]:
    """Return the comments, and the other lines of text, in an astropy table's `meta`."""
    comments = meta.get("comments")
    lines = [spell(line) for line in comments] if isinstance(comments, list) else []
    return lines + [f"{key}: {value}" for key, value in meta.items() if isinstance(value, str)]


def from_pandas(data: Any) -> Table:
    """Wrap a DataFrame or Series. A named index becomes a last column, so that the others keep their numbers."""
    frame = data.to_frame() if data.ndim == 1 else data
    series = [frame.iloc[:, index] for index in range(frame.shape[1])]
    names = [name if isinstance(name, str) else str(number) for number, name in enumerate(frame.columns, 1)]
    for level, name in enumerate(frame.index.names):
        if isinstance(name, str) and name not in names:
            series.append(frame.index.get_level_values(level).to_series())
            names.append(name)
    columns = [Column(name.strip(), partial(_series_cells, one, name)) for name, one in zip(names, series, strict=True)]
    if frame.shape[1] == 1 and len(columns) > 1 and names[0].isdecimal():
        columns[0].description = "v sin i"
    return Table(columns, len(frame), "pandas table")


def _series_cells(series: Any, name: str) -> NDArray[Any]:
    # pandas' nullable types keep their precision only if they are asked for it.
    dtype = getattr(series.dtype, "numpy_dtype", None)
    nullable = dtype is not None and dtype.kind in "fiu"
    data = series.to_numpy(dtype=dtype, na_value=0) if nullable else series.to_numpy()
    return cells_of(np.ma.MaskedArray(data, mask=series.isna().to_numpy()), name)
