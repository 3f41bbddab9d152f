"""From the chosen columns to values, errors and limits in km/s.

This is where a cell that cannot be used stops the reading, with its row. Only rows that were selected are judged.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, counted, name_rows
from .. import units
from ..cells import Floats, Mask, count, find_fills, read_cell
from ..table import Column, Table, list_columns
from ..vocabulary import LOGARITHM, PERCENT, RELATIVE, mentions_vsini, words
from . import limits
from .columns import logarithms
from .legends import find_legend
from .spreads import Spread, upper_of

_LOGARITHM_TEXT = re.compile(
    r"\W*(?:(?:decimal|natural|common|base.10) )?(?:log|ln)(?:10|arithm)?(?![a-z])", re.IGNORECASE
)
_RELATIVE_TEXT = re.compile(r"\b(?:relative|fractional) (?:\S+ )?(?:error|uncertaint)|as a fraction", re.IGNORECASE)
_PERCENT_TEXT = re.compile(r"(?:\bin |[(\[_])(?:%|per ?cent)|\bpercent(?:age)? (?:error|uncertaint)", re.IGNORECASE)
# Stars break up below this speed, in km/s.
_IMPLAUSIBLE = 1000.0


class Measurements(NamedTuple):
    """Values and errors in km/s, NaN where missing. `side` is +1 for an upper limit and -1 for a lower one.

    An error is the mean of the upper and the lower one, and `skews` is their difference over their sum.
    """

    values: Floats
    errors: Floats
    side: NDArray[np.int8]
    skews: Floats

    def at(self, places: Sequence[int] | NDArray[np.intp]) -> Measurements:
        """Return a copy of the entries at `places`."""
        return Measurements(self.values[places], self.errors[places], self.side[places], self.skews[places])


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

    def read(self, value: Column, errors: Spread, flags: Sequence[Column], unit: str | None) -> Measurements:
        """Return the measurements of the selected rows."""
        scale = self._scale(value, unit)
        values = self._without_fills(value, self._cells(value, self.keep, "--column"), self.keep, "--column")
        if scale >= 1000 and np.any(value.numbers.comma):
            doubtful = value.numbers.comma & np.array([cell[-4:-3] == "," for cell in value.text.tolist()])
            self._refuse(value, doubtful, "commas that may mark decimals or thousands", "Save it without them.")
        for column in self.table.matching(f"x_{value.name}"):
            # By the CDS standard, such a column gives each row's unit.
            other = {cell for cell in column.spellings if units.is_speed_unit(cell) and units.per_km_s(cell) != scale}
            wrong = np.array([cell in other for cell in column.text.tolist()]) & ~np.isnan(values)
            self._refuse(column, wrong, "another unit than the rest", "Read each unit's rows with --where and --unit.")
        side = value.numbers.side
        for column in flags:
            values, side = self._apply_flags(column, values, side)
        if len(flags) > 1:
            self.table.notes.append(f"Columns {list_columns(flags)} were each read for limits.")
        present = self.keep & ~np.isnan(values)

        spread, skews = value.numbers.error / scale, value.numbers.skew
        if np.any((skews != 0) & present):
            self.table.notes.append(f"The cells of {value.name} have upper and lower errors that differ.")
        if errors.columns:
            up, down = self._errors(errors, value, values / scale, present, scale)
            listed = (up + down) / 2
            spread = np.where(np.isnan(listed), spread, listed)
            if up is not down:
                skews = np.where(listed > 0, (up - down) / np.where(listed > 0, 2 * listed, 1), skews)
        # Adding zero turns -0.0 into 0.0.
        values = values[self.keep] / scale + 0.0
        self._warn_of_implausible(values)
        return Measurements(
            values, np.where(present, spread, np.nan)[self.keep], (side * present)[self.keep], skews[self.keep]
        )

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

    def _scale(self, column: Column, given: str | None) -> float:
        """Return how many of the value column's unit make 1 km/s."""
        stated = _unit_of(column)
        described = not stated and _LOGARITHM_TEXT.match(column.description)
        if given is None and (units.is_logarithmic(stated) or LOGARITHM.intersection(words(column.title)) or described):
            raise logarithms(column, self.label)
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

    def _errors(
        self, errors: Spread, value: Column, speeds: Floats, present: Mask, value_scale: float
    ) -> tuple[Floats, Floats]:
        """Return the upper and the lower errors in km/s, at 1 σ."""
        columns = errors.columns
        sides = [self._cells(column, present, "--error-column") for column in columns]
        if len(sides) == 2 and not errors.bounds:
            # Beside a positive error, -1 or -9 is the lower error with its sign, and no fill.
            sides = [np.where((b >= 0) & (a > -999), np.abs(a), a) for a, b in (sides, sides[::-1])]
        for index, column in enumerate(columns):
            numbers = self._without_fills(column, sides[index], present, "--error-column")
            whole = None if errors.bounds else self._whole(column, value, numbers[present])
            sides[index] = (
                numbers * speeds / whole if whole else numbers / self._error_scale(column, value, value_scale)
            )
        both = " and ".join(column.name for column in columns)
        if errors.sigmas != 1:
            self.table.notes.append(f"The errors from {both} were scaled from {errors.sigmas:.3g} σ to 1 σ.")
        if len(sides) == 1:
            return (single := sides[0] / errors.sigmas), single
        if errors.bounds:
            self.table.notes.append(f"{both} are bounds on {value.name}; their distances from it are its errors.")
            if np.any(alone := self.keep & ~present & (np.fmax(*sides) > 0)):
                self.table.warn(
                    f"There is a bound but no {value.name} in {name_rows(self.rows[alone])}, which count as missing.",
                    "If the bounds are limits, write them in that column, as in <5.",
                )
            width = np.abs(sides[0] - sides[1])
            up = np.clip(np.maximum(*sides) - speeds, 0, width)
            return up / errors.sigmas, (width - up) / errors.sigmas
        upper = upper_of(*columns)
        if n := count((np.abs(sides[0] - sides[1]) > 0) & present):
            self.table.notes.append(f"The errors {both} differ in {counted(n, 'row')}; {upper.name} is the upper one.")
        up, down = sides if upper is columns[0] else sides[::-1]
        # Where only one is given, it serves for both.
        return np.where(np.isnan(up), down, up) / errors.sigmas, np.where(np.isnan(down), up, down) / errors.sigmas

    def _error_scale(self, column: Column, value: Column, value_scale: float) -> float:
        unit = _unit_of(column)
        # A logarithm's unit on the values has been overruled by now, and the same one on their errors goes with it.
        overruled = units.is_logarithmic(unit) and unit == _unit_of(value)
        scale = units.per_km_s(unit) if unit and not overruled and not units.is_dimensionless(unit) else value_scale
        if scale is None:
            kind = "that of a logarithm" if units.is_logarithmic(unit) else "not a unit of speed"
            raise InputError(
                f"The errors in column {column.name} are in {unit!r}, which is {kind}. "
                "Choose another column with --error-column, or --error-column none."
            )
        return scale

    def _whole(self, column: Column, value: Column, numbers: Floats) -> float | None:
        """Return 1 if the errors are shares of their values, 100 if they are percentages, and otherwise None."""
        unit, own = _unit_of(column), set(words(column.title)) - set(words(value.title))
        percent = unit.lower() in ("%", "percent", "pct")
        if unit and not percent and not units.is_dimensionless(unit):
            return None
        percent = percent or bool(own & PERCENT or _PERCENT_TEXT.search(f"{column.title} {column.description}"))
        relative = bool(own & RELATIVE or _RELATIVE_TEXT.search(column.description))
        if not (percent or relative or (units.is_dimensionless(column.unit) and _unit_of(value))):
            return None
        large = count(numbers > 1) > count(numbers <= 1)
        if percent or (relative and not large):
            kind = "percentages" if percent else "shares"
            self.table.notes.append(f"The errors in {column.name} are relative, and were read as {kind} of the values.")
            return 100 if percent else 1
        if relative:
            raise InputError(
                f"The relative errors in column {column.name} are mostly above 1. If they are percentages, put (%) in "
                "the column's name or % as its unit; or give --error-column none."
            )
        reading = (
            "but are too large for shares, so they were read as speeds" if large else "so they were read as shares"
        )
        self.table.warn(
            f"The errors in {column.name} are stated to have no unit, {reading}.",
            "If that is wrong, correct their unit in the table.",
        )
        return None if large else 1

    def _apply_flags(self, column: Column, values: Floats, side: NDArray[np.int8]) -> tuple[Floats, NDArray[np.int8]]:
        declared, general = self._declared_missing(column), limits.is_general(self.table, column)
        legend = find_legend(self.table, column, is_limit_flag=not general)
        numbers = np.where(declared, np.nan, column.numbers.value)
        if legend:
            meanings = (
                f"{code} is {'an upper' if one > 0 else 'a lower'} limit" for code, one in legend.items() if one
            )
            self.table.notes.append(f"By the table's own legend of {column.name}, {' and '.join(meanings)}.")
        elif not general and limits.holds_limits(numbers, values):
            limited = (numbers > 0) & (np.isnan(values) | (values == numbers))
            self.table.notes.append(f"Column {column.name} was read as the limits of stars without a measurement.")
            return np.where(limited, numbers, values), np.where(limited, limits.direction(column), side).astype(np.int8)

        flags = np.where(declared, 0, limits.read_flags(self.table, column, legend))
        self._refuse_commands(column, column.numbers.text & ~declared & ~np.isnan(values))
        self._refuse(
            column,
            np.isnan(flags) & ~np.isnan(values),
            "a flag that is not in its legend" if legend else "a flag that is not understood",
            "Limits are marked by <, >, 1 (upper), -1 (lower) or true. Correct the flags, leave the rows out with "
            "--where, or ignore the column with --limit-column none.",
        )
        return values, np.where(np.abs(flags) == 1, flags, side).astype(np.int8)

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
