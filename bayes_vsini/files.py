"""Writing files so that a kill or a full disk leaves the earlier file whole."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike, *, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Open a temporary file beside `path`, and move it into place once it is complete and on disk."""
    path = Path(path)
    if not overwrite:
        refuse_existing([path])
    scratch = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        try:
            with scratch.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            scratch.replace(path)
        finally:
            if scratch.exists():
                scratch.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file of that name is unchanged. "
            "Free some space or choose another folder."
        ) from error


def write_bytes(path: PathLike, content: bytes | memoryview, *, overwrite: bool = True) -> Path:
    """Write `content` to `path` atomically."""
    with atomic(path, overwrite=overwrite) as stream:
        stream.write(content)
    return Path(path)


def refuse_existing(paths: Iterable[Path]) -> None:
    """Raise if any of `paths` is already there."""
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path} already exists. Choose another place, or replace it with --overwrite (overwrite=True)."
            )


def output_folder(path: PathLike, names: Iterable[str], *, overwrite: bool, source: PathLike | None = None) -> Path:
    """Make sure that files of these names can be written, and would replace nothing unasked, and never the input."""
    folder = writable_folder(path)
    targets = [folder / name for name in names]
    if source is not None and os.path.exists(source) and any(t.exists() and t.samefile(source) for t in targets):
        raise InputError(f"The output would replace the input, {source}. Choose another folder for --out.")
    if not overwrite:
        refuse_existing(targets)
    return folder


def writable_folder(path: PathLike) -> Path:
    """Create the folder if need be, and prove that a file can be made in it."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}. Choose another one.") from error
    return folder
