"""Reading a stream to its end and undoing gzip, bzip2 or xz, within the size limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from .. import capacity
from .decoding import refuse_binary

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# An HDF5 file may open with a block of the user's own, whose size is one of these.
USER_BLOCKS = [512 * 2**power for power in range(22)]
_MAGIC = {b"SIMPLE  =": "FITS", b"PAR1": "Parquet", HDF5_SIGNATURE: "HDF5", b"PK\x03\x04": "zip"}
_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_CHUNK = 4 * 1024**2


def binary_format(start: bytes) -> str | None:
    """Return "FITS", "Parquet", "HDF5", "zip" or "tar" if the first bytes of a file are of one."""
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
        return "tar"
    kind = next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)
    return kind or ("HDF5" if any(start.startswith(HDF5_SIGNATURE, size) for size in USER_BLOCKS) else None)


def unpacked_name(name: str) -> str:
    """Return a file's name without the ending that packing gave it."""
    return re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.IGNORECASE)


def read_all(stream: Any, label: str) -> bytes:
    """Return the content of a stream, unpacked if it is packed."""
    try:
        content = _drain(stream, label, packed=None)
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {label}: {error}. Give its path, or open it in binary mode.") from error
    for magic, unpack in _PACKED.items():
        if content.startswith(magic):
            packed = io.BytesIO(content)
            try:
                return _drain(unpack(packed), label, packed)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{label} is truncated or damaged ({error}). Download or pack it again.") from error
    return content


def _drain(stream: Any, label: str, packed: io.BytesIO | None) -> bytes:
    """Read in pieces, so that an endless or binary stream is refused before it has filled the memory."""
    if getattr(stream, "closed", False):
        raise InputError(f"The file {label} is closed. Give an open file, or its path.")
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        chunk = chunk.encode() if isinstance(chunk, str) else chunk
        if not chunks and not binary_format(chunk) and not (packed is None and chunk.startswith(tuple(_PACKED))):
            refuse_binary(chunk, label)
        chunks.append(chunk)
        size += len(chunk)
        capacity.check_expansion(size if packed is None else packed.tell(), size, label)
    return b"".join(chunks)
