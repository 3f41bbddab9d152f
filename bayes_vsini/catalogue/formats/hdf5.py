"""HDF5 files whose tables are compound datasets, as astropy writes them."""

from __future__ import annotations

from typing import Any

from ...errors import InputError
from .. import capacity
from ..sources.damage import library_errors
from ..sources.source import Source
from ..table import Table
from .objects import from_astropy


def read_hdf5(source: Source) -> list[Table]:
    """Return each table of an HDF5 file, named by its path."""
    import h5py
    from astropy.io.misc.hdf5 import meta_path, read_table_hdf5

    label, datasets, tables = source.label, {}, []

    def collect(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            datasets[path] = item

    with library_errors(label, "HDF5"), source.open() as stream, h5py.File(stream, "r") as file:
        file.visititems(collect)
        paths = [path for path, item in datasets.items() if item.dtype.names and item.ndim == 1]
        needed = [datasets[path] for path in (*paths, *map(meta_path, paths)) if path in datasets]
        if any(item.external or item.is_virtual for item in needed):
            raise InputError(
                f"{label} takes its content from another place, which is not followed. Save it as one file."
            )
        for item in needed:
            capacity.check_rows(item.size, label)
        capacity.check_expansion(source.size, sum(item.nbytes for item in needed), label)
        for path in paths:
            tables.append(from_astropy(read_table_hdf5(file, path=path), "HDF5"))
            tables[-1].name = path
    if not tables:
        raise InputError(
            f"{label} is an HDF5 or netCDF file that holds no table as astropy writes them. Load it with the program "
            "that wrote it, and save the table as CSV, FITS or Parquet."
        )
    return tables
