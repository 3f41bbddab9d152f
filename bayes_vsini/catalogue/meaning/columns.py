"""Finding the columns of v sin i, its errors, its limit flags and the stars' names.

Names are trusted first, then UCDs and descriptions. Between two columns that could each be v sin i there is no guess.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from .. import vocabulary as known
from ..table import Column, Table, list_columns
from ..vocabulary import VSINI, words

_ROTATION = re.compile(r"rotation(al)?[ _-]*(vel|speed)|projected[ _](equatorial|rot)|^v_?rot\b", re.IGNORECASE)
_ERROR_TEXT = re.compile(r"\b(errors?|uncertaint(y|ies)|deviation|rms|sigma)\b", re.IGNORECASE)
_ABOUT_TEXT = re.compile(r"^\W*(\w+ ){0,2}(flag|note|reference|source|number|quality|error|uncertainty)\b", re.I)
_NOT_A_VALUE = known.ERROR | known.LIMIT | known.FLAG | known.ABOUT
# From the most to the least likely to identify a star. A planet's name would hide that its host is repeated.
_NAMES = (
    "mainid hostname plhostname apogeeid name starname star starid objectname object objname objid objectid target "
    "targetname targetid sourceid designation identifier id sobjectid cname hip hd kic epic tic ticid koi gaiaid"
)


def value_candidates(table: Table) -> list[Column]:
    """Return the columns that may hold v sin i."""
    quantities = [column for column in table.columns if not _is_about_another(column)]
    found = [column for column in quantities if VSINI in words(column.title)]
    found = found or [column for column in quantities if _is_described_as_rotation(column)]
    if len(found) > 1:
        found = [column for column in found if column.is_numeric] or found
    return found


def _is_about_another(column: Column) -> bool:
    ucd = column.ucd.lower()
    return bool(_NOT_A_VALUE.intersection(words(column.title))) or ucd.startswith(("stat.error", "meta."))


def _is_described_as_rotation(column: Column) -> bool:
    if _ABOUT_TEXT.search(column.description):
        return False
    return (
        column.ucd.lower().startswith("phys.veloc.rotat")
        or known.mentions_vsini(column.description)
        or any(_ROTATION.search(text) for text in (column.title, column.description))
    )


def find_value(table: Table, label: str) -> Column:
    """Return the v sin i column, or say why there is no single one."""
    found = value_candidates(table)
    if len(table.columns) == 1 and not found:
        found = table.columns
        if not found[0].name.isdecimal():
            table.notes.append(f"The only column is headed {found[0].name[:60]!r}, and was taken as v sin i.")
    if len(found) > 1:
        raise InputError(
            f"{label} has several columns that may be v sin i: {list_columns(found)}. Choose one with --column."
        )
    if found:
        if not known.mentions_vsini(found[0].title) and len(table.columns) > 1:
            table.notes.append(f"No column is named v sin i; {found[0].name} was taken, as a speed of rotation.")
        return found[0]
    if not all(column.title.isdecimal() for column in table.columns):
        raise InputError(
            f"No column of {label} is marked as v sin i by its name (such as vsini, v sin i, vbroad or vrot), its UCD "
            f"or its description. The columns are {list_columns(table.columns)}. Choose one with --column."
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


def _qualifiers(column: Column, value: Column) -> tuple[set[str], bool] | None:
    """Return the words that `column` adds to the name of `value`, and whether it refers to it at all.

    `err_oc` refers to `vsini_oc` through its tag; a bare `err` could belong to any column. None if the names differ.
    """
    theirs, ours = Counter(words(column.title)), Counter(words(value.title))
    lacking = ours - theirs
    if column is value or not ours:
        return None
    if lacking == ours:
        return set(theirs), False
    return None if set(lacking) - {VSINI} else (set(theirs - ours), True)


def _follows(table: Table, column: Column, value: Column, between: Sequence[Column] = ()) -> bool:
    """Tell whether a column with a bare name can only belong to `value`, from where it stands."""
    start, end = table.columns.index(value), table.columns.index(column)
    if start < end and all(other in between or not other.is_numeric for other in table.columns[start + 1 : end]):
        return True
    others = [other for other in table.columns if other not in (column, value, *between)]
    return len(others) <= 3 and not any(other is not find_name(table) and other.is_numeric for other in others)


def find_errors(table: Table, value: Column) -> list[Column]:
    """Return the error columns of `value`: none, one, or an upper and a lower one."""
    named: list[Column] = []
    bare: list[Column] = []
    for column in table.columns:
        extra, refers = _qualifiers(column, value) or (set(), False)
        if not extra <= known.ERROR | known.SIDES or column.ucd.lower().startswith("meta."):
            continue
        if refers and (extra & known.PLAIN_ERROR or (extra & known.ERROR and _spells_out(column, value))):
            named.append(column)
        elif extra & known.PLAIN_ERROR and _follows(table, column, value, bare):
            bare.append(column)
    found = named or bare or _described_errors(table, value)
    two_sided = [column for column in found if set(words(column.title)).difference(words(value.title)) & known.SIDES]
    if len(two_sided) == 2:
        return two_sided
    # VizieR tells the two sides apart by case alone, as e_ and E_.
    if len(found) < 2 or (len(found) == 2 and words(found[0].title) == words(found[1].title)):
        return found
    table.warn(
        f"Columns {list_columns(found)} may each be the error of {value.name}; the first was taken.",
        "Choose another with --error-column.",
    )
    return found[:1]


def _spells_out(column: Column, value: Column) -> bool:
    return set(words(value.title)) <= set(words(column.title))


def _described_errors(table: Table, value: Column) -> list[Column]:
    start = table.columns.index(value) + 1
    found = []
    for column in table.columns[start : start + 2]:
        ucd, text = column.ucd.lower(), column.description
        is_error = ucd.startswith("stat.error") or (_ERROR_TEXT.search(text) and "flag" not in text.lower())
        if not is_error or not ("veloc.rotat" in ucd or known.mentions_vsini(text) or _ROTATION.search(text)):
            break
        found.append(column)
    return found


def find_limit(table: Table, value: Column, errors: Sequence[Column]) -> Column | None:
    """Return the column that marks limits on `value`."""
    possible = []
    for column in table.columns:
        extra, refers = _qualifiers(column, value) or (set(), False)
        if not extra or not extra <= known.LIMIT | known.FLAG | {"upper", "lower"} or column in errors:
            continue
        if refers and extra & (known.LIMIT if _spells_out(column, value) else known.PLAIN_LIMIT):
            return column
        # A flag of another name marks limits only if its cells show it.
        marks = extra & known.PLAIN_LIMIT or column.holds_signs or ("upper" in extra and _is_boolean(column))
        if marks and (refers or _follows(table, column, value, errors)):
            possible.append(column)
    index = table.columns.index(value)
    if not possible and index and (before := table.columns[index - 1]).holds_signs:
        # Signs just before the values are theirs, unless the name ties them to another column.
        subject = set(words(before.title)) - known.LIMIT - known.FLAG
        if not any(subject == set(words(other.title)) for other in table.columns if other is not before):
            return before
    return possible[0] if possible else None


def _is_boolean(column: Column) -> bool:
    return {cell.lower() for cell in set(column.text.tolist())} <= {"", "0", "1", "true", "false"}


def find_name(table: Table) -> Column | None:
    """Return the column that names the stars."""
    by_ucd = [column for column in table.columns if column.ucd.lower() in ("meta.id;meta.main", "id_main")]
    by_name = {re.sub(r"[\W_]", "", column.title.lower()): column for column in reversed(table.columns)}
    by_text = [c for c in table.columns[:1] if re.search("identifi|designation", f"{c.title} {c.description}", re.I)]
    found = by_ucd + [by_name[name] for name in _NAMES.split() if name in by_name] + by_text
    if len(found) > 1:
        # Cross-identifications leave most stars without a name.
        found = [column for column in found[:4] if np.mean(column.text == "") < 0.5] or found
    return found[0] if found else None
