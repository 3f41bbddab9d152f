"""Finding the columns that mark limits on a quantity, and reading their flags."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .. import vocabulary as known
from ..cells import LIMIT_SIGNS, Floats, is_number
from ..table import Column, Table
from ..vocabulary import words
from .companions import Companion
from .legends import code_of, find_legend
from .spreads import find_pairs, is_lone_error, side

# These mark a limit in any column of flags or notes.
_PLAIN_FLAGS = (
    LIMIT_SIGNS
    | dict.fromkeys(["ul", "uplim", "upper", "upper limit", "upper_limit", "upperlimit"], 1)
    | dict.fromkeys(["ll", "lolim", "lower", "lower limit", "lower_limit", "lowerlimit"], -1)
)
# These do so only in a column of limit flags, whose name gives the side.
_SET = {"u", "up", "limit", "true", "t", "yes", "y", "1"}
_UNSET = {"=", "false", "f", "no", "n", "detection", ":", "≈", "(", ")", "0"}
_SIDES = {"upper", "lower", "low", "lo", "down", "hi", "high"}
_IN_FLAGS = known.LIMIT | known.FLAG | _SIDES | {"q", "qual", "quality", "notes", "comment", "remark", "type"}
_IN_FLAGS |= {"sign", "symbol", "op", "detected"}


def find_limits(table: Table, value: Column, companions: Sequence[Companion], errors: Sequence[Column]) -> list[Column]:
    """Return the columns that mark limits on `value`: as a rule one, or one for each side."""
    quantities = {*errors, *(column for pair in find_pairs(value, companions) for column in pair.columns)}
    free = [one for one in companions if one.column not in quantities and not is_lone_error(one, value)]
    found = [one for one in free if _marks_limits(table, one, value)]
    found = [one for one in found if not one.bare] or found
    found.sort(key=lambda one: (not one.added & known.LIMIT, direction(one.column) < 0))
    index = table.columns.index(value)
    if not found and index and _holds_signs(table, before := table.columns[index - 1]):
        # Signs just before the values are theirs, unless the name ties them to another column.
        subject, own = set(words(before.title)) - known.LIMIT - known.FLAG, set(words(value.title))
        names = [set(words(other.title)) for other in table.columns if other is not before]
        is_anothers = any(subject == name or (subject - own and subject <= name) for name in names)
        if not before.is_taken and (subject == own or not is_anothers):
            return [before]
    return [one.column for one in found]


def _holds_signs(table: Table, column: Column) -> bool:
    nameless = table.format == "LaTeX" and (column.title.isdecimal() or known.mentions_vsini(column.title))
    # A command of the author's own may well be a sign, and is then refused as a flag.
    return column.holds_signs or (nameless and any(re.fullmatch(r"\\[a-zA-Z]+", cell) for cell in column.spellings))


def _marks_limits(table: Table, one: Companion, value: Column) -> bool:
    column, added = one.column, one.added
    if one.named and side(one) and not added & known.ERROR and _only_where_missing(column, value):
        return not known.percentile(added) and added <= known.SIDES - {
            "n",
            "m",
            "p",
            "u",
        } | known.PLAIN_LIMIT | known.BOUND | {"b"}
    if not added <= _IN_FLAGS:
        return False
    # In the CDS standard L_ is not l_.
    if added & (known.LIMIT if one.named else known.PLAIN_LIMIT) and not re.match(r"L_.*[a-z]", column.title):
        if not side(one):
            return True
        # One bound on each measurement is neither a flag nor a limit.
        numbers, values = column.numbers.value, value.numbers.value
        bound = np.any(
            (numbers > 0) & (values > 0) & (numbers != values) & ((numbers != np.floor(numbers)) | (numbers > 9))
        )
        return not bound or holds_limits(numbers, values)
    # A flag of another name marks limits only if its cells or its legend show it.
    if any(cell.lower() in _PLAIN_FLAGS for cell in column.spellings) or find_legend(
        table, column, is_limit_flag=False
    ):
        return True
    described = re.search(r"limit flag|flag (?:\w+ ){0,3}limit", column.description, re.IGNORECASE)
    return bool(added & _SIDES or described) and {cell.lower() for cell in set(column.text.tolist())} <= {
        "",
        "0",
        "1",
        "true",
        "false",
    }


def _only_where_missing(column: Column, value: Column) -> bool:
    numbers = column.numbers.value
    return bool(np.any(numbers > 1)) and not np.any((numbers > 0) & (value.numbers.value >= 0))


def holds_limits(numbers: Floats, values: Floats) -> bool:
    """Tell whether a column holds the limits themselves, for the stars that have no measurement, and no flags."""
    return bool(np.any(numbers > 1) and np.any((numbers > 1) & ~(values >= 0) | (numbers == values) & (numbers > 2)))


def direction(column: Column) -> int:
    """Return -1 for a column of lower limits, and otherwise +1."""
    text = column.description.lower()
    named = (known.LOWER - {"l", "n", "m"} | known.LOWER_LIMIT).intersection(words(column.title))
    return -1 if named or column.title.startswith("b_") or ("lower limit" in text and "upper" not in text) else 1


def is_general(table: Table, column: Column) -> bool:
    """Tell whether a flag has other codes beside those of limits, so that its "u" or "1" may mean anything."""
    if (known.LIMIT | _SIDES).intersection(words(column.title)):
        return False
    plain = any(cell.lower() in _PLAIN_FLAGS for cell in column.spellings)
    return plain or bool(find_legend(table, column, is_limit_flag=False))


def read_flags(table: Table, column: Column, legend: dict[str, int]) -> Floats:
    """Return each row's side: +1 for an upper limit, -1 for a lower one, 0 for neither, and NaN if it is unknown."""
    general, usual = is_general(table, column), {"1": direction(column), "-1": -1}
    # A legend that departs from the usual codes leaves no ground for reading the codes that it does not name.
    departs = any(legend[code] != usual.get(code, 0) for code in legend if code in ("1", "-1", "0"))

    def read(cell: str) -> float:
        code = code_of(cell)
        if code in legend or cell.lower() in _PLAIN_FLAGS:
            return legend[code] if code in legend else _PLAIN_FLAGS[cell.lower()]
        if general or code.lower() in _UNSET:
            return 0
        if code.lower() in _SET or code == "-1":
            return np.nan if departs else usual.get(code, usual["1"])
        return np.nan

    numbers, flags = column.numbers, np.zeros(table.n_rows)
    # Numbers below -1 are fills. Any others that neither the legend nor custom explains are alike.
    flags[numbers.value >= -1] = 0 if general else np.nan
    for code in {"-1", "0", "1", *filter(is_number, legend)}:
        flags[numbers.value == float(code)] = read(code)
    starred = column.text == "*" if "*" in legend else False
    if len(worded := np.flatnonzero(numbers.text | starred)):
        sides = {cell: read(cell) for cell in column.spellings}
        flags[worded] = [sides[cell] for cell in column.text[worded].tolist()]
    return flags
