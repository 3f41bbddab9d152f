"""Finding, in the first rows of a grid of cells, the title, the header, the units and the start of the data.

A header is told from data by having words where the rows below have numbers. A first row of numbers is never a header.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import counted
from ..cells import is_number, read_cell
from ..table import Column, Table, columns_of_rows
from ..units import DAYS, SOLAR_RADII, is_speed_unit
from ..vocabulary import is_prose, mentions_vsini

Row = list[str]
# How many rows are studied, and how far down a header may stand below a title that looks like data.
STUDIED_ROWS = 200
_TITLE_ROWS = 6
_COMMON_UNITS = {"deg", "mag", "K", "d", "mas", "pc", "dex", "Msun", "Rsun", "yr", "Myr"}


@dataclass
class Heading:
    """The top of a table.

    Attributes
    ----------
    width
        The usual number of cells in a row of data.
    top, start
        The indices of the first row that is no title, and of the first row of data.
    """

    width: int
    has_numbers: bool
    top: int = 0
    start: int = 0
    names: Row = field(default_factory=list)
    units: Row = field(default_factory=list)

    def label(self, columns: Sequence[Column]) -> None:
        """Give the columns their names and units."""
        for column, name in zip(columns, self.names, strict=False):
            column.name = " ".join(name.split()) or column.name
        if len(self.units) == len(self.names):
            for column, name, unit in zip(columns, self.names, self.units, strict=False):
                bare = unit.strip("()[] ")
                column.typed_units = [unit] if name else []
                if is_speed_unit(unit) or "/" in unit:
                    column.unit = unit
                elif bare in _COMMON_UNITS or bare == "%":
                    column.unit = bare
                elif not name and re.match(r"[^\W\d]", unit):
                    # A column that has no unit may have its name in that row.
                    column.name = " ".join(unit.split())
        else:
            # Between spaces a blank unit leaves no trace, so the units cannot be counted off.
            speeds = set(filter(is_speed_unit, self.units))
            for column in columns:
                column.typed_units = [*self.units, ""] if self.units else []
                if len(speeds) == 1:
                    column.unit = min(speeds) if mentions_vsini(column.name) else ""


def is_rule(row: Row) -> bool:
    """Tell whether a row is a line drawn across the table."""
    line = "".join(row)
    return not line.strip("-=+_:| ") and bool(re.search(r"[-=_]{3}", " ".join(row)))


def _is_common_unit(cell: str) -> bool:
    # A lone letter is as likely a column's name.
    return cell in _COMMON_UNITS or (len(cell) > 2 and any(unit.size_of(cell) for unit in (DAYS, SOLAR_RADII)))


def is_units(row: Row) -> bool:
    """Tell whether a row gives the columns' units."""
    if any(is_number(cell) or mentions_vsini(cell) for cell in row):
        return False
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-*", cell) for cell in row) and any(cell.strip("-") for cell in row)
    # "MS" alone is more often the main sequence than a speed.
    speeds = any(is_speed_unit(cell) and cell.lower() != "ms" for cell in row)
    return bracketed or speeds or sum(map(_is_common_unit, row)) > 1


