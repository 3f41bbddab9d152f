"""Getting the bytes of a source, from a path, standard input or an open file, unpacked and within the size limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from .. import capacity
from .decoding import refuse_binary

FITS_MAGIC = b"SIMPLE  ="
ZIP_MAGIC = b"PK\x03\x04"
_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_CHUNK = 4 * 1024**2


class Source(NamedTuple):
    """A file's content, its label for messages, and its path if it has one."""

    content: bytes
    label: str
    path: Path | None = None


def fetch(source: Any) -> Source:
    """Read a path, "-" or an open file to its end."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a table in, or give a file's name.")
        return _from_stream(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        return _from_stream(source, Path(name).name if isinstance(name, str) else "table")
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
        with path.open("rb") as stream:
            capacity.check_bytes(os.fstat(stream.fileno()).st_size, path.name)
            return _from_stream(stream, path.name)._replace(path=path)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)[:300]}: {error.strerror}. Give the path of a table file.") from error


def _from_stream(stream: Any, label: str) -> Source:
    try:
        content = _drain(stream, label, packed=None)
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {label}: {error}. Give its path, or open it in binary mode.") from error
    for magic, unpack in _PACKED.items():
        if content.startswith(magic):
            packed = io.BytesIO(content)
            try:
                content = _drain(unpack(packed), label, packed)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{label} is truncated or damaged ({error}). Download or pack it again.") from error
            break
    return Source(content, label)


def _drain(stream: Any, label: str, packed: io.BytesIO | None) -> bytes:
    """Read in pieces, so that an endless or binary stream is refused before it has filled the memory."""
    if getattr(stream, "closed", False):
        raise InputError(f"The file {label} is closed. Give an open file, or its path.")
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        chunk = chunk.encode() if isinstance(chunk, str) else chunk
        if not chunks and not chunk.startswith((FITS_MAGIC, ZIP_MAGIC, *(_PACKED if packed is None else ()))):
            refuse_binary(chunk, label)
        chunks.append(chunk)
        size += len(chunk)
        capacity.check_expansion(size if packed is None else packed.tell(), size, label)
    return b"".join(chunks)
