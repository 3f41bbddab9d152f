"""From the chosen columns to values, errors and limits in km/s.

This is where a cell that cannot be used stops the reading, with its row. Only rows that were selected are judged.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, counted, name_rows
from .. import units
from ..cells import LIMIT_SIGNS, Floats, Mask, count, find_fills, read_cell
from ..table import Column, Table
from ..vocabulary import LIMIT, mentions_vsini, words

_FLAGS = (
    LIMIT_SIGNS
    | dict.fromkeys(["u", "ul", "up", "upper", "upper limit", "limit", "true", "t", "yes", "y"], 1)
    | dict.fromkeys(["ll", "lower", "lower limit"], -1)
    | dict.fromkeys(["=", "false", "f", "no", "n", "detection", ":", "≈", "(", ")"], 0)
)
# Stars break up below this speed, in km/s.
_IMPLAUSIBLE = 1000.0


class Measurements(NamedTuple):
    """Values and errors in km/s, NaN where missing. `side` is +1 for an upper limit and -1 for a lower one."""

    values: Floats
    errors: Floats
    side: NDArray[np.int8]

    def at(self, places: Sequence[int] | NDArray[np.intp]) -> Measurements:
        """Return a copy of the entries at `places`."""
        return Measurements(self.values[places], self.errors[places], self.side[places])


@dataclass
class Interpreter:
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

    def read(self, value: Column, errors: Sequence[Column], limit: Column | None, unit: str | None) -> Measurements:
        """Return the measurements of the selected rows."""
        scale = self._scale(value, unit)
        values = self._without_fills(value, self._cells(value, self.keep, "--column"), self.keep, "--column")
        if scale >= 1000 and np.any(value.numbers.comma):
            doubtful = value.numbers.comma & np.array([cell[-4:-3] == "," for cell in value.text.tolist()])
            self._refuse(value, doubtful, "commas that may mark decimals or thousands", "Save it without them.")
        side = value.numbers.side
        if limit is not None:
            values, side = self._apply_flags(limit, values, side)
        present = self.keep & ~np.isnan(values)

        spread = value.numbers.error / scale
        if np.any(value.numbers.asymmetric & present):
            self.table.notes.append(f"The upper and lower errors in the cells of {value.name} were averaged.")
        if errors:
            listed = self._errors(errors, present, scale)
            spread = np.where(np.isnan(listed), spread, listed)
        # Adding zero turns -0.0 into 0.0.
        values = values[self.keep] / scale + 0.0
        self._warn_of_implausible(values)
        return Measurements(values, np.where(present, spread, np.nan)[self.keep], (side * present)[self.keep])

    def _refuse(self, column: Column, wrong: Mask, what: str, remedy: str) -> None:
        places = np.flatnonzero(wrong & self.keep)
        if len(places):
            shown = ", ".join(repr(cell[:30]) for cell in dict.fromkeys(column.text[places[:3]].tolist()))
            raise InputError(
                f"Column {column.name} of {self.label} has {what} in {name_rows(self.rows[places])}: {shown}. {remedy}"
            )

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

    def _scale(self, column: Column, given: str | None) -> float:
        """Return how many of the value column's unit make 1 km/s."""
        stated = _unit_of(column)
        if given is None and (stated.startswith(("dex", "log")) or words(column.title)[:1] in (["log"], ["lg"])):
            raise InputError(
                f"Column {column.name} of {self.label} holds logarithms. Convert it to km/s, or choose another with "
                "--column. If it does hold speeds, state their unit with --unit."
            )
        if given is None:
            scale = units.require_speed(stated, f"The unit of column {column.name}") if stated else 1.0
        else:
            scale = units.require_speed(given, "--unit")
            if stated and units.per_km_s(stated) not in (None, scale):
                self.table.warn(
                    f"The table gives {column.name} in {stated}, but it was read in {given}.",
                    "Leave out --unit if the table is right.",
                )
        if scale != 1:
            self.table.notes.append(f"Column {column.name} was converted from {given or stated} to km/s.")
        if "broad" in words(column.title) and mentions_vsini(column.title):
            self.table.notes.append(f"{column.title} measures all line broadening, of which rotation is only a part.")
        return scale

    def _errors(self, columns: Sequence[Column], present: Mask, value_scale: float) -> Floats:
        sides = [self._cells(column, present, "--error-column") for column in columns]
        if len(sides) == 2:
            # Beside a positive error, -1 or -9 is the lower error with its sign, and no fill.
            sides = [np.where((b >= 0) & (a > -999), np.abs(a), a) for a, b in (sides, sides[::-1])]
        for index, column in enumerate(columns):
            unit = _unit_of(column)
            scale = units.per_km_s(unit) if unit else value_scale
            if scale is None:
                raise InputError(
                    f"The errors in column {column.name} are in {unit!r}, which is not a unit of speed. "
                    "Choose another column with --error-column, or --error-column none."
                )
            sides[index] = self._without_fills(column, sides[index], present, "--error-column") / scale
        if len(sides) == 1:
            return sides[0]
        if n := count((np.abs(sides[0] - sides[1]) > 0) & present):
            self.table.notes.append(
                f"The errors {columns[0].name} and {columns[1].name} differ in {counted(n, 'row')}, and were averaged."
            )
        return (np.fmin(*sides) + np.fmax(*sides)) / 2

    def _apply_flags(self, column: Column, values: Floats, side: NDArray[np.int8]) -> tuple[Floats, NDArray[np.int8]]:
        if column.holds_signs and LIMIT.isdisjoint(words(column.title)):
            # A general flag has other codes beside the signs, and its "u" or "1" may mean anything.
            signs = np.array([LIMIT_SIGNS.get(cell, 0) for cell in column.text.tolist()], dtype=np.int8)
            return values, np.where(signs == 0, side, signs)

        numbers = np.where(self._declared_missing(column), np.nan, column.numbers.value)
        direction = -1 if "lower" in words(column.title) else 1
        if np.any(numbers > 1) and np.any((numbers > 1) & ~(values >= 0) | (numbers == values) & (numbers > 2)):
            # Such a column holds the limits themselves, for the stars that have no measurement.
            limited = (numbers > 0) & (np.isnan(values) | (values == numbers))
            self.table.notes.append(f"Column {column.name} was read as the limits of stars without a measurement.")
            return np.where(limited, numbers, values), np.where(limited, direction, side).astype(np.int8)

        flags = np.where(np.isnan(numbers) | (numbers < -1), 0, numbers)
        worded = np.flatnonzero(column.numbers.text & ~self._declared_missing(column))
        if len(worded):
            flags[worded] = [_FLAGS.get(cell.lower(), np.nan) for cell in column.text[worded].tolist()]
        understood = np.isin(flags, (-1, 0, 1))
        self._refuse(
            column,
            ~understood & ~np.isnan(values),
            "a flag that is not understood",
            "Limits are marked by <, >, 1 (upper), -1 (lower) or true. Correct the flags, leave the rows out with "
            "--where, or ignore the column with --limit-column none.",
        )
        flags = np.where(understood, flags, 0)
        return values, np.where(flags == 0, side, np.where(flags > 0, direction, -1)).astype(np.int8)

    def _warn_of_implausible(self, values: Floats) -> None:
        fast = (values > _IMPLAUSIBLE) | np.isin(values, (999, 999.9, 999.99, 999.999))
        top = np.fmax.reduce(values, initial=0)
        if top in (99, 99.9, 99.99, 99.999) and (n := count(values == top)) > 2:
            self.table.warn(
                f"The largest value, {top:g}, occurs {n:,} times.",
                f"If it stands for no value, give --missing {top:g}.",
            )
        if fast.any():
            self.table.warn(
                f"v sin i is faster than stars turn in {name_rows(self.rows[self.keep][fast])} (up to "
                f"{values[fast].max():g} km/s).",
                "If the column is in m/s give --unit m/s; if the number stands for no value, give it as --missing.",
            )


def _unit_of(column: Column) -> str:
    return column.unit if units.is_stated(column.unit) else units.split_unit(column.title)[1]


def _remedy(option: str) -> str:
    return (
        "Correct it, name it with --missing if it stands for no value, leave the rows out with --where, or choose "
        f"another column with {option}."
    )
