"""Getting the bytes of a source, from a path, standard input or an open file."""

from __future__ import annotations

import io
import os
import sys
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ...errors import InputError
from .. import capacity
from . import parts
from .unpacking import HDF5_SIGNATURE, USER_BLOCKS, binary_format, read_all

# These are read a piece at a time, so a file of theirs stays on the disk.
_PIECEWISE = ("FITS", "Parquet", "HDF5")


class Source(NamedTuple):
    """A file's content, its label for messages, and its path if it has one. If `on_disk`, content is only its start."""

    content: bytes
    label: str
    path: Path | None = None
    on_disk: bool = False

    def open(self) -> BinaryIO:
        """Return the whole file as a stream."""
        return self.path.open("rb") if self.on_disk and self.path else io.BytesIO(self.content)

    @property
    def size(self) -> int:
        """The whole file's length in bytes."""
        return self.path.stat().st_size if self.on_disk and self.path else len(self.content)


def fetch(source: Any) -> Source:
    """Read a path, "-" or an open file."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a table in, or give a file's name.")
        return Source(read_all(getattr(sys.stdin, "buffer", sys.stdin), "standard input"), "standard input")
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        label = Path(name).name if isinstance(name, str) else "table"
        return Source(read_all(source, label), label)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot read a table from {type(source).__name__!r}. Give a path, an open file, or a pandas or astropy "
            "table. Arrays of values go straight into Sample."
        )
    if str(source).startswith(("http://", "https://", "ftp://")):
        raise InputError(f"{source} is a web address. Download the file first, or name it as vizier:CATALOGUE.")
    path = Path(os.path.expanduser(source))
    if "\0" in str(path):
        raise InputError(f"{str(path)[:80]!r} is not a file's name. Give the path of a table.")
    try:
        if not path.exists() and path.parent.is_dir() and (split := parts.parts_of(path.name, os.listdir(path.parent))):
            content = parts.join(split, lambda name: _from_path(path.with_name(name)).content, path.name)
            return Source(content, path.name, path)
        return _from_path(path)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)[:300]}: {error.strerror}. Give the path of a table file.") from error


def _from_path(path: Path) -> Source:
    with path.open("rb") as stream:
        capacity.check_bytes(os.fstat(stream.fileno()).st_size, path.name)
        if path.is_file() and binary_format(start := _start_of(stream)) in _PIECEWISE:
            return Source(start, path.name, path, on_disk=True)
        return Source(read_all(stream, path.name), path.name, path)


def _start_of(stream: BinaryIO) -> bytes:
    """Return a file's first bytes, or for HDF5 those that follow any user block, and rewind it."""
    start = stream.read(512)
    for size in USER_BLOCKS if binary_format(start) is None else ():
        stream.seek(size)
        if stream.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE:
            start = HDF5_SIGNATURE
    stream.seek(0)
    return start
