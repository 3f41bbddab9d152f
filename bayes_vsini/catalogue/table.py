"""The one shape that every format is brought to: columns with names and descriptions, whose cells load on demand.

Survey tables have hundreds of columns, of which a handful are ever looked at.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Finding, InputError, counted
from .cells import LIMIT_SIGNS, Floats, Mask, Numbers, as_text, count, read_cells

ColumnKey = str | int
# Stands in for the UCD of a column with several entries in each row, which the search for columns passes over.
ARRAY = "meta.array"


@dataclass(eq=False)
class Column:
    """One column.

    Attributes
    ----------
    name
        What the user is told: the column's name, or its number where it has none.
    load
        Returns the cells, as numbers with NaN for blanks or as an object array of stripped strings.
    alias
        A second name: a VOTable's other one, or what a comment calls a numbered column.
    load_numbers
        A faster way to the same numbers, which returns None unless every cell is a plain number or blank.
    """

    name: str
    load: Callable[[], NDArray[Any]]
    unit: str = ""
    ucd: str = ""
    description: str = ""
    alias: str = ""
    load_numbers: Callable[[], Floats | None] | None = None

    @property
    def title(self) -> str:
        """The name that says most about the content."""
        return self.alias if self.alias and self.name.isdecimal() else self.name

    @cached_property
    def text(self) -> NDArray[np.object_]:
        """The cells as stripped strings."""
        return as_text(self.load())

    @cached_property
    def numbers(self) -> Numbers:
        """The cells as measurements."""
        plain = self.load_numbers() if self.load_numbers else None
        return read_cells(self.load()) if plain is None else Numbers.plain(plain)

    @property
    def is_numeric(self) -> bool:
        """Whether more cells hold numbers than words."""
        return self.ucd != ARRAY and count(~np.isnan(self.numbers.value)) > count(self.numbers.text)

    @property
    def holds_signs(self) -> bool:
        """Whether some cell is a bare < or >."""
        # Reading a million names as numbers, or numbers as text, would take seconds.
        if self.ucd == ARRAY or (self.load_numbers and self.load_numbers() is not None):
            return False
        cells = self.text if self.load_numbers else self.load()
        return cells.dtype.kind == "O" and not LIMIT_SIGNS.keys().isdisjoint(cells.tolist())


@dataclass(eq=False)
class Table:
    """Columns of equal length, with what was noticed on the way to them. `empty` marks rows with no cell filled."""

    columns: list[Column]
    n_rows: int
    format: str
    name: str = ""
    number: int | None = None
    empty: Mask | None = None
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def warn(self, words: str, remedy: str) -> None:
        """Note something that the user should check."""
        self.findings.append(Finding("reading", words, remedy))

    def matching(self, key: ColumnKey) -> list[Column]:
        """Return the columns that `key` may mean: by exact name, then in any case, then by number from 1."""
        wanted = str(key).strip()
        if isinstance(key, str) and wanted:
            for fold in (str, str.casefold, lambda name: re.sub(r"[\s_]", "", name.casefold())):
                found = [c for c in self.columns if fold(wanted) in (fold(c.name), fold(c.alias))]
                if found:
                    return found
        number = re.fullmatch(r"(?:col|\$)?([0-9]{1,9})", wanted, re.IGNORECASE)
        return [self.columns[int(number[1]) - 1]] if number and 1 <= int(number[1]) <= len(self.columns) else []

    def column(self, key: ColumnKey, option: str) -> Column:
        """Return the column that the user gave as `option`."""
        found = self.matching(key)
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise InputError(f"Several columns are called {key!r}. Give {option} the number of one: {numbers}.")
        names = {column.title.casefold(): column.title for column in self.columns}
        close = difflib.get_close_matches(str(key).casefold(), names, n=1)
        hint = f" Did you mean {names[close[0]]!r}?" if close else ""
        raise InputError(
            f"There is no column {key!r} for {option}.{hint} The table has {counted(len(self.columns), 'column')}: "
            f"{list_columns(self.columns)}. Give a name, or a number counted from 1."
        )


def list_columns(columns: Sequence[Column], most: int = 30) -> str:
    """Name columns for a message."""
    names = [c.name[:40] if c.title == c.name else f"{c.name} ({c.title[:40]})" for c in columns[:most]]
    return ", ".join(names) + (f" and {len(columns) - most} more" if len(columns) > most else "")


def columns_of_rows(rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    """Make numbered columns from rows of cells. Short rows end in blanks."""

    def load(index: int) -> NDArray[np.object_]:
        return np.array([row[index].strip() if index < len(row) else "" for row in rows], dtype=object)

    return [Column(str(index + 1), partial(load, index)) for index in range(width)]
