"""Fixed-width tables with a byte-by-byte description: AAS machine-readable tables, and CDS files with their ReadMe.

The cells are cut out as text, so that a table that departs from its own description in a column that is not needed
can still be read, and so that a data file may be renamed, packed or piped.
"""

from __future__ import annotations

import fnmatch
import os
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..cells import read_cell
from ..sources.decoding import decode
from ..sources.source import Source
from ..table import Column, Table

_SECTION = re.compile(r"^Byte-by-byte Description(?: of(?: files?)?)?:?(.*)$", re.MULTILINE | re.IGNORECASE)
_FIELD = re.compile(r"\s{0,8}(\d+)(?:\s*-\s*(\d+))?\s+(\d*[AIFED][\d.]+)\s+(\S+)\s+(\S+)\s*(.*)")
_RULE = re.compile(r"^[-=]{20,}[ \t]*$", re.MULTILINE)
_README_NAMES = ("ReadMe", "ReadMe.txt", "README", "README.txt", "readme", "readme.txt", "Readme", "Readme.txt")


@dataclass
class _Field:
    start: int
    end: int
    numeric: bool
    unit: str
    label: str
    explanation: str


def has_description(text: str) -> bool:
    """Tell whether a text describes columns byte by byte."""
    return bool(_SECTION.search(text))


def _descriptions(text: str) -> dict[str, list[_Field]]:
    """Return the fields of each description, by the file names that it is for."""
    found = {}
    for section in _SECTION.finditer(text):
        fields: list[_Field] = []
        for line in text[section.end() : section.end() + 500_000].split("\n"):
            if field := _FIELD.fullmatch(line):
                first, last, kind, unit, label, explanation = field.groups()
                fields.append(_Field(int(first) - 1, int(last or first), "A" not in kind, unit, label, explanation))
            elif fields and _RULE.match(line):
                break
            elif fields:
                fields[-1].explanation += " " + line.strip()
        if fields:
            found[section[1].strip()] = fields
    return found


def _describes(names: str, file_name: str) -> bool:
    unpacked = re.sub(r"\.(gz|bz2|xz)$", "", file_name.lower())
    return any(fnmatch.fnmatchcase(unpacked, name) for name in re.split(r"[\s,]+", names.lower()))


def find_readme(path: Path | None) -> Source | None:
    """Return the ReadMe beside a data file, if there is one that describes it."""
    if path is None:
        return None
    for candidate in map(path.with_name, _README_NAMES):
        # Any folder may have a README, and one that is not CDS's must not get in the way, whatever it holds.
        if candidate.is_file() and os.access(candidate, os.R_OK) and candidate.stat().st_size < 10**7:
            content = candidate.read_bytes()
            described = _descriptions(content.decode("latin-1").replace("\r", ""))
            if any(_describes(names, path.name) for names in described):
                return Source(content, candidate.name)
    return None


def read_with_readme(text: str, label: str, readme: Source) -> list[Table]:
    """Read a data file by its ReadMe: as the table of its name, or else as each table that is described."""
    about = decode(readme.content, readme.label)[0]
    described = _descriptions(about)
    if not described:
        raise InputError(f"{readme.label} has no byte-by-byte description. Give --readme the catalogue's CDS ReadMe.")
    own = {names: fields for names, fields in described.items() if _describes(names, label)}
    tables = []
    for names, fields in (own or described).items():
        table = _cut(text, fields, "CDS", label if own else None)
        table.name = names
        table.notes.append(f"The columns are those of {names} in {readme.label}.")
        listed = re.search(rf"(?m)^\s*{re.escape(label if own else names)}\s+\d+\s+(\d+)\s", about)
        if listed and int(listed[1]) != table.n_rows:
            table.warn(
                f"{readme.label} lists {int(listed[1]):,} rows, but {label} has {table.n_rows:,}.",
                "Unless you changed the file, it is truncated or not the one described: download it again.",
            )
        tables.append(table)
    return tables


def read_machine_readable(text: str, label: str) -> list[Table]:
    """Read a table that carries its description above its data."""
    described = _descriptions(text)
    if re.search(r"(?m)^File Summary:", text) or len(described) > 1:
        raise InputError(f"{label} is a ReadMe, without data. Give the data file, and this one as --readme.")
    rules = [rule.end() for rule in _RULE.finditer(text.rstrip("-=\n "))]
    if not described or len(rules) < 3:
        raise InputError(f"{label} is truncated or damaged: its description of the columns never ends. Get it again.")
    return [_cut(text[rules[-1] :], next(iter(described.values())), "AAS machine-readable table", label)]


def _cut(text: str, fields: list[_Field], format_name: str, label: str | None) -> Table:
    lines = [line for line in text.split("\n") if line.strip() and not _RULE.match(line)]
    if label and lines and not text.endswith("\n"):
        # Numbers are aligned to the right, so a complete line never stops inside one, or before one that is required.
        stop = len(lines[-1])
        if any(
            f.numeric and stop < f.end and (lines[-1][f.start :].strip() or "?" not in f.explanation) for f in fields
        ):
            raise InputError(f"{label} is truncated: row {len(lines)} stops short. Download it again.")
    columns = [
        Column(
            str(number) if field.label == "---" else field.label,
            partial(_cells, lines, field),
            unit=re.sub(r"^\[(.*)\]$", r"dex(\1)", field.unit),
            description=field.explanation,
        )
        for number, field in enumerate(fields, 1)
    ]
    return Table(columns, len(lines), format_name)


def _cells(lines: list[str], field: _Field) -> NDArray[np.object_]:
    cells = np.array([line[field.start : field.end].strip() for line in lines], dtype=object)
    # "?=99.9" at the start of an explanation declares the value that stands for none.
    if null := re.match(r"\*?(?:[\[\]].*?[\[\]])?\s*\?=(\S+)", field.explanation):
        number = read_cell(null[1]).value
        cells[np.isin(cells, [c for c in set(cells) if c == null[1] or read_cell(c).value == number])] = ""
    return cells
