"""Finding the columns that say how well a quantity is known: errors, or bounds and percentiles that enclose it.

`vsini_up` is an error in one table, a bound in another and a limit flag in a third, so the cells decide with the name.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .. import vocabulary as known
from ..cells import Floats, count, find_fills
from ..quantities import Quantity
from ..table import Column, Table, list_columns
from .companions import Companion

_ERROR_TEXT = re.compile(r"\b(errors?|uncertaint(y|ies)|deviation|rms|sigma)\b", re.IGNORECASE)
_OTHER_TEXT = re.compile(r"\b(difference|residual|offset|O-C|degrees of|digits)\b", re.IGNORECASE)
_CONFIDENCE = re.compile(r"([5-9][0-9](?:\.[0-9]+)?) ?(?:%|per ?cent) (?:\w+ )?(?:confidence|credib)", re.IGNORECASE)
_PERCENTILE = re.compile(r"\b([0-9]{1,2}(?:\.[0-9]+)?)(?:th|st|nd|rd)?[ -](?:percentile|centile)", re.IGNORECASE)
_SIGMAS = re.compile(r"(?<![0-9.])([1-5])[ _-]?\{?(?:sig|σ)(?!\S* clip)", re.IGNORECASE)
_KINDS = {"stat", "statistical", "formal", "total", "tot", "int", "internal", "fit", "random", "mean", "abs", "dev"}
_IN_ERRORS = known.ERROR | known.SIDES | known.RELATIVE | known.PERCENTILE | _KINDS
_IN_PAIRS = known.SIDES | known.BOUND | known.PERCENTILE | known.PLAIN_LIMIT | {"b"}
_SCATTER = {"std", "sd", "stdev", "stddev", "rms"}
# Errors are typically below this share of their values, where bounds and rival values are near or above them.
_SMALL = 0.75


class ErrorColumns(NamedTuple):
    """No, one or two columns: errors or, if `bounds`, the ends of an interval. Each lies `sigmas` from the value."""

    columns: Sequence[Column] = ()
    bounds: bool = False
    sigmas: float = 1.0


class Pair(NamedTuple):
    """An upper and a lower column of numbers whose names do not call them errors. `kind` is what their cells show."""

    columns: Sequence[Column]
    kind: str  # "errors", "bounds", "range" or "unclear"
    sigmas: float


def side(companion: Companion) -> int:
    """Return +1 for a column named as the upper one, -1 for the lower one, and otherwise 0."""
    added, title = companion.added, companion.column.title
    if level := known.percentile(added):
        return int(np.sign(level - 50))
    if added == {"b"}:
        return {"B_": 1, "b_": -1}.get(title[:2], 0)
    numbered = {"1": 1, "2": -1} if added & known.ERROR and not _SIGMAS.search(title) else {}
    signs = bool(added & known.UPPER) - bool(added & (known.LOWER | known.LOWER_LIMIT))
    return signs or sum(numbered.get(word, 0) for word in added)


def upper_of(first: Column, second: Column) -> Column:
    """Return the upper of two errors: by their signs, names or descriptions, and failing those the first."""

    def signs(column: Column, other: Column) -> list[float]:
        own = set(known.words(column.title)) - set(known.words(other.title))
        told = set(re.findall("[a-z]+", column.description.lower())) & {"upper", "lower", "positive", "negative"}
        return [
            -bool(count(column.numbers.value < 0) > count(column.numbers.value > 0)),
            bool(own & known.UPPER) - bool(own & known.LOWER) if not known.percentile(own) else 0,
            bool(told & {"upper", "positive"}) - bool(told & {"lower", "negative"}),
            column.title.startswith("E_"),
            -1 if own == {"2"} else 0 if own == {"1"} or column.title.isdecimal() else known.percentile(own) or 0,
        ]

    return second if signs(second, first) > signs(first, second) else first


def find_spread(table: Table, quantity: Quantity, value: Column, companions: Sequence[Companion]) -> ErrorColumns:
    """Return the columns that give the errors of `value`."""
    worded = [one for one in companions if _is_named_as_error(one)]
    worded = [one for one in worded if not one.bare] or worded
    doubtful = [one for one in worded if one.added & known.ERROR <= known.DOUBTFUL_ERROR and not side(one)]
    if certain := [one for one in worded if one not in doubtful]:
        return _choose(table, quantity, value, certain)
    pairs = sorted(find_pairs(value, companions), key=lambda pair: (pair.kind != "errors", abs(pair.sigmas - 1)))
    for pair in pairs:
        if pair.kind in ("errors", "bounds"):
            return ErrorColumns(pair.columns, pair.kind == "bounds", pair.sigmas)
    if doubtful := [one for one in doubtful if _may_be_errors(one.column, value)]:
        return _choose(table, quantity, value, doubtful)
    paired = {column for pair in pairs for column in pair.columns}
    lone = [one.column for one in companions if one.column not in paired and is_lone_error(one, value)]
    found = lone[:1] or _described_errors(table, quantity, value)
    for pair in pairs:
        if pair.kind == "unclear" and not found:
            table.warn(
                f"Columns {list_columns(pair.columns)} look like neither errors of {value.name} nor bounds on it.",
                f"If they are its errors, give them with {quantity.error_option}.",
            )
    return ErrorColumns(found)


def given_spread(
    table: Table, quantity: Quantity, value: Column, companions: Sequence[Companion], columns: Sequence[Column]
) -> ErrorColumns:
    """Return the columns that the user gave for the errors, which may be bounds all the same."""
    for pair in find_pairs(value, companions) if len(columns) == 2 else ():
        if pair.kind == "bounds" and set(pair.columns) == set(columns):
            return ErrorColumns(columns, bounds=True, sigmas=pair.sigmas)
    return _as_errors(table, quantity, value, columns)


def _as_errors(table: Table, quantity: Quantity, value: Column, columns: Sequence[Column]) -> ErrorColumns:
    """Take columns as errors, as their names or the user ask, unless they plainly lie on both sides of the values."""
    if len(columns) == 2:
        values, low, high = _compared(value, columns)
        if len(values) >= 3 and np.mean((low > 0) & (low < values) & (values < high)) >= 0.9:
            table.warn(
                f"Columns {list_columns(columns)} enclose {value.name}, so they were read as bounds and not as errors.",
                f"If they are errors, give one of them with {quantity.error_option}.",
            )
            return ErrorColumns(columns, bounds=True)
    return ErrorColumns(columns)


def _is_named_as_error(one: Companion) -> bool:
    numbers = {float(number) for number in known.numerals(one.added)}
    if any(2 < number < 50 or number >= 100 for number in numbers) and not _SIGMAS.search(one.column.title):
        # Such a number is that of a line, a method or a year, and not a level of confidence.
        return False
    if not one.added - known.numerals(one.added) <= _IN_ERRORS or one.column.ucd.lower().startswith("meta."):
        return False
    signed = bool(one.added & {"plus", "minus"})
    return bool(one.added & (known.ERROR if one.named or signed else known.PLAIN_ERROR))


def _choose(table: Table, quantity: Quantity, value: Column, found: Sequence[Companion]) -> ErrorColumns:
    def doubt(one: Companion) -> tuple[bool, bool, bool, int]:
        return _width(one) != 1, bool(one.added & known.RELATIVE), bool(one.added & _SCATTER), len(one.added)

    ranked = sorted(found, key=doubt)
    for first, second in itertools.combinations(ranked, 2):
        # VizieR tells the two sides apart by case alone, as e_ and E_.
        alike = first.column.title.lower() == second.column.title.lower()
        if (alike or side(first) * side(second) < 0) and _width(first) == _width(second):
            pair = [one.column for one in found if one in (first, second)]
            return _as_errors(table, quantity, value, pair)._replace(sigmas=_width(first))
    if len(ranked) > 1:
        table.warn(
            f"Columns {list_columns([one.column for one in ranked])} may each be the error of {value.name}; the first "
            "was taken.",
            f"Choose another with {quantity.error_option}.",
        )
    return ErrorColumns([ranked[0].column], sigmas=_width(ranked[0]))


def _width(error: Companion) -> float:
    """Return how many standard deviations an error is by its name or description: 3 for vsini_err_3sig."""
    if stated := _SIGMAS.search(f"{error.column.title}; {error.column.description}"):
        return float(stated[1])
    levels = [float(number) for number in known.numerals(error.added) if float(number) >= 50]
    levels += [float(level) for level in _CONFIDENCE.findall(error.column.description)]
    if error.added & known.PERCENTILE or 84 in levels:
        return 1.0
    return _deviate(50 + levels[0] / 2) if levels else 1.0


def _deviate(percentile: float) -> float:
    return 1.0 if abs(percentile - 84) < 0.3 else NormalDist().inv_cdf(percentile / 100)


def _may_be_errors(column: Column, value: Column) -> bool:
    """Tell whether a column such as d_vsini holds errors, rather than differences, digits or another star's speeds."""
    text = column.description
    if _ERROR_TEXT.search(text):
        return True
    # In the CDS standard neither d_ nor D_ marks an error.
    standard = re.match(r"D_.*[a-z]", column.title) or (text and column.title.lower().startswith("d_"))
    if standard or _OTHER_TEXT.search(text):
        return False
    values, numbers, _ = _compared(value, [column, column])
    signed = np.any((column.numbers.value < 0) & (column.numbers.value > -9) & (column.numbers.value != -1))
    return not signed and (len(values) < 3 or np.median(numbers / values) < _SMALL)


