"""Other quantities of the stars: the column that a trend runs along, and rotation periods and radii with errors."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, counted
from .. import units
from .. import vocabulary as known
from ..cells import Floats, count, find_fills
from ..table import Column, ColumnKey, list_columns
from ..vocabulary import words
from .judging import CellReader

FIND = "auto"
_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GLUED = {"e", "d", "err", "sig", "sigma", "δ"}


class Quantity(NamedTuple):
    """What a quantity is called, the likeliest first, and how many of its own unit each other unit is."""

    option: str
    names: tuple[str, ...]
    unit: str
    factors: dict[str, float]

    @property
    def word(self) -> str:
        return self.option.lstrip("-")


def _spelled(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


PERIOD = Quantity(
    "--period",
    ("prot strotp rotationperiod rotperiod periodrot", "period per", "per1 p1 period1 p"),
    "d",
    _spelled({"d day days": 1, "h hr hrs hour hours": 1 / 24, "min minutes": 1 / 1440, "s sec": 1 / 86400}),
)
RADIUS = Quantity(
    "--radius",
    ("rstar strad stellarradius starradius r* rs", "radius rad", "R"),
    "solRad",
    _spelled({"solrad rsun rsol rsolar solar ro r☉ r⊙ rodot": 1, "km": 1 / 695_700, "m": 1e-3 / 695_700}),
)


class Covariate(NamedTuple):
    """The column's name, and for each selected row its value and error. NaN is missing."""

    column: str
    values: Floats
    errors: Floats | None = None


def _key(text: str) -> str:
    return re.sub(r"[\s_{}$\\/]", "", text).lower()


def _parted(column: Column, quantity: Quantity) -> tuple[str, str]:
    """Return the name proper, and any unit in it, as in "Prot (d)" or "P_hr"."""
    if found := _IN_BRACKETS.search(column.title):
        return column.title[: found.start()], found[1]
    name, _, last = column.title.replace("/", "_").rpartition("_")
    # A lone letter there is as likely a side of an error, or a mark of the star.
    is_unit = name and _key(last) in quantity.factors and (len(last) > 1 or last in ("d", "h"))
    return (name, last) if is_unit else (column.title, "")


