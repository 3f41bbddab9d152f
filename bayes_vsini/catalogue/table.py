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
from .cells import LIMIT_SIGNS, Floats, Mask, Numbers, as_text, count, read_cell, read_cells
from .units import is_speed_unit, split_unit
from .vocabulary import mentions_vsini

ColumnKey = str | int
# Stands in for the UCD of a column with several entries in each row, which the search for columns passes over.
ARRAY = "meta.array"
_OPENING = 1000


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
    load_opening
        A faster way to the first so many cells.
    legend
        A note of the table's header that explains the cells.
    typed_units
        What stands under its name in a row of units, known as a unit or not. Where that row cannot be counted off
        against the columns, all of it.
    proper_name
        The name without its unit, where that has been parted from it.
    is_taken
        Whether it is known to belong to another quantity.
    """

    name: str
    load: Callable[[], NDArray[Any]]
    unit: str = ""
    ucd: str = ""
    description: str = ""
    alias: str = ""
    load_numbers: Callable[[], Floats | None] | None = None
    load_opening: Callable[[int], NDArray[Any]] | None = None
    legend: str = ""
    typed_units: Sequence[str] = ()
    proper_name: str = ""
    is_taken: bool = False

    @property
    def given_title(self) -> str:
        """Of the table's names for it, the one that says most about the content."""
        return self.alias if self.alias and self.name.isdecimal() else self.name

    @property
    def title(self) -> str:
        """The name to judge it by."""
        return self.proper_name or self.given_title

    @cached_property
    def _cells(self) -> NDArray[Any]:
        return self.load()

    @cached_property
    def _plain(self) -> Floats | None:
        return self.load_numbers() if self.load_numbers else None

    @cached_property
    def text(self) -> NDArray[np.object_]:
        """The cells as stripped strings."""
        return as_text(self._cells)

    @cached_property
    def opening(self) -> list[str]:
        """The first cells as stripped strings, which are enough to show what kind of column this is."""
        return as_text(self.load_opening(_OPENING) if self.load_opening else self._cells[:_OPENING]).tolist()

    @cached_property
    def numbers(self) -> Numbers:
        """The cells as measurements."""
        return read_cells(self._cells) if self._plain is None else Numbers.plain(self._plain)

    @cached_property
    def spellings(self) -> set[str]:
        """The distinct cells, or none if the column is known to hold only numbers."""
        if self.ucd == ARRAY or self._plain is not None or self._cells.dtype.kind != "O":
            return set()
        return set(self._cells.tolist())

    @property
    def holds_floats(self) -> bool:
        """Whether the cells are stored as floats, and not as text or whole numbers."""
        return self._cells.dtype.kind == "f"

    @property
    def exact_up_to(self) -> int:
        """The whole number beyond which floats of the column's precision lose digits."""
        return 2 ** (np.finfo(self._cells.dtype if self.holds_floats else float).nmant + 1)

    @property
    def is_numeric(self) -> bool:
        """Whether more cells hold numbers than words."""
        # Reading a million names as numbers would take seconds.
        if self.ucd == ARRAY or all(read_cell(cell).text for cell in self.opening):
            return False
        return count(~np.isnan(self.numbers.value)) > count(self.numbers.text)

    @property
    def holds_signs(self) -> bool:
        """Whether some cell is a bare < or >."""
        if self.ucd == ARRAY or len(set(self.opening)) > _OPENING / 2:
            return False
        return not self.spellings.isdisjoint(LIMIT_SIGNS)


@dataclass(eq=False)
class Table:
    """Columns of equal length, with what was noticed on the way to them.

    `empty` marks rows with no cell filled, and `header` holds the lines of remarks that came with the table.
    """

    columns: list[Column]
    n_rows: int
    format: str
    name: str = ""
    number: int | None = None
    empty: Mask | None = None
    header: list[str] = field(default_factory=list)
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
        names = {column.given_title.casefold(): column.given_title for column in self.columns}
        close = difflib.get_close_matches(str(key).casefold(), names, n=1)
        hint = f" Did you mean {names[close[0]]!r}?" if close else ""
        ranked = sorted(likeliest_first(self.columns), key=lambda column: column.title.casefold() not in close)
        raise InputError(
            f"There is no column {key!r} for {option}.{hint} The table has {counted(len(self.columns), 'column')}: "
            f"{list_columns(ranked)}. Give a name, or a number counted from 1."
        )


def likeliest_first(columns: Sequence[Column]) -> list[Column]:
    """Sort columns by how much they look like v sin i, since a message has room for only some of a survey's."""

    def likeness(column: Column) -> tuple[bool, ...]:
        text = f"{column.title} {column.description}"
        return (
            mentions_vsini(column.title),
            bool(re.search("sin|(?<!p)rot|broad|spin", text, re.IGNORECASE)),
            is_speed_unit(column.unit) or is_speed_unit(split_unit(column.title)[1]),
            bool(re.search("vel|speed", text, re.IGNORECASE)) or column.title.lower().startswith("v"),
        )

    return sorted(columns, key=likeness, reverse=True)


def list_columns(columns: Sequence[Column], most: int = 30) -> str:
    """Name columns for a message."""
    names = [c.name[:40] if c.given_title == c.name else f"{c.name} ({c.given_title[:40]})" for c in columns[:most]]
    return ", ".join(names) + (f" and {len(columns) - most} more" if len(columns) > most else "")


def columns_of_rows(rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    """Make numbered columns from rows of cells. Short rows end in blanks."""

    def load(index: int) -> NDArray[np.object_]:
        return np.array([row[index].strip() if index < len(row) else "" for row in rows], dtype=object)

    return [Column(str(index + 1), partial(load, index)) for index in range(width)]
