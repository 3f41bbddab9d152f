"""What a table's other columns say of a loosely named one: `P` among orbital elements, or `R` among magnitudes."""

from __future__ import annotations

import re

import numpy as np

from .. import units
from ..cells import Floats, Mask
from ..quantities import PERIOD, Quantity
from ..table import Column, Table, list_columns
from ..vocabulary import words
from .names import find_name, is_of_planets, lists_planets

# One of these shows an orbit or a planet.
_ELEMENTS = re.compile(
    r"ecc|eccen|eccentricity|k1|kamp|semiamplitude|a1?sini|m2?p?sini|fm|massfunction|tperi|tperiastron|periastron|"
    r"[rm]pl?|(?:rp|a)r(?:s|star)?|sma|semimajoraxis|(?:transit|eclipse)(?:depth|duration|epoch)"
)
# Each of these has other uses, so that two are needed.
_DOUBTFUL_ELEMENTS = {"e", "omega", "ω", "w", "k", "k2", "t0", "tp", "tc", "gamma", "γ", "v0", "a", "q", "incl"}
_DOUBTFUL_ELEMENTS |= {"depth", "duration"}
_BAND = re.compile(r"[UBVIJHKGugriz]|Ks|[RI]c|[UBVIJHKG]s?_?mag")
_COLOUR_WITH = r"\(?(?:[A-Z]-{0}|{0}-[A-Z])\)?[0o]?"
# A star's magnitudes in the optical and the near infrared lie within this many of each other.
_NEAR = 3.5


def doubt_from_neighbours(table: Table, column: Column, quantity: Quantity) -> str:
    """Say what the other columns suggest that this one is instead, or return ""."""
    assert quantity.unit is not None
    others = [other for other in table.columns if other is not column]
    if bands := _magnitudes_beside(column, others):
        return f"beside {list_columns(bands, most=4)} it may be a magnitude"
    if {"st", "star", "stellar"} & set(words(column.title)):
        return ""
    name = find_name(table)
    if quantity is PERIOD:
        if elements := _orbital_elements(others):
            return f"beside {list_columns(elements, most=4)} it may be an orbital period"
        return "in a table of planets it may be an orbital period" if is_of_planets(table, name) else ""
    size = quantity.unit.size_of(column.unit) if units.is_stated(column.unit) else None
    if size != 1 and (lists_planets(table, name) or (size and is_of_planets(table, name))):
        return "in a table of planets it may be the planet's"
    return ""


def _orbital_elements(columns: list[Column]) -> list[Column]:
    def key(column: Column) -> str:
        return "".join(words(re.sub(r"\s[(\[].*", "", column.title)))

    sure = [c for c in columns if _ELEMENTS.fullmatch(key(c)) or c.ucd.lower().startswith("src.orbital")]
    doubtful = [column for column in columns if key(column) in _DOUBTFUL_ELEMENTS]
    return sure + doubtful if sure or len(doubtful) > 1 else []


def _magnitudes_beside(column: Column, others: list[Column]) -> list[Column]:
    """Return the magnitudes that a column named by one letter resembles, and the colours that use its letter."""
    if len(column.title) > 1 or units.is_stated(column.unit) or column.title not in "UBVRIJHKG":
        return []
    typical = _typical(column)
    bands = [c for c in others if _BAND.fullmatch(c.title) and c.is_numeric and abs(_typical(c) - typical) < _NEAR]
    return bands + [other for other in others if re.fullmatch(_COLOUR_WITH.format(column.title), other.title)]


def _typical(column: Column) -> float:
    values = column.numbers.value[column.numbers.value > -9]
    return float(np.median(values)) if len(values) else np.nan


def check_rotation(table: Table, vsini: Floats, detected: Mask, periods: Floats, radii: Floats) -> None:
    """Warn if periods and radii give speeds far from v sin i, as a wrong column or an unstated unit would."""
    sines = (vsini * periods / (units.EQUATOR * radii))[detected]
    sines = sines[sines > 0]
    if len(sines) >= 5 and not 0.15 < (typical := float(np.median(sines))) < 2:
        table.warn(
            f"v sin i is typically {typical:.2g} times the speed that the periods and radii give, where random axes "
            "make it 0.87 times.",
            "Check that the columns are the stars' rotation periods and radii. If they are not in days and solar "
            "radii, state the unit in the name, as in 'Prot (h)'.",
        )
