"""Finding the column of v sin i.

Names are trusted first, then UCDs and descriptions. Between two columns that could each be v sin i there is no guess.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ...errors import InputError
from .. import quantities
from .. import vocabulary as known
from ..table import Column, Table, likeliest_first, list_columns
from ..units import split_unit
from ..vocabulary import ROTATION, VSINI, words
from .judging import logarithms

_ABOUT_TEXT = re.compile(
    r"^\W*(\w+ ){0,2}(flag|note|reference|source|number|quality|error|uncertainty|bound|weight|difference)\b",
    re.IGNORECASE,
)
_QUALIFIERS = known.ERROR | known.LIMIT | known.FLAG | known.ABOUT | known.LOGARITHM
# Inside a name, a single letter is as often a survey's, a star's or an instrument's mark.
_NEVER_A_VALUE = {word for word in _QUALIFIERS if len(word) > 1} | {"e", "d", "σ", "δ"}
_BESIDE_A_VALUE = _QUALIFIERS | known.SIDES | known.BOUND | known.ASIDE
# The CDS standard makes the label of whatever concerns a column from one letter, "_" and that column's label.
_PREFIXED = re.compile(r"[A-Za-z]_(.+)")
_GLUED_BEFORE = {"e", "d", "δ", "Δ", "σ", "sig", "sigma"}
_YES_OR_NO = {"", "0", "1", "-1", "0.0", "1.0"}
_PREFERRED = {"adopted", "adop", "final", "best", "mean", "median", "avg", "recommended"}


def value_candidates(table: Table) -> list[Column]:
    """Return the columns that may hold v sin i."""
    measured = [column for column in table.columns if not _is_about_another(column)]
    named = [column for column in table.columns if VSINI in words(column.title)]
    found = [column for column in measured if column in named]
    found = found or [column for column in measured if _is_described_as_rotation(column)]
    # Whatever its prefix, what has an error is a measurement.
    found = found or [c for c in named if known.LOGARITHM.isdisjoint(words(c.title)) and _has_error(c, named)]
    found = [column for column in found if not any(_qualifies(column, other, found) for other in found)] or found
    if len(found) > 1:
        found = [column for column in found if column.is_numeric] or found
    return found


def stem(column: Column) -> Counter[str]:
    """Return the words that a column shares with its errors and bounds: those of vsini_p50 without "p" and "50"."""
    own = words(column.title)
    central = known.CENTRAL | (known.PERCENTILE if known.numerals(known.CENTRAL.intersection(own)) else set())
    return Counter([word for word in own if word not in central] or own)


def words_beside(column: Column, base: Column) -> Counter[str]:
    """Return the words of a column's name, parting a qualifier that is glued to the name of `base`: eVrot, vrotlim."""
    name, unit = split_unit(base.title)
    before, found, after = column.title.partition((unit and name.rstrip(" _()[]")) or base.title)
    opens = before in _GLUED_BEFORE and not after[:1].isalnum()
    closes = (len(after) > 1 and after.lower() in _BESIDE_A_VALUE) or (after == "e" and len(found) > 2)
    glued = opens or (closes and not before)
    return Counter(words(f"{before} {found} {after}" if found and glued else column.title))


def _added(column: Column, base: Column) -> set[str]:
    """Return the words that `column` adds to the name of `base`; none if it does not hold that name."""
    theirs = words_beside(column, base)
    return set(theirs - Counter(words(base.title))) if stem(base) <= theirs else set()


def _qualifies(column: Column, base: Column, others: Sequence[Column]) -> bool:
    """Tell whether a column is named as something about `base`, and so is no rival of it."""
    prefixed = _PREFIXED.fullmatch(column.title)
    added = _added(column, base)
    if added & _BESIDE_A_VALUE or (prefixed and words(prefixed[1]) == words(base.title)):
        return True
    if added and not known.numerals(added) and _is_yes_or_no(column) and not _is_yes_or_no(base):
        return True
    level = known.percentile(set(Counter(words(column.title)) - stem(base))) if added else None
    if level is None:
        return False
    if level == 50:
        return bool(known.numerals(added))
    partners = (known.percentile(_added(other, base)) for other in others)
    return bool(added & known.PERCENTILE) or any(abs(level + partner - 100) < 0.6 for partner in partners if partner)


def _is_yes_or_no(column: Column) -> bool:
    return len(column.opening) > 2 and set(column.opening) <= _YES_OR_NO and set(column.text.tolist()) <= _YES_OR_NO


