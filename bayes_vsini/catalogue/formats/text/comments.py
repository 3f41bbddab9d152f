"""What the comments above a text table say about its columns: a header, a numbered list, or VizieR's descriptions."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ... import units
from ...cells import is_number
from ...table import Table
from ...vocabulary import is_prose, mentions_vsini, words
from ..heading import Heading, is_units
from .splitting import Splitter

# A spreadsheet's error values begin with # too, and are cells.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|!|```)")
_NUMBERED = re.compile(r"\s*(?:col(?:umn)?\.? *)?\(?([0-9]{1,4})(?:\s*[:.)=-]\s*|\s+)(\S.*)", re.IGNORECASE)
_VIZIER_COLUMN = re.compile(r"#Column\t([^\t]+)\t[^\t]*\t([^\t]*)(?:\t\[ucd=([^\]]*)\])?")


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment."""
    return bool(_COMMENT.match(line))


def _content(line: str) -> str:
    return line.lstrip().lstrip("#%/!")


def take_commented_header(heading: Heading, comments: Sequence[str], splitters: Sequence[Splitter]) -> None:
    """Name the columns after a comment that has one name for each, if there is one."""
    lines = [_content(line) for line in comments[-20:] if re.search(r"\w", line)]
    for index in reversed(range(len(lines))):
        line = lines[index]
        # Any remark may happen to have the right number of words, so one without v sin i counts only if it is last.
        if is_prose(line) or not (mentions_vsini(line) or (index == len(lines) - 1 and heading.width > 1)):
            continue
        for split in splitters:
            names = split(line)
            if len(names) != heading.width or is_units(names) or any(map(is_number, names)) or _NUMBERED.match(line):
                continue
            if heading.width > 1 or len(words(line)) <= 2:
                below = split(lines[index + 1]) if index + 1 < len(lines) else []
                heading.names, heading.units = names, below if is_units(below) else []
                return


def describe_columns(table: Table, comments: Sequence[str], *, has_header: bool) -> None:
    """Add to the columns what the comments say of them."""
    described = {found[1]: found for line in comments if (found := _VIZIER_COLUMN.match(line))}
    for column in table.columns:
        if found := described.get(column.name):
            column.description, column.ucd = found[2], found[3] or ""
            bracketed = [unit for unit in column.typed_units[:1] if re.fullmatch(r"\[.*\w.*\]", unit)]
            column.unit = units.from_metadata(bracketed[0] if bracketed else column.unit)
    if described:
        table.format = "VizieR text"
        table.name = next((line[6:].strip() for line in reversed(comments) if line.startswith("#Name:")), "")
    if f"#-out.max={table.n_rows}" in map(str.strip, comments):
        table.warn(
            f"The export stops at VizieR's limit of {table.n_rows} rows.", "Export it again with 'unlimited' rows."
        )
    if has_header:
        return
    entries = [_NUMBERED.match(part) for line in comments for part in re.split(r"[\t;]|, (?=\d)", _content(line))]
    numbered = {int(entry[1]): entry[2].strip() for entry in entries if entry}
    if len(table.columns) > 1 and set(numbered) == set(range(1, len(table.columns) + 1)):
        for number, column in enumerate(table.columns, 1):
            column.alias = re.split(r" {2,}(?![(\[])", numbered[number])[0]
            column.description = numbered[number]
        table.notes.append("The columns were identified from the numbered list in the comments.")
