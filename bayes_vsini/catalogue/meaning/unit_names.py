"""Parting the unit from the names of a quantity's columns, so that `P_hr` and `P_err` are seen to belong together.

Units of speed are known in any name. "h" or "earth" is a unit only where a period or a radius is looked for.
"""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Collection

from ...errors import InputError
from .. import units
from ..table import Column
from ..units import Unit

_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_PIECE = re.compile(r"[^\s_/,]+?(?:(?<=[a-z])(?=[A-Z])|(?<=[)\]])|(?=[\s_/,(\[])|$)")
_IN_TEXT = re.compile(r"(?:\bin (?:units of )?|[(\[]|, (?!in ))([^\s,;.()\[\]]+)(?: ([^\s,;.()\[\]]+))?")
_NO_NAME = re.compile(r"|[A-Za-z]_|[de]|(?i:log(?:10)?|l[gn]) ?")
_GLUED = re.compile(r"(.+?)(hrs?|hours|days|rsun|rjup|rearth)", re.IGNORECASE)
_ONLY_A_UNIT = re.compile(r"((?:[a-z]_)?)(r_?(?:sun|sol|j|earth)[a-z]*)", re.IGNORECASE)
# The units of a trend's column are not converted, and need only be told from its name.
_ANY = Unit("", "", "", units.spelled({"K Msun Rsun Lsun Myr Gyr yr pc kpc mag dex days": 1}))


def with_unit_parted(column: Column, unit: Unit | None, titles: Collection[str]) -> Column:
    """Return a copy of the column whose title is its name proper, and whose unit is set wherever that was stated."""
    # Full-width brackets and the like become plain ones.
    title = unicodedata.normalize("NFKC", column.title)
    name, in_name = _parted(title, unit or _ANY, titles)
    parted = copy.copy(column)
    # Without this R* would have the same words as the magnitude R.
    parted.proper_name = re.sub(r"_?[*★⋆∗]", "_star", name).strip()
    if not units.is_stated(column.unit):
        beneath = column.typed_units[0].strip("()[] ") if len(column.typed_units) == 1 else ""
        stated = (in_name, beneath, _in_description(column.description, unit) if unit else "")
        parted.unit = next(filter(units.is_stated, stated), column.unit)
    return parted


def take_unit_from_row(value: Column, unit: Unit) -> None:
    """Give `value` its unit from a row of units that could not be counted off against the columns."""
    if units.is_stated(value.unit) or len(value.typed_units) < 2:
        return
    fitting = {unit.size_of(text): text.strip("()[]") for text in value.typed_units if unit.size_of(text)}
    if len(fitting) > 1:
        raise InputError(
            f"The row of units does not show whether column {value.name} is in {' or '.join(fitting.values())}. Give "
            "every column a unit there, with - for none."
        )
    value.unit = next(iter(fitting.values()), "")


def _parted(title: str, unit: Unit, titles: Collection[str]) -> tuple[str, str]:
    """Return the name proper and the unit, as in "Prot (d)", "period_hr_err" or "R/R_sun"."""
    found = _IN_BRACKETS.search(title)
    # The brackets of [Fe/H], e_(B-V) and log(P) hold the name itself.
    if (
        found
        and not any(other.startswith(found[0].strip()) for other in titles)
        and not _NO_NAME.fullmatch(title[: found.start()])
    ):
        return title[: found.start()], found[1]
    # A column called Rsun, with its e_Rsun, has its unit for a name.
    if (found := _ONLY_A_UNIT.fullmatch(title)) and unit.size_of(found[2]):
        return f"{found[1]}R", found[2]
    if len(title) > 2 and title.isalpha() and unit.size_of(title):
        return title, title
    pieces = list(_PIECE.finditer(title))
    for place in range(1, len(pieces)):
        before, first = pieces[place - 1], pieces[place]
        # The longer reading comes first, as R_sun is one unit in radius_R_sun.
        for last in reversed(pieces[place : place + 2]):
            text = title[first.start() : last.end()]
            start = pieces[place - 2].end() if before[0] == "in" and place > 1 else before.end()
            name = title[:start] + title[last.end() :]
            if unit.size_of(text) and not _is_a_qualifier(text, name, title, titles):
                return name, text
    glued = _GLUED.fullmatch(title)
    return (glued[1], glued[2]) if glued and unit.size_of(glued[2]) else (title, "")


def _is_a_qualifier(text: str, name: str, title: str, titles: Collection[str]) -> bool:
    """Tell whether what looks like a unit is rather the side of an error, a least value or the mark of a star."""
    if text.lower() == "min":
        return name in titles or re.sub("(?i)min", "max", title).lower() in map(str.lower, titles)
    if text == "d":
        return name in titles
    return len(text) == 1 and text not in ("h", "K")


def _in_description(description: str, unit: Unit) -> str:
    for first, second in _IN_TEXT.findall(description):
        for text in (f"{first} {second}".strip(), first):
            if unit.size_of(text) and (len(text) > 1 or text in "dh"):
                return text
    return ""