def _has_error(column: Column, others: Sequence[Column]) -> bool:
    return any(_added(other, column) & (known.PLAIN_ERROR | {"e"}) for other in others)


def _is_about_another(column: Column) -> bool:
    own = words(column.title)
    prefixed = bool(own) and own[0] in _QUALIFIERS - {"s"}
    return prefixed or not _NEVER_A_VALUE.isdisjoint(own) or column.ucd.lower().startswith(("stat.error", "meta."))


def describes_another(column: Column) -> bool:
    """Tell whether a column's description or UCD makes it an error, a flag or a note."""
    return bool(_ABOUT_TEXT.search(column.description)) or column.ucd.lower().startswith(("stat.error", "meta."))


def is_about_a_column(column: Column, table: Table) -> bool:
    """Tell whether a column is named as the error, bound, flag or note of another."""
    if not _NEVER_A_VALUE.isdisjoint(set(words(column.title)) - known.LOGARITHM):
        return True
    bases = [other for other in table.columns if other is not column and words(other.title)]
    # What has an error of its own is a quantity, as R_p is beside R.
    is_a_quantity = known.ASIDE.isdisjoint(words(column.title)) and _has_error(column, bases)
    return not is_a_quantity and any(_qualifies(column, base, bases) for base in bases)


def namesakes(table: Table, value: Column, core: set[str]) -> list[Column]:
    """Return the other quantities whose names hold that of `value` or its `core`, as Per2 does beside Per."""
    others = [column for column in table.columns if column is not value]
    alike = [c for c in others if stem(value) <= Counter(words(c.title)) or (core and core <= set(words(c.title)))]
    return [c for c in alike if not is_about_a_column(c, table) and not _has_prefix_for(c, core)]


def _has_prefix_for(column: Column, core: set[str]) -> bool:
    prefixed = _PREFIXED.fullmatch(column.title)
    return prefixed is not None and set(words(prefixed[1])) == core


def _is_described_as_rotation(column: Column) -> bool:
    if _ABOUT_TEXT.search(column.description):
        return False
    return (
        column.ucd.lower().startswith("phys.veloc.rotat")
        or known.mentions_vsini(column.description)
        or any(ROTATION.search(text) for text in (column.title, column.description))
    )


def _doubt(column: Column, table: Table) -> tuple[bool, bool, int, bool]:
    """Return what speaks against one of several candidates, the weightiest first."""
    own = set(words(column.title))
    return "broad" in own, not own & _PREFERRED, len(own - known.numerals(own)), not _has_error(column, table.columns)


def find_value(table: Table, label: str) -> Column:
    """Return the v sin i column, or say why there is no single one."""
    found = value_candidates(table)
    if len(table.columns) == 1 and not found:
        found = table.columns
        if not found[0].name.isdecimal():
            table.notes.append(f"The only column is headed {found[0].name[:60]!r}, and was taken as v sin i.")
    if len(found) > 1:
        ranked = sorted(found, key=lambda column: _doubt(column, table))
        numbers = " or ".join(str(table.columns.index(column) + 1) for column in ranked)
        by_number = f" by its number, {numbers}" if len({column.name for column in found}) < len(found) else ""
        raise InputError(
            f"{label} has several columns that may be v sin i: {list_columns(ranked)}. "
            f"Choose one with --column{by_number}."
        )
    if found:
        if not known.mentions_vsini(found[0].title) and len(table.columns) > 1:
            table.notes.append(f"No column is named v sin i; {found[0].name} was taken, as a speed of rotation.")
        return found[0]
    for column in table.columns:
        own = set(words(column.title))
        if VSINI in own and own & known.LOGARITHM and not own & known.ERROR:
            raise logarithms(column, label, quantities.VSINI)
    if not all(column.title.isdecimal() for column in table.columns):
        raise InputError(
            f"No column of {label} is marked as v sin i by its name (such as vsini, v sin i, vbroad or vrot), its UCD "
            f"or its description. The columns are {list_columns(likeliest_first(table.columns))}. Choose one with "
            "--column."
        )
    numeric = [column for column in table.columns if column.is_numeric]
    if len(numeric) == 1:
        table.notes.append(f"The table has no header; column {numeric[0].name} is the only one of numbers.")
        return numeric[0]
    first = ", ".join(f"{column.name}: {column.text[0][:20]!r}" for column in table.columns[:20])
    raise InputError(
        f"{label} has {len(table.columns)} columns and no header. Its first row is {first}. Give the number of the "
        "v sin i column with --column, or the table's CDS description with --readme. A plain list has one value on "
        "each line."
    )
