"""From the chosen columns to values, errors and limits in km/s."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import name_rows
from .. import units
from ..cells import Floats, count
from ..table import Column, list_columns
from ..vocabulary import LOGARITHM, mentions_vsini, words
from . import limits
from .columns import logarithms
from .errors import ErrorReader
from .judging import unit_of
from .legends import find_legend
from .spreads import ErrorColumns

_LOGARITHM_TEXT = re.compile(
    r"\W*(?:(?:decimal|natural|common|base.10) )?(?:log|ln)(?:10|arithm)?(?![a-z])", re.IGNORECASE
)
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


class Interpreter(ErrorReader):
    """Reads the values, errors and limits of one table."""

    def read(self, value: Column, errors: ErrorColumns, flags: Sequence[Column], unit: str | None) -> Measurements:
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

    def _scale(self, column: Column, given: str | None) -> float:
        """Return how many of the value column's unit make 1 km/s."""
        stated = unit_of(column)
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
