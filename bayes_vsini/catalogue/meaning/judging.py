"""Numbers from the cells of a column. A cell that cannot be used stops the reading, if its row was selected."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, counted, name_rows
from .. import units
from ..cells import Floats, Mask, count, find_fills, find_signed_fills, read_cell
from ..quantities import VSINI, Quantity
from ..table import Column, Table

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Selection(NamedTuple):
    """The rows to read.

    Attributes
    ----------
    label
        The source's name, for messages.
    keep
        Which rows were selected.
    rows
        Every row's number, for messages.
    missing
        The user's own spellings of "no value".
    """

    label: str
    keep: Mask
    rows: NDArray[np.int64]
    missing: Sequence[str]


class CellReader:
    """Reads the cells of one quantity's columns, and adds what it decides to the table's notes."""

    def __init__(self, table: Table, quantity: Quantity, selection: Selection) -> None:
        self.table, self.quantity = table, quantity
        self.label, self.keep, self.rows, self.missing = selection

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

    def _refuse_thousands(self, column: Column) -> None:
        """A temperature of 5,770 is no decimal if the rest of the table writes those with points, nor the reverse."""
        for own, other in (("comma", "point"), ("point", "comma")):
            marked = getattr(column.numbers, own) & self.keep
            if marked.any() and all(map(_THOUSANDS.fullmatch, column.text[marked])):
                rest = [one.numbers for one in self.table.columns if one is not column and one.is_numeric]
                if sum(getattr(one, other).any() for one in rest) > sum(getattr(one, own).any() for one in rest):
                    remedy = f"Other columns mark decimals with {other}s: write it so, with no mark for thousands."
                    self._refuse(column, marked, f"{own}s that may mark thousands", remedy)

    def _without_fills(
        self, column: Column, values: Floats, judged: Mask, option: str, *, signed: bool = False, positive: bool = False
    ) -> Floats:
        """Make missing the numbers that stand for no value. Unless `signed`, refuse the other negative ones."""
        fills = find_signed_fills(values) if signed else find_fills(values)
        if positive:
            what = f"a {self.quantity.noun} that is not positive"
            self._refuse(column, (values <= 0) & ~fills & judged, what, _remedy(option))
        elif not signed:
            self._refuse(column, (values < 0) & ~fills & judged, "a negative value", _remedy(option))
        if n := count(fills & judged):
            spelled = ", ".join(f"{fill:g}" for fill in np.unique(values[fills & judged])[:5])
            self.table.notes.append(f"{spelled} in column {column.name} was read as missing ({counted(n, 'row')}).")
        return np.where(fills, np.nan, values)


def unit_of(column: Column) -> str:
    return column.unit if units.is_stated(column.unit) else units.split_unit(column.title)[1]


def logarithms(column: Column, label: str, quantity: Quantity) -> InputError:
    """Return the refusal of a column that holds the logarithms of a quantity."""
    assert quantity.unit is not None
    overrule = " If it does hold speeds, name it with --column and state their unit with --unit."
    return InputError(
        f"Column {column.name} of {label} holds logarithms. Convert it to {quantity.unit.name}, or choose another with "
        f"{quantity.option}.{overrule if quantity is VSINI else ''}"
    )


def _remedy(option: str) -> str:
    return (
        "Correct it, name it with --missing if it stands for no value, leave the rows out with --where, or choose "
        f"another column with {option}."
    )
