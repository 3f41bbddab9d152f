"""Working out how a text table is laid out: what parts its cells, and where its header and its data are.

Each delimiter that occurs is tried in full, and the one that gives numbers under a header of the same width wins.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ....errors import InputError
from ...units import is_speed_unit
from ...vocabulary import is_prose, mentions_vsini
from ..heading import STUDIED_ROWS, Heading, find_heading, is_rule
from . import splitting
from .comments import is_comment, take_commented_header
from .splitting import Splitter

FORMATS = {"\t": "TSV", "|": "pipe-separated text", ";": "semicolon-separated text", ",": "CSV"}
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])[0-9]+,[0-9]+(?![0-9.,])")


@dataclass
class Layout:
    """How to read a text. `delimiter` is None for spaces or a single column; `start` is the first line of data."""

    delimiter: str | None
    split: Splitter
    heading: Heading
    start: int
    title: list[str]
    comments: list[str]
    doubtful_commas: bool = False

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.heading.names) or self.heading.width

    @property
    def merit(self) -> tuple[bool, bool, bool]:
        """What makes one reading better than another, in order."""
        names = self.heading.names
        return self.heading.has_numbers, len(names) == self.heading.width, len(names) > 1


def find_layout(lines: Sequence[str]) -> Layout:
    """Return the best reading of the lines, which may be only the start of a file."""
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)
    places = [i for i, line in enumerate(lines) if line.strip() and not is_comment(line) and not (declared and i == 0)]
    studied = places[:STUDIED_ROWS]
    found = []
    commas_are_decimal = False
    for delimiter in [declared[1]] if declared and declared[1] not in '" ' else FORMATS:
        holding = sum(delimiter in re.sub(r'"[^"]*"', "", lines[index]) for index in studied)
        if not holding:
            continue
        layout = _attempt(lines, studied, delimiter, splitting.at_delimiter(delimiter))
        names, data = layout.heading.names, [lines[index] for index in studied if index >= layout.start]
        # "vsini, km/s" names one column, not two.
        headed = len(names) > 1 and not (len(names) == 2 and is_speed_unit(names[1]))
        headed = headed and (not is_prose(names[0]) or any(map(mentions_vsini, names[1:])))
        if delimiter == "," and not headed and not any("," in _DECIMAL_COMMA.sub("", line) for line in data):
            commas_are_decimal = any("," in line for line in data)
        elif delimiter == "\t" and _tabs_only_align(layout, data):
            continue
        elif (headed and any(delimiter in line for line in data)) or 2 * sum(delimiter in x for x in data) >= len(data):
            found.append(layout)
    # A header that fits leaves nothing for spaces to improve on.
    if not any(all(layout.merit) for layout in found):
        found.append(_spaced(lines, places))
    best = max(found, key=lambda layout: layout.merit)
    if commas_are_decimal and best.delimiter is None and not best.heading.names:
        if best.width > 1 and all(lines[index].count(",") == 1 for index in studied if index >= best.start):
            raise InputError(
                f"In {lines[best.start][:60]!r} the comma may be a decimal mark or may part two columns. "
                "Add a header line that names the columns, as in 'name,vsini' or 'name vsini'."
            )
        best.doubtful_commas = True
    return best


def _tabs_only_align(layout: Layout, data: Sequence[str]) -> bool:
    """Tell whether tabs were typed to line the columns up, so that two in a row do not enclose a blank cell."""
    rows = [layout.split(line) for line in data] + [layout.heading.names] * bool(layout.heading.names)
    return len(set(map(len, rows))) > 1 and len({sum(map(bool, row)) for row in rows}) == 1


def _attempt(lines: Sequence[str], places: Sequence[int], delimiter: str | None, split: Splitter) -> Layout:
    heading = find_heading([split(lines[index]) for index in places])
    if len(heading.names) == 1 < heading.width and not mentions_vsini(heading.names[0]):
        heading.names, heading.top = [], heading.start
    if heading.names:
        start = places[heading.start - 1] + 1
    else:
        start = places[heading.start] if heading.start < len(places) else len(lines)
    comments = [line for line in lines[:start] if is_comment(line)]
    if not heading.names:
        spaced = [] if heading.width == 1 else [splitting.between_cells, splitting.at_gaps]
        take_commented_header(heading, comments, [split, *(spaced if delimiter != "," else [])])
    return Layout(delimiter, split, heading, start, [lines[index] for index in places[: heading.top]], comments)


def _spaced(lines: Sequence[str], places: Sequence[int]) -> Layout:
    studied = places[:STUDIED_ROWS]
    first = _attempt(lines, studied, None, splitting.between_cells)
    # "vsini e_vsini" is two columns even if most rows stop after one cell.
    if first.heading.width <= 1 and sum(map(mentions_vsini, first.heading.names)) <= 1:
        return _attempt(lines, studied, None, splitting.whole_line)
    unruled = [index for index in places[len(first.title) :] if not is_rule([lines[index]])]
    for split in splitting.spaced_splitters([lines[index] for index in unruled]):
        layout = first if split is splitting.between_cells else _attempt(lines, studied, None, split)
        widths = (len(split(lines[index])) for index in unruled if index >= layout.start)
        if layout.width > 1 and layout.heading.has_numbers and all(width == layout.width for width in widths):
            return layout
    line = " ".join(first.heading.names)
    if first.width != first.heading.width and (is_prose(line) or not mentions_vsini(line)):
        # Words that do not fit the columns and do not name v sin i are a title.
        first.title.append(line)
        first.heading.names = []
    return first
