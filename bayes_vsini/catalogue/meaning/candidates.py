"""Finding the column of a period, a radius or the like, by its name, description, UCD, unit, values and neighbours.

An orbit's period taken for the star's, or a magnitude for its radius, ends as a false alignment of spin axes. So a
column is taken only if nothing speaks against it, and the user is asked otherwise.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError, counted
from .. import units
from .. import vocabulary as known
from ..cells import Floats, Mask, count
from ..quantities import Quantity
from ..table import ARRAY, Column, Table, list_columns
from ..vocabulary import words
from .columns import describes_another, is_about_a_column, stem
from .neighbours import doubt_from_neighbours

# Added to a loose name, these say only where the values came from.
_HARMLESS = known.CENTRAL | {"adopted", "adop", "final", "lit", "phot", "acf", "ls", "gls", "gaia", "tess", "kepler"}
_HARMLESS |= {"flame", "gspphot", "iso", "sed", "model", "eq", "st", "star", "stellar"}
_HARMLESS |= {"photometric", "measured", "estimated", "derived", "primary", "literature", "equatorial"}
_VAGUE = "it may be something else"
# Beyond the places of `loose_names`: a name with further words, and no telling name at all.
_LONGER, _UNNAMED = 8, 9


class Candidate(NamedTuple):
    """A column that may hold the quantity.

    Attributes
    ----------
    sure
        Whether its name, description or UCD can mean nothing else.
    place
        How plain its name is, from 0 for the plainest.
    doubt
        What speaks against it, if anything.
    """

    column: Column
    sure: bool
    place: int
    doubt: str

    @property
    def rank(self) -> tuple[bool, int]:
        """The lowest is the likeliest."""
        return not self.sure, self.place


def find_column(table: Table, label: str, quantity: Quantity, stars: Mask) -> Column:
    """Return the quantity's column and name its rivals, or ask for it. `stars` marks the rows that have a v sin i."""
    judged = (_judge(table, column, quantity) for column in table.columns)
    candidates = sorted(filter(None, judged), key=lambda candidate: candidate.rank)
    clear = [one for one in candidates if not one.doubt]
    if not clear:
        raise InputError(_why_none(table, label, quantity, candidates))
    best = clear[0]
    tied = [one for one in clear if one.rank == best.rank]
    if not best.sure and best.place >= _LONGER:
        # Among names such as best_period and Corrected_Period, none is plainer than the rest.
        tied = [one for one in candidates if one.doubt in ("", _VAGUE)]
    if len(tied) > 1:
        raise InputError(
            f"Several columns may be the {quantity.noun} in {label}: {list_columns([one.column for one in tied])}. "
            f"Choose one with {quantity.option}."
        )
    _name_rivals(table, quantity, best.column, [one for one in candidates if one is not best], stars)
    return best.column


def other_meaning(column: Column, quantity: Quantity) -> str:
    """Say how the table itself shows that a column holds something else, or return ""."""
    sure, other = (_search(pattern, column.description) for pattern in (quantity.sure_text, quantity.other_text))
    # What a description says first is its subject, as in "Rotation period of the binary's primary".
    if sure and (not other or sure.start() <= other.start()):
        return ""
    if other:
        return f"it is described as {column.description[:80]!r}"
    if _has_ucd(column, quantity.other_ucd):
        return f"its UCD is {column.ucd}"
    if quantity.unit and "/" in column.title and not units.is_stated(column.unit):
        return "its name is that of a ratio"
    for word in [*stem(column), "".join(words(column.title))] if quantity.other_names else ():
        if re.fullmatch(quantity.other_names, word):
            return f"its name holds {word!r}"
    return ""


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE) if pattern else None


def _has_ucd(column: Column, starts: str) -> bool:
    return any(word.strip().startswith(tuple(starts.split())) for word in column.ucd.lower().split(";"))


def _runs_of_words(column: Column) -> set[str]:
    """Return each run of up to three words of the name, joined: "prot" is one of those of P_rot_lit."""
    own = words(re.sub(r"^(?:log(?:10)?|l[gn])_?(?=[A-Za-z])", "", column.title))
    return {"".join(own[start : start + length]) for start in range(len(own)) for length in (1, 2, 3)}


def _sure_place(column: Column, quantity: Quantity) -> int | None:
    names = quantity.sure_names.split()
    if "".join(words(column.title)) in names:
        return 0
    return _LONGER if _runs_of_words(column) & {name for name in names if len(name) > 2} else None


def _loose_place(column: Column, quantity: Quantity) -> int | None:
    for place, names in enumerate(quantity.loose_names, 1):
        if {"".join(words(column.title)), column.title} & set(names.split()):
            return place
    names = " ".join(quantity.loose_names)
    letters = {name for name in names.upper().split() if len(name) == 1}
    # Inside a longer name a lone letter counts only as a capital that opens it, as in P_orb or logP.
    lettered = re.match(r"(?:(?:log(?:10)?|l[gn])_?)?([A-Z])(?![a-zA-Z-])", column.title)
    worded = _runs_of_words(column) & {name for name in names.split() if len(name) > 2}
    return _LONGER if worded or (lettered and lettered[1] in letters) else None


