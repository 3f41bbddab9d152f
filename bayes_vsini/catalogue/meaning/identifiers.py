"""Stars' numbers that have been through floating point, which adds ".0" to short ones and rounds long ones."""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ..cells import Mask
from ..table import Column

# A name such as 5E1 is no float.
_NUMBER = re.compile(
    r"(?P<prefix>(?:.*[ _])?)(?![0-9]+[eE][0-9])(?P<mantissa>[0-9]+(?:[.,][0-9]*)?)(?P<power>[eE]\+?[0-9]{1,2})?"
)
# A spreadsheet keeps this many digits, and writes zeros for the rest.
_SPREADSHEET_DIGITS = 15


def read_identifiers(column: Column) -> tuple[NDArray[np.str_], Mask]:
    """Return the names, with whole numbers written as such, and which of them have lost digits."""
    names, lost = column.text.astype(str), np.zeros(len(column.text), bool)
    if column.holds_floats:
        return names, column.numbers.value > column.exact_up_to
    if not may_be_floats(column):
        return names, lost
    matches = {name: found for name in set(names.tolist()) if (found := _NUMBER.fullmatch(name))}
    numbers = {
        name: Decimal(found["mantissa"].replace(",", ".") + (found["power"] or "")) for name, found in matches.items()
    }
    if any(number != int(number) for number in numbers.values()):
        return names, lost
    whole = {name: str(int(number)) for name, number in numbers.items()}
    # Writers drop closing zeros, so the longest mantissa shows how many digits were kept.
    kept = max((len(numbers[name].as_tuple().digits) for name in matches if matches[name]["power"]), default=0)
    long = [digits for digits in whole.values() if len(digits) > _SPREADSHEET_DIGITS + 1]
    zeroed = bool(long) and not any(digits[_SPREADSHEET_DIGITS:].strip("0") for digits in long)

    def has_lost_digits(name: str) -> bool:
        found, digits = matches[name], whole[name]
        if found["power"] and len(digits) > kept:
            return True
        was_float = bool(found["power"]) or not found["mantissa"].isdecimal()
        return (was_float and int(digits) > column.exact_up_to) or (zeroed and len(digits) > _SPREADSHEET_DIGITS + 1)

    rounded = {name for name in matches if has_lost_digits(name)}
    mended = {name: matches[name]["prefix"] + whole[name] for name in matches.keys() - rounded if not name.isdecimal()}
    listed = names.tolist()
    return np.array([mended.get(name, name) for name in listed]), np.array([name in rounded for name in listed])


def may_be_floats(column: Column) -> bool:
    """Tell from the first cells whether the names are numbers that were stored as floats."""
    marked = re.compile(r"[0-9](?:[.,]0*|[eE]\+?[0-9]{1,2}|[0-9]{13}000)$")
    return column.holds_floats or any(marked.search(cell) and _NUMBER.fullmatch(cell) for cell in column.opening)
