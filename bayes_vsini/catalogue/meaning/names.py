"""Finding the column that names the stars, and their hosts where the rows are planets."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..cells import Mask, read_cell
from ..table import ARRAY, Column, Table
from ..vocabulary import words
from .identifiers import may_be_floats, read_identifiers

# From the most to the least likely to identify a star. A planet's name would hide that its host is repeated.
_HOSTS = ["hostname", "plhostname", "host", "hoststar", "hostid"]
_PLANETS = ["plname", "planet", "planetname", "planetid", "kepoiname", "toi"]
_NAMES = (
    "apogeeid name starname star starid objectname object objname objid objectid target targetname targetid sourceid "
    "designation identifier id sobjectid cname hip hd kic epic tic ticid koi gaiaid"
)
_CATALOGUES = "2mass|tmass|gaia|hd|hip|hr|bd|tyc|tycho|sao|gj|gl|kic|kep|kepler|epic|tic|tess|simbad|karmn|vfts|lamost"
_CATALOGUED = re.compile(
    rf"(?:(?:{_CATALOGUES})(?:e?dr[0-9])?|e?dr[0-9]|main|primary|common|iau|sys|system)"
    rf"(?:sourceid|source|name|id|designation|num|number|no)?|(?:name|id)(?:{_CATALOGUES}|iau)(?:e?dr[0-9])?|stars|names"
)
# Behind a survey's prefix, as in id_starname.
_PREFIXED = re.compile(r".+(?:mainid|(?:host|star|object|obj|target)(?:name|id)|sourceid|designation)")
_NOT_OF_STARS = {
    "cluster",
    "group",
    "field",
    "region",
    "association",
    "ref",
    "reference",
    "source",
    "type",
    "sp",
    "spt",
}
_NOT_OF_STARS |= {"file", "filename", "date", "obs", "spectrum", "night", "template", "note", "notes", "instrument"}
_DESIGNATION = re.compile(r"(?:[A-Za-z*]{2,}[ _+-]*|2M(?:ASS)? ?J?|J)[0-9]")
_LETTERED = re.compile(r"(.*(?:[0-9)]|[0-9] ?[A-C]|\S(?=[ _]))) ?_?([a-i])")
_COUNTS_PLANETS = ("nplanets", "nplanet", "numplanets", "sypnum", "koicount")
_TRANSIT_HOST = re.compile(r"K0[0-9]{4}|(?:KOI|TOI|Kepler|K2|WASP|HAT-P|HATS|KELT|CoRoT)[ -]?[0-9]{1,5}", re.IGNORECASE)
_NUMBERS_HOSTS = re.compile(r"(?:koi|toi)(?:id|name|no|num|number)?")
_NUMBERED = re.compile(r"((?:KOI|TOI|K|EPIC|TIC)?[ -]?[0-9]+)\.0[1-9]", re.IGNORECASE)


def _key(column: Column) -> str:
    return re.sub(r"[\W_]", "", column.title.lower())


def find_name(table: Table) -> Column | None:
    """Return the column that names the stars."""
    columns = [column for column in table.columns if column.ucd != ARRAY]
    keyed = {_key(column): column for column in reversed(columns)}

    def called(keys: Sequence[str]) -> list[Column]:
        return [keyed[key] for key in keys if key in keyed]

    found = [column for column in columns if column.ucd.lower() in ("meta.id;meta.main", "id_main")]
    found += called(["mainid", *_HOSTS, *_NAMES.split()])
    found += [c for c in columns[:1] if re.search("identifi|designation", f"{c.title} {c.description}", re.IGNORECASE)]
    if not found:
        found = [column for column in columns if _PREFIXED.fullmatch(_key(column))]
        found += called(_PLANETS)
        found += [column for column in columns if _CATALOGUED.fullmatch(_key(column)) and _tells_apart(column)]
        found = found or [c for place, c in enumerate(columns) if _may_name_stars(c, place) and _tells_apart(c)]
    if len(found) > 1:
        # Cross-identifications leave most stars without a name.
        found = [column for column in found[:4] if np.mean(column.text == "") < 0.5] or found
        found = [column for column in found if not _has_lost_digits(column)] or found
        if _letters_planets(found[0]):
            found = called([*_HOSTS, "starname", "star"]) or found
    return found[0] if found else None


def _has_lost_digits(column: Column) -> bool:
    return may_be_floats(column) and bool(read_identifiers(column)[1].any())


def _may_name_stars(column: Column, place: int) -> bool:
    own = set(words(column.title))
    if own & _NOT_OF_STARS:
        return False
    if column.ucd.lower() == "meta.id" or re.match(
        r"\W*(?:star|object|target) (?:name|number|id)", column.description, re.I
    ):
        return True
    return place < 2 and _share(_DESIGNATION.match, column) > 0.8


def _tells_apart(column: Column) -> bool:
    """Tell names from a cluster's or a sample's label, which many rows share, and from magnitudes."""
    cells = [cell for cell in column.opening if cell]
    measured = any(re.fullmatch(r"-?[0-9]*\.[0-9]*[1-9][0-9]*", cell) for cell in cells)
    return (2 * len(set(cells)) > len(cells) or _has_lost_digits(column)) and not measured


def _share(matches: Callable[[str], object], column: Column) -> float:
    cells = [cell for cell in column.opening if cell]
    return sum(bool(matches(cell)) for cell in cells) / max(len(cells), 1)


def _letters_planets(column: Column) -> bool:
    """Tell whether the names end as planets' do: in b, c, d, but never in the "a" of a double star; or in .01, .02."""
    letters = {found[2] for cell in column.opening if (found := _LETTERED.fullmatch(cell))}
    if "b" in letters and "a" not in letters and _share(_LETTERED.fullmatch, column) >= 0.6:
        return True
    numbered = _key(column) in ("koi", "toi") or not any(cell[:1].isdecimal() for cell in column.opening)
    return numbered and _share(_NUMBERED.fullmatch, column) >= 0.6