class CovariateReader(CellReader):
    """Reads other columns. Only the rows of `keep` are judged, and the rest come out as missing."""

    def _numbers(self, column: Column, option: str) -> Floats:
        values = self._cells(column, self.keep, option)
        limited = (column.numbers.side != 0) & ~np.isnan(values)
        self._refuse(column, limited, "a limit", "Give a value, or leave those rows out with --where.")
        self._refuse_thousands(column)
        return np.where(self.keep, values, np.nan)

    def _refuse_thousands(self, column: Column) -> None:
        """A temperature of 5,770 is no decimal if the rest of the table writes those with points, nor the reverse."""
        for own, other in (("comma", "point"), ("point", "comma")):
            marked = getattr(column.numbers, own) & self.keep
            if marked.any() and all(map(_THOUSANDS.fullmatch, column.text[marked])):
                rest = [one.numbers for one in self.table.columns if one is not column and one.is_numeric]
                if sum(getattr(one, other).any() for one in rest) > sum(getattr(one, own).any() for one in rest):
                    remedy = f"Other columns mark decimals with {other}s: write it so, with no mark for thousands."
                    self._refuse(column, marked, f"{own}s that may mark thousands", remedy)

    def along(self, key: ColumnKey) -> Covariate:
        """Return a column as it stands. It may be negative, so only the usual fills of -99 or less are missing."""
        column = self.table.column(key, "--along")
        values = self._numbers(column, "--along")
        fills = find_fills(values) & (values <= -99)
        if fills.any():
            self.table.notes.append(
                f"{values[fills][0]:g} in column {column.name} was read as missing ({counted(count(fills), 'row')})."
            )
        unit = column.unit if units.is_stated(column.unit) and not _IN_BRACKETS.search(column.title) else ""
        return Covariate(f"{column.title} ({unit})" if unit else column.title, np.where(fills, np.nan, values))

    def measured(self, quantity: Quantity, key: ColumnKey, error: Any) -> Covariate:
        """Return a period in days or a radius in solar radii, with its errors."""
        column = self._found(quantity) if key == FIND else self.table.column(key, quantity.option)
        factor, values = self._factor(column, quantity, 1.0), self._numbers(column, quantity.option)
        remedy = "Correct it, name it with --missing if it stands for no value, or leave the rows out with --where."
        self._refuse(column, values <= 0, f"a {quantity.word} that is not positive", remedy)
        values = values * factor
        share = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*%\s*", error) if isinstance(error, str) else None
        if share and 0 < float(share[1]) < 100:
            errors, source = float(share[1]) / 100 * values, f"{share[1]} %"
        elif share or isinstance(error, float):
            raise InputError(
                f"{quantity.option}-error must be a column, or a share from 0 to 100 such as 5%, not {error!r}."
            )
        else:
            errors, source = self._errors(quantity, column, error, values, factor)
        unit = "days" if quantity is PERIOD else "solar radii"
        taken = "taken to be in" if factor == 1 else "converted to"
        self.table.notes.append(
            f"The {quantity.word} is column {column.name}, {taken} {unit}, with errors of {source}."
        )
        return Covariate(column.name, values, errors)

    def _found(self, quantity: Quantity) -> Column:
        for names in quantity.names:
            titles = {column: _parted(column, quantity)[0].strip() for column in self.table.columns}
            found = [c for c, title in titles.items() if {_key(title), title} & set(names.split()) and c.is_numeric]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"Several columns may be the {quantity.word}: {list_columns(found)}. Choose one with "
                    f"{quantity.option}."
                )
        raise InputError(
            f"No column of {self.label} is named as a {quantity.word}. The columns are "
            f"{list_columns(self.table.columns)}. Choose one with {quantity.option}."
        )

    def _factor(self, column: Column, quantity: Quantity, default: float) -> float:
        unit = column.unit if units.is_stated(column.unit) else _parted(column, quantity)[1]
        if units.is_logarithmic(unit) or re.match(r"log|lg[^a-z]", column.title, re.IGNORECASE):
            raise InputError(
                f"Column {column.name} holds logarithms. Convert it, or choose another with {quantity.option}."
            )
        if not unit or _key(unit) in quantity.factors:
            return quantity.factors.get(_key(unit), default)
        from astropy.units import Unit, UnitBase

        for style in ("generic", "cds"):
            parsed = Unit(unit, format=style, parse_strict="silent")
            if isinstance(parsed, UnitBase) and parsed.is_equivalent(quantity.unit):
                return float(parsed.to(quantity.unit))
        raise InputError(
            f"Column {column.name} is in {unit!r}, which is no unit of a {quantity.word}. Correct that, or choose "
            f"another with {quantity.option}."
        )

    def _error_columns(self, quantity: Quantity, value: Column) -> list[Column]:
        """Return the columns named as the value is, with a word for an error and perhaps one for a side."""
        name, found = re.escape(_parted(value, quantity)[0].strip()), []
        for column in self.table.columns:
            parts = re.fullmatch(rf"(.*?){name}(.*)", _parted(column, quantity)[0])
            if parts and column is not value and (not parts[1][-1:].isalnum() or parts[1].lower() in _GLUED):
                added = set(words(f"{parts[1]} {parts[2]}"))
                marks = known.ERROR | _GLUED
                if added & marks and added <= marks | known.SIDES | {"1", "2"} and not parts[2][:1].isdecimal():
                    found.append(column)
        return found

    def _errors(
        self, quantity: Quantity, value: Column, given: Any, values: Floats, factor: float
    ) -> tuple[Floats, str]:
        option = f"{quantity.option}-error"
        keys: Sequence[Any] = given.split(",") if isinstance(given, str) and not self.table.matching(given) else [given]
        keys = given if isinstance(given, list | tuple) else keys
        columns = (
            self._error_columns(quantity, value) if given is None else [self.table.column(k, option) for k in keys]
        )
        if len(columns) > 2:
            raise InputError(
                f"{option} is one column, or two for upper and lower errors. Choose among: {list_columns(columns)}."
            )
        sides = []
        for column in columns:
            in_percent = "%" in column.title + column.unit
            sizes = self._numbers(column, option)
            sizes = np.where(find_fills(sizes) & (sizes <= -99), np.nan, np.abs(sizes))
            sides.append(sizes * (values / 100 if in_percent else self._factor(column, quantity, factor)))
        listed = np.array(sides or [value.numbers.error * factor])
        errors = np.nansum(listed, axis=0) / np.maximum(np.count_nonzero(~np.isnan(listed), axis=0), 1)
        stated, source = (errors > 0) & (values > 0), " and ".join(column.name for column in columns) or "its own cells"
        if not stated.any():
            raise InputError(
                f"Column {value.name} of {self.label} has no errors, and they cannot be taken as zero. Give {option} "
                f"({quantity.word}_error=) a column, or a share such as 5%."
            )
        if (bare := (values > 0) & ~stated).any():
            typical = float(np.median(errors[stated] / values[stated]))
            errors = np.where(bare, typical * values, errors)
            source += f", or for {counted(count(bare), 'row')} with none the median share, {100 * typical:.2g} %"
        return errors, source
