"""Fixed-width tables with a byte-by-byte description: AAS machine-readable tables, and CDS files with their ReadMe.

The cells are cut out as text, so that a table that departs from its own description in a column that is not needed
can still be read, and so that a data file may be renamed, packed or piped. astropy's reader does neither, and takes
the order mark in "?=99.9+" for a part of the null. The tests hold this one to it wherever it reads a table.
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
from .. import units
from ..cells import read_cell
from ..sources.decoding import decode
from ..sources.parts import whole_name
from ..sources.source import Source
from ..sources.unpacking import unpacked_name
from ..table import Column, Table

# The list of files may go on in further lines, with or without this heading, up to the rule above the columns.
_HEADING = r"Byte-(?:by|per)-byte Description(?: of(?: (?:files?|tables?))?)?(?: *\(.\))? *:?"
_SECTION = re.compile(
    rf"^{_HEADING}(.*(?:\n(?!\s*(?:[-=]{{5}}|Bytes\b|[0-9]+\s*-?\s*[0-9]*\s+[0-9]*[AIFED][0-9]))(?: *\S.*)){{0,50}})",
    re.MULTILINE | re.IGNORECASE,
)
# An explanation may open with its checks, in this order: a note's star, the range, the null, and the sorting.
_CHECKS = re.compile(
    r"\*?(?:[\[\]][^\[\]]*[\[\]](?=[?!+\s-]|$))?\s*"
    r"(?:\?(?:=(?P<null>\s*[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?|\S*?(?=(?:[-+]=?)?(?:\s|$))))?|!)?(?:[-+]=?(?=\s|$))?"
)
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
    note: str = ""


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
        for one in fields:
            one.note = _note(one, text, section.end())
        if fields:
            found[" ".join(re.sub(_HEADING, "", section[1], flags=re.IGNORECASE).split())] = fields
    return found


def _note(field: _Field, text: str, start: int) -> str:
    """Return the note to which an explanation refers by its number, as in "(1)", or by a star."""
    number = re.search(r"\((G?[0-9]+)\)\s*$", field.explanation)
    if not number and not field.explanation.startswith("*"):
        return ""
    title = rf"\({number[1]}\)" if number else rf"on [^:\n]*(?<!\w){re.escape(field.label)}(?!\w)[^:\n]*"
    note = re.compile(rf"^Note {title}:(.*(?:\n +\S.*)*)", re.MULTILINE).search(text, start, start + 500_000)
    return note[1] if note else ""


def _is_among(names: str, file_name: str) -> bool:
    own = {unpacked_name(file_name.lower()), whole_name(file_name.lower())}
    own |= {name.removesuffix(".dat") for name in own}
    patterns = [
        name.rpartition("/")[2] if name.rpartition("/")[2].strip("*") else name
        for name in re.split(r"[\s,]+", names.lower())
    ]
    return any(fnmatch.fnmatchcase(name, pattern) for name in own for pattern in patterns)


def describes(readme: Source, file_name: str) -> bool:
    """Tell whether a file is a CDS ReadMe that describes another, whatever it may hold."""
    described = _descriptions(readme.content.decode("latin-1").replace("\r", ""))
    return any(_is_among(names, file_name.rpartition("/")[2]) for names in described)


def find_readme(path: Path | None) -> Source | None:
    """Return the ReadMe beside a data file, if there is one that describes it."""
    if path is None:
        return None
    for candidate in map(path.with_name, _README_NAMES):
        # Any folder may have a README, and one that is not CDS's must not get in the way.
        if candidate.is_file() and os.access(candidate, os.R_OK) and candidate.stat().st_size < 10**7:
            readme = Source(candidate.read_bytes(), candidate.name)
            if describes(readme, path.name):
                return readme
    return None


def read_with_readme(text: str, label: str, readme: Source) -> list[Table]:
    """Read a data file by its ReadMe: as the table of its name, or else as each table that is described."""
    about = decode(readme.content, readme.label)[0]
    described = _descriptions(about)
    if not described:
        raise InputError(f"{readme.label} has no byte-by-byte description. Give --readme the catalogue's CDS ReadMe.")
    own = {names: fields for names, fields in described.items() if _is_among(names, label)}
    tables = []
    for names, fields in (own or described).items():
        table = _cut(text, fields, "CDS", label if own else None)
        table.name = names
        table.notes.append(f"The columns are those of {names} in {readme.label}.")
        _check_length(table, about, readme.label, label, label if own else names)
        tables.append(table)
    return tables


def _check_length(table: Table, about: str, readme: str, label: str, name: str) -> None:
    """Compare a table's rows with the number in the ReadMe's summary of files."""
    for entry in (name, unpacked_name(name), whole_name(name)):
        if listed := re.search(rf"(?m)^\s*{re.escape(entry)}\s+\d+\s+(\d+)\s", about):
            remedy = "Unless you changed the file, it is truncated or not the one described: download it again."
            if len(entry) < len(unpacked_name(name)):
                remedy = f"It is one part of a split file: put all the parts in its folder, and read {entry}."
            if int(listed[1]) != table.n_rows:
                table.warn(f"{readme} lists {int(listed[1]):,} rows, but {label} has {table.n_rows:,}.", remedy)
            return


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
            unit=units.from_metadata(field.unit),
            description=_CHECKS.sub("", field.explanation, count=1).strip(),
            legend=field.note,
        )
        for number, field in enumerate(fields, 1)
    ]
    return Table(columns, len(lines), format_name)


def _cells(lines: list[str], field: _Field) -> NDArray[np.object_]:
    cells = np.array([line[field.start : field.end].strip() for line in lines], dtype=object)
    checks = _CHECKS.match(field.explanation)
    if checks and (null := (checks["null"] or "").strip().strip('"')):
        number = read_cell(null).value
        cells[np.isin(cells, [c for c in set(cells) if c == null or read_cell(c).value == number])] = ""
    return cells
