"""From columns of errors, bounds or shares to upper and lower errors in the quantity's unit."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError, counted, name_rows
from .. import units
from ..cells import Floats, Mask, count
from ..table import Column
from ..vocabulary import PERCENT, RELATIVE, words
from .judging import CellReader, unit_of
from .spreads import ErrorColumns, upper_of

_RELATIVE_TEXT = re.compile(r"\b(?:relative|fractional) (?:\S+ )?(?:error|uncertaint)|as a fraction", re.IGNORECASE)
_PERCENT_TEXT = re.compile(r"(?:\bin |[(\[_])(?:%|per ?cent)|\bpercent(?:age)? (?:error|uncertaint)", re.IGNORECASE)


class ErrorReader(CellReader):
    """Reads the errors of a column of values."""

    def _errors(
        self, errors: ErrorColumns, value: Column, values: Floats, present: Mask, value_scale: float
    ) -> tuple[Floats, Floats]:
        """Return the upper and the lower errors in the quantity's unit, at 1 σ."""
        columns, option = errors.columns, self.quantity.error_option
        signed = errors.bounds and self.quantity.unit is None
        sides = [self._cells(column, present, option) for column in columns]
        if len(sides) == 2 and not errors.bounds:
            # Beside a positive error, -1 or -9 is the lower error with its sign, and no fill.
            sides = [np.where((b >= 0) & (a > -999), np.abs(a), a) for a, b in (sides, sides[::-1])]
        for index, column in enumerate(columns):
            numbers = self._without_fills(column, sides[index], present, option, signed=signed)
            whole = None if errors.bounds else self._whole(column, value, numbers[present])
            sides[index] = (
                numbers * np.abs(values) / whole if whole else numbers / self._error_scale(column, value, value_scale)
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
            up = np.clip(np.maximum(*sides) - values, 0, width)
            return up / errors.sigmas, (width - up) / errors.sigmas
        upper = upper_of(*columns)
        if n := count((np.abs(sides[0] - sides[1]) > 0) & present):
            self.table.notes.append(f"The errors {both} differ in {counted(n, 'row')}; {upper.name} is the upper one.")
        up, down = sides if upper is columns[0] else sides[::-1]
        # Where only one is given, it serves for both.
        return np.where(np.isnan(up), down, up) / errors.sigmas, np.where(np.isnan(down), up, down) / errors.sigmas

    @property
    def _instead_of_errors(self) -> str:
        return f"{self.quantity.error_option} {'5%' if self.quantity.needs_errors else 'none'}"

    def _error_scale(self, column: Column, value: Column, value_scale: float) -> float:
        unit = unit_of(column)
        # A logarithm's unit on the values has been overruled by now, and the same one on their errors goes with it.
        overruled = units.is_logarithmic(unit) and unit == unit_of(value)
        if not unit or overruled or units.is_dimensionless(unit):
            return value_scale
        # Values that are not converted set the unit of their errors.
        wanted = self.quantity.unit or units.Unit("", unit_of(value) or unit, value.name, {})
        scale, option = wanted.per(unit), self.quantity.error_option
        if scale is None:
            kind = "that of a logarithm" if units.is_logarithmic(unit) else f"not a unit of {wanted.measures}"
            raise InputError(
                f"The errors in column {column.name} are in {unit!r}, which is {kind}. "
                f"Choose another column with {option}, or {self._instead_of_errors}."
            )
        return scale

    def _whole(self, column: Column, value: Column, numbers: Floats) -> float | None:
        """Return 1 if the errors are shares of their values, 100 if they are percentages, and otherwise None."""
        unit, own = unit_of(column), set(words(column.title)) - set(words(value.title))
        percent = unit.lower() in ("%", "percent", "pct")
        if unit and not percent and not units.is_dimensionless(unit):
            return None
        percent = percent or bool(own & PERCENT or _PERCENT_TEXT.search(f"{column.title} {column.description}"))
        relative = bool(own & RELATIVE or _RELATIVE_TEXT.search(column.description))
        if not (percent or relative or (units.is_dimensionless(column.unit) and unit_of(value))):
            return None
        large = count(numbers > 1) > count(numbers <= 1)
        if percent or (relative and not large):
            kind = "percentages" if percent else "shares"
            self.table.notes.append(f"The errors in {column.name} are relative, and were read as {kind} of the values.")
            return 100 if percent else 1
        if relative:
            raise InputError(
                f"The relative errors in column {column.name} are mostly above 1. If they are percentages, put (%) in "
                f"the column's name or % as its unit; or give {self._instead_of_errors}."
            )
        reading = (
            "but are too large for shares, so they got that of the values" if large else "so they were read as shares"
        )
        self.table.warn(
            f"The errors in {column.name} are stated to have no unit, {reading}.",
            "If that is wrong, correct their unit in the table.",
        )
        return None if large else 1
