"""The columns that belong to a quantity by their names or their place, before it is known what each of them holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from .. import vocabulary as known
from ..quantities import VSINI, Quantity
from ..table import ARRAY, Column, Table, list_columns
from ..vocabulary import words
from .columns import namesakes, stem, value_candidates, words_beside

# A name made only of these says nothing about whose error, bound or flag it is.
_BARE = known.ERROR | known.SIDES | known.LIMIT | known.FLAG | known.BOUND | known.RELATIVE
# These show that a column is no quantity of its own, whose error might follow it. Alone, "P" is a period.
_NO_QUANTITY = {word for word in known.SIDES | known.FLAG if len(word) > 1} | known.PLAIN_ERROR | known.PLAIN_LIMIT


class Companion(NamedTuple):
    """A column that says something about the values.

    Attributes
    ----------
    added
        The words that it adds to their name.
    named
        Whether it repeats their name, as `e_vsini` does. `err_oc` beside `vsini_oc`, and a bare `err`, do not.
    bare
        Whether only its place ties it to them.
    """

    column: Column
    added: set[str]
    named: bool
    bare: bool


def find_companions(table: Table, quantity: Quantity, value: Column, name: Column | None) -> list[Companion]:
    """Return the companions of `value`, in the table's order."""
    if quantity is not VSINI and not words(value.title):
        return []
    # The word that names the quantity, as against those that say whose or which it is.
    vocabulary = " ".join([quantity.sure_names, *quantity.loose_names]).split()
    core = {word for word in words(value.title) if word in vocabulary and len(word) > 2}
    others = value_candidates(table) if quantity is VSINI else namesakes(table, value, core)
    rivals = [Counter(words(other.title)) for other in others if other is not value]
    free = [column for column in table.columns if column is not value and column.ucd != ARRAY and not column.is_taken]
    related = [
        found
        for column in free
        if not _is_of_other_case(column, value) and (found := _relate(column, value, core, rivals))
    ]
    family = {value, name, *(found.column for found in related if found.added & _NO_QUANTITY)}
    return [found for found in related if not found.bare or _can_only_be_its(table, found.column, value, family)]


def _is_of_other_case(column: Column, value: Column) -> bool:
    """Tell whether a column goes with the same letter in the other case, as e_r does beside R."""
    letters = re.findall(r"[A-Z][a-z]*|[a-z]+", column.title)
    return len(value.title) == 1 and value.title not in letters and value.title.swapcase() in letters


def _relate(column: Column, value: Column, core: set[str], rivals: Collection[Counter[str]]) -> Companion | None:
    theirs, ours = words_beside(column, value), Counter(words(value.title))
    added, lacking = set(theirs - ours), set(ours - theirs)
    if not added or any(rival <= theirs and (lacking or rival.total() > ours.total()) for rival in rivals):
        return None
    # With no other v sin i in the table, e_vsini can only be the error of vsini_adopted.
    by_default = bool(core) and core <= set(theirs) and not rivals and "broad" not in lacking
    if stem(value) <= theirs or by_default:
        return Companion(column, added | set(theirs) & known.PERCENTILE - set(stem(value)), named=True, bare=False)
    if not set() < added - known.numerals(added) <= _BARE:
        return None
    if ours - theirs == ours:
        return Companion(column, added, named=False, bare=True)
    return Companion(column, added, named=False, bare=False) if lacking == core else None


def _can_only_be_its(table: Table, column: Column, value: Column, family: Collection[Column | None]) -> bool:
    """Tell whether a column with a bare name follows `value`, or has no other numbers to belong to."""
    start, end = table.columns.index(value), table.columns.index(column)
    if start < end and all(other in family or not other.is_numeric for other in table.columns[start + 1 : end]):
        return True
    others = [other for other in table.columns if other not in family and other is not column]
    return len(others) <= 3 and not any(other.is_numeric for other in others)


def note_unused(
    table: Table, quantity: Quantity, companions: Collection[Companion], used: Collection[Column | None]
) -> None:
    """Name the columns that concern a quantity and were left aside."""
    # A bare "e" or "d" is more likely an eccentricity or a distance.
    related = {one.column for one in companions if not one.bare or any(len(word) > 1 for word in one.added)}
    if quantity is VSINI:
        related |= {column for column in table.columns if known.VSINI in words(column.title)}
    if unused := [column for column in table.columns if column in related and column not in used]:
        named = list_columns(unused, most=100)
        table.notes.append(f"Not used, though named after {quantity.called} or beside it: {named}.")
