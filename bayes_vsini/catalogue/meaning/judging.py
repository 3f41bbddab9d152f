"""Numbers from the cells of a column. A cell that cannot be used stops the reading, if its row was selected."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, counted, name_rows
from .. import units
from ..cells import Floats, Mask, count, find_fills, read_cell
from ..table import Column, Table


@dataclass
class CellReader:
    """Reads the cells of one table, and adds what it decides to the table's notes.

    Attributes
    ----------
    keep
        Which rows were selected.
    rows
        Every row's number, for messages.
    missing
        The user's own spellings of "no value".
    """

    table: Table
    label: str
    keep: Mask
    rows: NDArray[np.int64]
    missing: Sequence[str]

    def _refuse(self, column: Column, wrong: Mask, what: str, remedy: str) -> None:
        places = np.flatnonzero(wrong & self.keep)
        if len(places):
            shown = ", ".join(repr(cell[:30]) for cell in dict.fromkeys(column.text[places[:3]].tolist()))
            raise InputError(
                f"Column {column.name} of {self.label} has {what} in {name_rows(self.rows[places])}: {shown}. {remedy}"
            )

    def _refuse_commands(self, column: Column, unread: Mask) -> None:
        if self.table.format == "LaTeX":
            commands = [re.findall(r"\\[a-zA-Z]+", cell) for cell in column.text.tolist()]
            wrong = unread & self.keep & np.array([bool(found) for found in commands])
            named = ", ".join(list(dict.fromkeys(one for row in np.flatnonzero(wrong) for one in commands[row]))[:8])
            remedy = "Replace it with what it prints, such as <, or name the cell with --missing if it means no value."
            self._refuse(column, wrong, f"an unknown LaTeX command ({named})", remedy)

    def _declared_missing(self, column: Column) -> Mask:
        found = np.zeros(self.table.n_rows, bool)
        for spelling in self.missing:
            cell = read_cell(spelling)
            found |= column.text == spelling if cell.text or cell.side else column.numbers.value == cell.value
        return found

    def _cells(self, column: Column, judged: Mask, option: str) -> Floats:
        numbers, declared = column.numbers, self._declared_missing(column)
        if n := count(declared & judged):
            self.table.notes.append(f"--missing matched {counted(n, 'cell')} of column {column.name}.")
        judged = judged & ~declared
        self._refuse_commands(column, numbers.text & judged)
        self._refuse(column, numbers.text & judged, "text that is not a number", _remedy(option))
        self._refuse(column, np.isinf(numbers.value) & judged, "an infinite value", _remedy(option))
        commas, points = numbers.comma & judged, numbers.point & judged
        if commas.any():
            if points.any():
                rarer = min(commas, points, key=np.count_nonzero)
                self._refuse(column, rarer, "both decimal points and commas, the rarer", "Use one of them throughout.")
            self.table.notes.append(f"Commas in column {column.name} were read as decimal marks.")
        return np.where(declared, np.nan, numbers.value)

    def _without_fills(self, column: Column, values: Floats, judged: Mask, option: str) -> Floats:
        fills = find_fills(values)
        self._refuse(column, (values < 0) & ~fills & judged, "a negative value", _remedy(option))
        if n := count(fills & judged):
            spelled = ", ".join(f"{fill:g}" for fill in np.unique(values[fills & judged])[:5])
            self.table.notes.append(f"{spelled} in column {column.name} was read as missing ({counted(n, 'row')}).")
        return np.where(fills, np.nan, values)


def unit_of(column: Column) -> str:
    return column.unit if units.is_stated(column.unit) else units.split_unit(column.title)[1]


def _remedy(option: str) -> str:
    return (
        "Correct it, name it with --missing if it stands for no value, leave the rows out with --where, or choose "
        f"another column with {option}."
    )