def is_lone_error(one: Companion, value: Column) -> bool:
    """Tell whether a column such as vsini_up, which has no lower partner, holds errors."""
    if not one.named or len(one.added) != 1 or not one.added <= known.UPPER - {"p", "max"}:
        return False
    if one.column.title.startswith("u_") or not one.column.is_numeric:
        return False
    values, numbers, _ = _compared(value, [one.column, one.column])
    return not np.isin(numbers, (1, 2)).all() and bool(np.median(numbers / values) < _SMALL)


def find_pairs(value: Column, companions: Sequence[Companion]) -> Iterator[Pair]:
    """Yield the upper and lower columns that hold quantities, and so are no flags."""
    sided = [one for one in companions if side(one) and one.added - known.numerals(one.added) <= _IN_PAIRS]
    for first, second in itertools.combinations(sided, 2):
        columns, added = [first.column, second.column], first.added | second.added
        sigmas = _sigmas(first, second)
        if side(first) == side(second) or sigmas is None or not _are_partners(first, second):
            continue
        values, low, high = _compared(value, columns)
        if not len(values) or not all(column.is_numeric for column in columns):
            continue
        flags = [np.isin(np.nan_to_num(column.numbers.value), (-1, 0, 1)).all() for column in columns]
        # No star has an upper and a lower limit at one speed.
        both_set = np.any(low * high != 0)
        if (all(flags) and not both_set) or (any(flags) and (added & known.PLAIN_LIMIT or _are_letters(added))):
            continue
        if _is_signed(value):
            # Values near zero say nothing by their ratio to an error.
            kind = "bounds" if np.mean((low <= values) & (values <= high)) >= 0.9 else "errors"
        elif all(flags) or np.any((low < 0) & (low > -9)) or np.median(high / values) < _SMALL:
            kind = "errors"
        elif np.mean((low <= values) & (values <= high)) >= 0.6:
            # The least and the greatest of several measurements say little about the error of their mean.
            kind = "range" if added & {"min", "max"} else "bounds"
        else:
            kind = "unclear"
        yield Pair(columns, kind, sigmas)


