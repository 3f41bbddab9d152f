"""Cutting lines of text into cells: at a delimiter, or at spaces in whichever way gives regular columns."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..heading import Row

Splitter = Callable[[str], Row]

_QUOTED_OR_WORD = re.compile(r"\"([^\"]*)\"|(\S+)")
# Spaces that belong inside a cell: around ±, in "v sin i", and before or in a unit; and after a limit's sign.
_INSIDE = re.compile(
    r"(?<=[0-9]) *(?:±|\+/?-) *(?=[0-9.])|\bv ?sin ?\(?i\b"
    r"|(?<=[^\s)\]]) [(\[]k?m[ /]s[^\s)\]]*[)\]]|\bk?m s(?=\^?-1)|(?<=[0-9]) km/s",
    re.IGNORECASE,
)
_AFTER_SIGN = re.compile(r"(?<!\S)[<>≤≥]=? +(?=[0-9.])")
_HELD_SPACE = "\0"
_TRAILING_COMMENT = re.compile(r"\s#(?!N/A)(?:\s.*|[^\W\d].*)?$")


def at_delimiter(delimiter: str) -> Splitter:
    """Return a splitter for one line of delimited text."""

    def split(line: str) -> Row:
        if '"' not in line or len(line) > csv.field_size_limit():
            return [cell.strip() for cell in line.split(delimiter)]
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]

    return split


def without_comment(line: str) -> str:
    """Strip a line, and take a trailing "# remark" off it."""
    return (_TRAILING_COMMENT.sub("", line) if "#" in line else line).strip()


def whole_line(line: str) -> Row:
    """Take the line as one cell."""
    line = without_comment(line)
    return [line[1:-1].strip() if len(line) > 1 and line[0] == line[-1] == '"' else line]


def at_spaces(line: str) -> Row:
    """Split at every run of white space outside quotes."""
    line = without_comment(line)
    return [(quoted or word).strip() for quoted, word in _QUOTED_OR_WORD.findall(line)] if '"' in line else line.split()


def _hold(found: re.Match[str]) -> str:
    return found[0].replace(" ", _HELD_SPACE)


def beside_flags(line: str) -> Row:
    """Split at spaces, but keep "12.3 ± 0.4" and "v sin i (km/s)" whole. A lone "<" is a column of its own."""
    return [cell.replace(_HELD_SPACE, " ") for cell in at_spaces(_INSIDE.sub(_hold, line))]


def between_cells(line: str) -> Row:
    """Split as `beside_flags` does, but keep "< 2" whole too."""
    return beside_flags(_AFTER_SIGN.sub(_hold, line))


def at_gaps(line: str) -> Row:
    """Split at tabs and at two or more spaces, so that "HD 1234" stays whole."""
    return re.split(r"\s*\t\s*| {2,}", without_comment(line))


def at_gutters(lines: Sequence[str]) -> Splitter:
    """Return a splitter for aligned columns, cut where every one of `lines` is blank."""
    filled = np.zeros(max(map(len, lines), default=0) + 2, bool)
    for line in lines:
        filled[1 : len(line) + 1] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) > ord(" ")
    spans = np.flatnonzero(np.diff(filled)).reshape(-1, 2).tolist()
    return lambda line: [line[start:end].strip() for start, end in spans]


def spaced_splitters(aligned: Sequence[str]) -> Iterator[Splitter]:
    """Yield the ways to split at spaces, the most usual first. `aligned` is the header and the data."""
    yield from (between_cells, beside_flags, at_spaces, at_gaps)
    if not any("\t" in line for line in aligned):
        yield at_gutters(aligned)