def find_heading(rows: Sequence[Row]) -> Heading:
    """Study the first rows, whose cells are stripped, and return what they show."""
    rows = rows[:STUDIED_ROWS]
    kinds = ["".join("n" if is_number(c) else "t" if read_cell(c).text else " " for c in row) for row in rows]
    # A title's numbers say nothing about the columns.
    heads = [
        i for i, row in enumerate(rows[:-1][:_TITLE_ROWS]) if "n" not in kinds[i] and any(map(mentions_vsini, row))
    ]
    below = kinds[heads[0] + 1 :] if heads else kinds
    counted_rows = [kind for kind in below if "n" in kind] or below
    # On a tie the later rows win, as titles come first.
    width = Counter(map(len, reversed(counted_rows))).most_common(1)[0][0] if rows else 0
    tally = Counter((index, mark) for kind in counted_rows if len(kind) == width for index, mark in enumerate(kind))
    numeric = [index for index in range(width) if tally[index, "n"] > tally[index, "t"]]
    heading = Heading(width, has_numbers=bool(numeric))

    def marks(index: int) -> str:
        return "".join(kinds[index][place] for place in numeric if place < len(kinds[index]))

    def names_vsini(index: int) -> bool:
        row = rows[index]
        places = [place for place, cell in enumerate(row) if mentions_vsini(cell)]
        if "n" in marks(index):
            places = [place for place in places if place in numeric]
        is_title = sum(map(bool, row)) == 1 and (is_prose("".join(row)) or width > 2)
        return bool(places) and not is_title

    def is_data(index: int) -> bool:
        if width == 1 and re.match(r"[-+<>]?[0-9]", "".join(rows[index])):
            return True
        plausible = "n" in marks(index) if len(rows[index]) == width else kinds[index].count("n") * 2 > len(rows[index])
        return plausible and not names_vsini(index)

    first = next(filter(is_data, range(len(rows))), len(rows))
    named = [index for index in range(first) if names_vsini(index)]
    # Of a title, a header and a star's remark that all mention v sin i, only the header has words over the numbers.
    header = max(named, key=lambda index: (len(rows[index]) == width, "t" in marks(index), index), default=None)
    if header is None:
        # "Table 1" above the header looks like a star and its speed.
        early = range(min(_TITLE_ROWS, len(rows)))
        header = next((i for i in early if names_vsini(i) and all("t" in kind for kind in kinds[:i])), None)
    if header is None:
        worded = [i for i in range(first) if "t" in (marks(i) if len(rows[i]) == width and numeric else kinds[i])]
        if len(worded) > 1 and is_units(rows[worded[-1]]):
            worded.pop()
        header = None if not worded else worded[-1] if numeric else worded[0]

    if header is None:
        heading.top = heading.start = next((i for i, row in enumerate(rows) if any(row) and not is_rule(row)), 0)
        if width == 1 and rows and any(rows[0]):
            heading.top = heading.start = 0
        return heading
    heading.names, heading.top, heading.start = rows[header], header, header + 1
    _skip_subheads(heading, rows)
    return heading


def _skip_subheads(heading: Heading, rows: Sequence[Row]) -> None:
    """Move the start past rows of units, of column numbers as in "(1) (2)", of RDB's types, and of dashes."""
    ruled = False
    for index in range(heading.start, min(heading.start + 4, len(rows))):
        row = rows[index]
        dashes = any(row) and not "".join(row).strip("-")
        if (is_rule(row) or (dashes and (heading.units or len(row) > 3))) and not ruled:
            ruled = True
        elif numbers_or_types_columns(row):
            pass
        elif is_units(row) and not heading.units:
            heading.units = row
        elif any(row):
            break
        else:
            continue
        heading.start = index + 1


def numbers_or_types_columns(row: Row) -> bool:
    """Tell whether a row is "(1) (2) (3)", or RDB's "S N N"."""
    filled = [cell for cell in row if cell]
    numbered = len(filled) > 1 and filled == [f"({number})" for number in range(1, len(filled) + 1)]
    return len(row) > 1 and (numbered or all(re.fullmatch(r"[0-9]*[NS]", cell) for cell in row))


def report_title(table: Table, lines: Sequence[str]) -> None:
    """Say which lines above the table were passed over."""
    lines = [line.strip() for line in lines if re.search(r"\w", line)]
    if lines:
        table.notes.append(f"Skipped {counted(len(lines), 'line')} above the table, from {lines[0][:60]!r}.")
    for line in lines:
        if re.search(r"\s[0-9]+\.[0-9]+$", line):
            table.warn(f"{line[:60]!r} was taken for a title.", "If it is a star, add a header line above it.")


def table_of_grid(rows: list[Row], format_name: str, *, headless: bool = False) -> Table:
    """Make a table from rows of stripped cells in which a blank keeps its place, as in a spreadsheet."""
    while rows and not any(rows[-1]):
        rows.pop()
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=0)
    studied = [row[:width] + [""] * (width - len(row)) for row in rows[:STUDIED_ROWS]]
    heading = Heading(width, has_numbers=True) if headless else find_heading(studied)
    body = rows[heading.start :]
    table = Table(columns_of_rows(body, width), len(body), format_name, empty=np.array([not any(r) for r in body]))
    heading.label(table.columns)
    table.header = [" ".join(row) for row in rows[: heading.top]]
    report_title(table, table.header)
    return table