def _are_letters(added: set[str]) -> bool:
    return all(len(word) == 1 for word in added)


def _are_partners(first: Companion, second: Companion) -> bool:
    """Single letters mean sides only in their usual couples: beside u_vsini, n_vsini is a note."""
    added = first.added | second.added
    if first.named != second.named or first.bare != second.bare:
        return False
    if known.percentile(first.added) or not (_are_letters(first.added) or _are_letters(second.added)):
        return True
    return first.named and added in ({"u", "l"}, {"p", "m"}, {"p", "n"}, {"b"})


def _sigmas(first: Companion, second: Companion) -> float | None:
    """Return how many standard deviations a pair's names or descriptions state, or None if its names do not match."""
    levels = [known.percentile(one.added) or 0.0 for one in (first, second)]
    numbers = [float(number) for one in (first, second) for number in known.numerals(one.added)]
    stated = _CONFIDENCE.search(text := f"{first.column.description}; {second.column.description}")
    if any(levels):
        level = max(levels) if abs(sum(levels) - 100) < 0.6 else None
    elif len(numbers) == 2 and numbers[0] == numbers[1] and 50 <= numbers[0] < 100:
        level = 50 + numbers[0] / 2
    elif numbers:
        level = max(numbers) if abs(sum(numbers) - 100) < 0.6 and len(numbers) == 2 else None
    else:
        told = [float(level) for level in _PERCENTILE.findall(text)]
        level = max(told) if len(told) == 2 else 50 + float(stated[1]) / 2 if stated else 84
    return _deviate(level) if level is not None and 50 < level < 100 else None


def _is_signed(value: Column) -> bool:
    """Tell whether negative values are usual in a column, as in one of metallicities."""
    values = value.numbers.value
    return count((values < 0) & ~find_fills(values)) > 0.1 * count(values > 0)


def _compared(value: Column, columns: Sequence[Column]) -> Floats:
    """Return the values, and the lesser and the greater of two columns, in the rows that have all three."""
    values, one, other = (column.numbers.value for column in (value, *columns))
    low, high = np.minimum(one, other), np.maximum(one, other)
    usable = (values != 0) & (high > -99) if _is_signed(value) else (values > 0) & (high > 0)
    rows = usable & np.isfinite(values) & np.isfinite(high)
    # A few thousand rows show what a column is.
    step = 1 + count(rows) // 20_000
    return np.array([array[rows][::step] for array in (values, low, high)])


def _described_errors(table: Table, quantity: Quantity, value: Column) -> list[Column]:
    start = table.columns.index(value) + 1
    found = []
    for column in table.columns[start : start + 2]:
        ucd, text = column.ucd.lower(), column.description
        is_error = ucd.startswith("stat.error") or (_ERROR_TEXT.search(text) and "flag" not in text.lower())
        is_its = (quantity.ucd and quantity.ucd in ucd) or quantity.is_mentioned(text) or value.title in text.split()
        if column.is_taken or not (is_error and is_its):
            break
        found.append(column)
    return found