def lists_planets(table: Table, name: Column | None) -> bool:
    """Tell whether the table has the planets themselves, and not only their hosts."""
    for column in table.columns:
        if _key(column) in (*_HOSTS[:2], *_PLANETS[:-1]) or column.title.startswith(("pl_", "koi_p")):
            return True
    return any(_letters_planets(column) for column in table.columns if column is name or _lists_names(column))


def is_of_planets(table: Table, name: Column | None, stars: Mask | None = None) -> bool:
    """Tell whether the rows are planets, or stars that are listed for their planets. `stars` marks those in use."""
    if lists_planets(table, name) or any(_key(column) in _COUNTS_PLANETS for column in table.columns):
        return True
    if name is not None and _share(_TRANSIT_HOST.fullmatch, name) >= 0.9:
        return True
    return any(_numbers_hosts(column, stars) for column in table.columns)


def _numbers_hosts(column: Column, stars: Mask | None) -> bool:
    """Tell whether a column such as KOI is filled for many of the stars, unlike a survey's cross-identification."""
    if column.ucd == ARRAY or not _NUMBERS_HOSTS.fullmatch(_key(column)):
        return False
    cells = (column.text if stars is None else column.text[stars]).tolist()
    read = {cell: read_cell(cell) for cell in set(cells)}
    filled = {cell for cell, one in read.items() if one.value > 0 or (one.text and re.search("[1-9]", cell))}
    return 4 * sum(cell in filled for cell in cells) >= max(len(cells), 1)


def _lists_names(column: Column) -> bool:
    return column.ucd != ARRAY and _key(column) in ("name", "koi", "toi")


def hosts_of(names: NDArray[np.str_], column: Column) -> NDArray[np.str_]:
    """Return the names without their planets' letters or numbers, if they are planets' names."""
    if _key(column) not in _PLANETS and not _letters_planets(column):
        return names
    matches = ((name, _LETTERED.fullmatch(name) or _NUMBERED.fullmatch(name)) for name in names.tolist())
    return np.array([found[1] if found else name for name, found in matches], dtype=str)
