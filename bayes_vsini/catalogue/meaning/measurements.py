"""From the chosen columns to values, errors and limits, for any quantity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, name_rows
from .. import units
from ..cells import Floats, Mask, count
from ..quantities import VSINI
from ..table import Column, list_columns
from ..vocabulary import holds_logarithms, mentions_vsini, words
from . import limits
from .choosing import Chosen
from .errors import ErrorReader
from .judging import logarithms, unit_of
from .legends import find_legend

_NINES = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999)


class Measurements(NamedTuple):
    """Values and errors, NaN where missing. `side` is +1 for an upper limit and -1 for a lower one.

    An error is the mean of the upper and the lower one, and `skews` is their difference over their sum.
    """

    values: Floats
    errors: Floats
    side: NDArray[np.int8]
    skews: Floats

    def at(self, places: Sequence[int] | NDArray[np.intp]) -> Measurements:
        """Return a copy of the entries at `places`."""
        return Measurements(self.values[places], self.errors[places], self.side[places], self.skews[places])

    def spread_over(self, filled: Mask) -> Measurements:
        """Return these entries at the marked places of a longer list, whose others are missing."""
        n = len(filled)
        longer = Measurements(np.full(n, np.nan), np.full(n, np.nan), np.zeros(n, np.int8), np.zeros(n))
        for whole, part in zip(longer, self, strict=True):
            whole[filled] = part  # type: ignore[index]
        return longer


class Interpreter(ErrorReader):
    """Reads the values, errors and limits of one quantity."""

    def read(self, chosen: Chosen, unit: str | None = None) -> Measurements:
        """Return the measurements of the selected rows, in the quantity's unit. `unit` overrules the table's."""
        (value, errors, flags, _), quantity = chosen, self.quantity
        scale, cells = self._scale(value, unit), self._cells(value, self.keep, quantity.option)
        values = self._without_fills(
            value, cells, self.keep, quantity.option, signed=quantity.unit is None, positive=quantity.positive
        )
        if scale >= 1000 and np.any(value.numbers.comma):
            doubtful = value.numbers.comma & np.array([cell[-4:-3] == "," for cell in value.text.tolist()])
            self._refuse(value, doubtful, "commas that may mark decimals or thousands", "Save it without them.")
        if quantity is not VSINI:
            self._refuse_thousands(value)
        if quantity.unit is not None:
            self._refuse_other_units(value, values, quantity.unit, scale)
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
        self._warn_of_implausible(value, values)
        return Measurements(
            values, np.where(present, spread, np.nan)[self.keep], (side * present)[self.keep], skews[self.keep]
        )

    def _refuse_other_units(self, value: Column, values: Floats, wanted: units.Unit, scale: float) -> None:
        """By the CDS standard, a column x_name gives each row's unit."""
        for column in self.table.matching(f"x_{value.name}"):
            other = {cell for cell in column.spellings if cell and wanted.per(cell) not in (None, scale)}
            wrong = np.array([cell in other for cell in column.text.tolist()]) & ~np.isnan(values)
            remedy = "Read each unit's rows with --where and --unit." if self.quantity is VSINI else "Convert them."
            self._refuse(column, wrong, "another unit than the rest", remedy)

    def _scale(self, column: Column, given: str | None) -> float:
        """Return how many of the value column's unit make one of the quantity's."""
        stated, wanted = unit_of(column), self.quantity.unit
        if wanted is None:
            return 1.0
        if given is None and holds_logarithms(column.title, stated, column.description):
            raise logarithms(column, self.label, self.quantity)
        scale = wanted.per(given or stated) if given or stated else 1.0
        if scale is None:
            subject = "--unit" if given else f"The unit of column {column.name}"
            remedy = "state the right unit as in --unit km/s" if self.quantity is VSINI else "correct its unit"
            raise InputError(
                f"{subject} is {given or stated!r}, which is not a unit of {wanted.measures}. Choose another column "
                f"with {self.quantity.option}, or {remedy}."
            )
        if given and stated and wanted.per(stated) not in (None, scale):
            self.table.warn(
                f"The table gives {column.name} in {stated}, but it was read in {given}.",
                "Leave out --unit if the table is right.",
            )
        if scale != 1:
            self.table.notes.append(f"Column {column.name} was converted from {given or stated} to {wanted.name}.")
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
        ignore = "ignore the column with --limit-column none" if self.quantity is VSINI else "rename the column"
        self._refuse(
            column,
            np.isnan(flags) & ~np.isnan(values),
            "a flag that is not in its legend" if legend else "a flag that is not understood",
            "Limits are marked by <, >, 1 (upper), -1 (lower) or true. Correct the flags, leave the rows out with "
            f"--where, or {ignore}.",
        )
        return values, np.where(np.abs(flags) == 1, flags, side).astype(np.int8)

    def _warn_of_implausible(self, column: Column, values: Floats) -> None:
        quantity, top = self.quantity, np.fmax.reduce(values, initial=0)
        if top in (99, 99.9, 99.99, 99.999, *_NINES * (quantity.unit is None)) and (n := count(values == top)) > 2:
            self.table.warn(
                f"The largest value of {column.name}, {top:g}, occurs {n:,} times.",
                f"If it stands for no value, give --missing {top:g}.",
            )
        least, most = quantity.plausible
        odd = (values < least) | (values > most) | np.isin(values, _NINES)
        if quantity.unit is None or not odd.any():
            return
        rows, fill = name_rows(self.rows[self.keep][odd]), "if the number stands for no value, give it as --missing."
        if quantity is VSINI:
            self.table.warn(
                f"v sin i is faster than stars turn in {rows} (up to {values[odd].max():g} km/s).",
                f"If the column is in m/s give --unit m/s; {fill}",
            )
        else:
            self.table.warn(
                f"Column {column.name} is an unlikely {quantity.noun} for a star in {rows} (such as "
                f"{values[odd][0]:g} {quantity.unit.name}).",
                f"If it is in another unit, put that in brackets after its name; {fill}",
            )