def _is_described(column: Column, pattern: str) -> bool:
    """Tell whether the pattern is the description's subject, and not what an amplitude or a number was taken from."""
    found = _search(pattern, column.description)
    return found is not None and not known.is_prose(column.description[: found.start()])


def _judge(table: Table, column: Column, quantity: Quantity) -> Candidate | None:
    sure_place, loose_place = _sure_place(column, quantity), _loose_place(column, quantity)
    named = sure_place is not None or loose_place is not None
    sure = sure_place is not None or _has_ucd(column, quantity.sure_ucd)
    sure = sure or bool(_search(quantity.sure_text, column.description) and named)
    sure = sure or _is_described(column, quantity.sure_text)
    described = _has_ucd(column, quantity.ucd) or _is_described(column, quantity.mention)
    if not (named or sure or described) or column.ucd == ARRAY:
        return None
    if describes_another(column) or is_about_a_column(column, table):
        return None
    place = next((place for place in (sure_place, loose_place) if place is not None), _UNNAMED)
    if not column.is_numeric:
        return Candidate(column, sure, place, "its cells are not plain numbers") if place < _LONGER else None
    doubt = other_meaning(column, quantity) or _doubt_from_unit(column, quantity)
    if not doubt and not sure:
        doubt = _doubt_from_values(column, quantity) or doubt_from_neighbours(table, column, quantity)
        doubt = doubt or _doubt_from_words(column, quantity, place)
    return Candidate(column, sure, place, doubt)


def _doubt_from_unit(column: Column, quantity: Quantity) -> str:
    assert quantity.unit is not None
    if known.holds_logarithms(column.title, column.unit, column.description):
        return "it holds logarithms"
    if units.is_stated(column.unit) and quantity.unit.per(column.unit) is None:
        return f"it is in {column.unit!r}, which is no unit of a {quantity.noun}"
    return ""


def _doubt_from_words(column: Column, quantity: Quantity, place: int) -> str:
    def is_plain(text: str) -> bool:
        return set() < set(words(text)) <= set(" ".join(quantity.loose_names).lower().split()) | _HARMLESS

    description = column.description
    subject = re.split(r"[(\[,;]| in ", description)[0]
    if _has_ucd(column, quantity.ucd) or (quantity.is_mentioned(subject) and is_plain(subject)):
        return ""
    # A description may only repeat the name, or be a FITS writer's "label for field 3".
    telling = (
        re.search(r"[^\W\d]{3}", description.replace(column.given_title, "", 1)) and "for field" not in description
    )
    if len(column.title) <= 3 and telling and not quantity.is_mentioned(description):
        return f"it is described as {description[:80]!r}"
    return "" if place < _LONGER or (place == _LONGER and is_plain(" ".join(stem(column)))) else _VAGUE


def _doubt_from_values(column: Column, quantity: Quantity) -> str:
    assert quantity.unit is not None
    values = column.numbers.value[column.numbers.value > 0]
    if units.is_stated(column.unit) or not len(values):
        return ""
    typical, (least, most) = float(np.median(values)), quantity.plausible
    if not least <= typical <= most:
        return f"its values, typically {typical:g}, are no star's in {quantity.unit.name}"
    if column.title.lower() == "p" and _are_probabilities(values):
        return "its values may be probabilities"
    return ""


def _are_probabilities(values: Floats) -> bool:
    """Those of a cluster's members crowd up to 1, or to 100 %."""
    return any(values.max() <= whole and np.median(values) > 0.6 * whole for whole in (1, 100))


def _reasons(candidates: list[Candidate]) -> str:
    named = [one.column.name[:40] + f" ({one.doubt})" * (one.doubt not in ("", _VAGUE)) for one in candidates[:8]]
    return ", ".join(named) + (f" and {len(candidates) - 8} more" if len(candidates) > 8 else "")


def _why_none(table: Table, label: str, quantity: Quantity, candidates: list[Candidate]) -> str:
    if candidates:
        return (
            f"No column of {label} is clearly the star's {quantity.noun}. Passed over: {_reasons(candidates)}. If one "
            f"of these or another is, name it with {quantity.option}."
        )
    return (
        f"No column of {label} is marked as a {quantity.noun} by its name, UCD or description. The columns are "
        f"{list_columns(table.columns)}. Choose one with {quantity.option}."
    )


def _name_rivals(table: Table, quantity: Quantity, taken: Column, rivals: list[Candidate], stars: Mask) -> None:
    def filled(column: Column) -> int:
        return count((column.numbers.value > 0) & stars)

    if rivals:
        table.notes.append(f"For the {quantity.noun}, {taken.name} was taken, and not {_reasons(rivals)}.")
    fullest = max((one.column for one in rivals if one.doubt in ("", _VAGUE)), key=filled, default=None)
    if fullest is not None and filled(fullest) > 1.2 * filled(taken):
        table.warn(
            f"Column {taken.name} gives the {quantity.noun} of {counted(filled(taken), 'star')}, but {fullest.name} "
            f"may give that of {filled(fullest):,}.",
            f"Choose between them with {quantity.option}.",
        )
