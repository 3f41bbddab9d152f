"""Parquet files, by pyarrow, a column at a time. Units come from astropy's header, a VOTable's, or the fields' own."""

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
from .votable import read_votable


def read_parquet(source: Source) -> Table:
    """Return the table of a Parquet file."""
    from pyarrow import parquet

    with library_errors(source.label, "Parquet"), source.open() as stream:
        file = parquet.ParquetFile(stream)
        capacity.check_rows(file.metadata.num_rows, source.label)
        table = Table([_column(source, field) for field in file.schema_arrow], file.metadata.num_rows, "Parquet")
        about = _texts(file.metadata.metadata) | _texts(file.schema_arrow.metadata)
        if described := about.get("IVOA.VOTable-Parquet.content"):
            for column, field in zip(table.columns, read_votable(described, source.label)[0].columns, strict=False):
                column.unit, column.description = field.unit, field.description
                column.ucd = column.ucd or field.ucd
        restore(table, about.get("table_meta_yaml", "").splitlines())
    return table


def _texts(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    return {spell(key): value.decode("utf-8", "replace") for key, value in (metadata or {}).items()}


def _column(source: Source, field: Any) -> Column:
    import pyarrow as pa

    about, nested = _texts(field.metadata), pa.types.is_nested(field.type)
    return Column(
        field.name,
        partial(refuse_array, field.name) if nested else partial(_cells, source, field.name),
        unit=units.from_metadata(about.get("unit") or about.get("units")),
        ucd=ARRAY if nested else about.get("ucd", ""),
        description=about.get("description", ""),
    )


def _cells(source: Source, name: str) -> NDArray[Any]:
    import pyarrow as pa
    from pyarrow import parquet

    with library_errors(source.label, "Parquet"), source.open() as stream:
        # As a dictionary, a text that many rows share is held once.
        file = parquet.ParquetFile(stream, read_dictionary=[name])
        place = [file.schema.column(index).path for index in range(len(file.schema))].index(name)
        sizes = (file.metadata.row_group(i).column(place).total_uncompressed_size for i in range(file.num_row_groups))
        capacity.check_expansion(source.size, sum(sizes), source.label)
        array = file.read([name], use_threads=False).column(0)
        if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
            blank = array.is_null().to_numpy()
            filled = array.fill_null(0) if pa.types.is_integer(array.type) else array
            return cells_of(np.ma.MaskedArray(filled.to_numpy(), mask=blank), name)
        return np.concatenate([_spelled(chunk, source) for chunk in array.chunks])


def _spelled(chunk: Any, source: Source) -> NDArray[np.object_]:
    if not hasattr(chunk, "dictionary"):
        return np.array([spell(cell) for cell in chunk.to_pylist()], dtype=object)
    texts = [*map(spell, chunk.dictionary.to_pylist()), ""]
    capacity.check_bytes(max(map(len, texts)) * len(chunk), source.label)
    return np.array(texts, dtype=object)[chunk.indices.cast("int64").fill_null(-1).to_numpy()]
