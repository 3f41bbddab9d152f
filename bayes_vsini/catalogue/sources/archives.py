"""The files in a zip or tar archive. They are read in memory, so their names never reach the disk."""

from __future__ import annotations

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

from ...errors import InputError
from .. import capacity
from . import parts
from .damage import library_errors
from .source import Source
from .unpacking import binary_format, read_all

_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^/.])")
_README = re.compile(r"(^|/)readme[^/]*$", re.IGNORECASE)
_NO_TABLE = re.compile(
    r"(^|/)(licen[cs]e|copying|citation)[^/]*$|\.(md|rst|pdf|e?ps|png|jpe?g|gif|html?|bib|py|ipynb)$", re.IGNORECASE
)


def is_workbook(source: Source) -> bool:
    """Tell an Excel workbook from other zip archives."""
    with library_errors(source.label, "zip or xlsx"), zipfile.ZipFile(source.open()) as archive:
        names = archive.namelist()
    workbook = any(name.startswith("xl/") for name in names)
    if not workbook and {"mimetype", "[Content_Types].xml"}.intersection(names):
        raise InputError(f"{source.label} is an office document but no Excel workbook. Save the table as xlsx or CSV.")
    return workbook


class Archive:
    """An archive's files. `tables` and `readmes` are their names, with the parts of a split file as one."""

    def __init__(self, source: Source) -> None:
        self._source, self._kind, self._unpacked = source, str(binary_format(source.content)), 0
        with library_errors(source.label, self._kind):
            self._members = self._list_zip() if self._kind == "zip" else self._list_tar()
        names = [name for name in self._members if not _HIDDEN.search(name) and not _NO_TABLE.search(name)]
        self.readmes = [name for name in names if _README.search(name)]
        others = (name for name in names if name not in self.readmes)
        self.tables = list(dict.fromkeys(map(parts.whole_name, others)))

    def _list_zip(self) -> dict[str, tuple[int, Callable[[], Any]]]:
        archive, label = zipfile.ZipFile(self._source.open()), self._source.label
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        # Python puts no bound on what the rarer methods unpack in one step.
        if any(e.flag_bits & 1 or e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise InputError(f"{label} is encrypted, or packed by an unusual method. Unpack it and give the table.")
        return {entry.filename: (entry.file_size, partial(archive.open, entry)) for entry in entries}

    def _list_tar(self) -> dict[str, tuple[int, Callable[[], Any]]]:
        archive = tarfile.TarFile(fileobj=io.BytesIO(self._source.content))
        return {entry.name: (entry.size, partial(archive.extractfile, entry)) for entry in archive if entry.isfile()}

    def read(self, name: str) -> Source:
        """Return one of `tables` or `readmes`."""
        label = name.rpartition("/")[2]
        whole = [member for member in self._members if name in (member, parts.unpacked_name(member))]
        return Source(parts.join(whole[:1] or parts.parts_of(name, self._members), self._content, label), label)

    def _content(self, member: str) -> bytes:
        size, opener = self._members[member]
        capacity.check_expansion(self._source.size, self._unpacked + size, self._source.label)
        with library_errors(self._source.label, self._kind), opener() as stream:
            content = read_all(stream, member)
        self._unpacked += len(content)
        capacity.check_expansion(self._source.size, self._unpacked, self._source.label)
        return content
