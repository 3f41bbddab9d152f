"""Units of speed: finding one in a column's name, and converting to km/s.

The usual spellings of km/s and m/s are known here, so that a plain table does not wait for astropy to be imported.
"""

from __future__ import annotations

import re

from ..errors import InputError

_SPEED = r"(km|cm|m)[ .·*_]*(?:(?:/|p|per)[ _]*s(?:ec)?|s(?:ec)?(?:[ ^*{(]*(?:[-−–]1|⁻¹)\}?)?)"
_IN_NAME = re.compile(rf"(?:\bin )?(?:(?<![a-z])|(?=km)){_SPEED}(?![a-z])", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[]\s*([a-z]+/(?:h|hr|s|min|d|yr))\s*[)\]]\s*$")
_PER_KM_S = {"km": 1.0, "m": 1e3, "cm": 1e5}
_UNSTATED = re.compile(r"[-\s]*|none|null|unknown|n/a", re.IGNORECASE)


def split_unit(name: str) -> tuple[str, str]:
    """Part "vsini (km/s)" into the name proper and the unit, which is "" if the name holds none."""
    found = _IN_NAME.search(name)
    # The "ms" of ms_vsini is a survey's or a sample's mark.
    if found and not found.start() and name[found.end() :].startswith("_"):
        found = _IN_NAME.search(name, found.end())
    if found:
        return re.sub(r"(?: - |-)$", " ", name[: found.start()]) + name[found.end() :], f"{found[1].lower()}/s"
    found = _IN_BRACKETS.search(name)
    return (name[: found.start()], found[1]) if found else (name, "")


def is_speed_unit(text: str) -> bool:
    """Tell whether the text is nothing but km/s, m/s or cm/s, in any spelling."""
    return bool(_IN_NAME.fullmatch(text.strip("()[] ")))


def is_stated(unit: str) -> bool:
    """Tell a unit from the placeholders that tables write where there is none."""
    return not _UNSTATED.fullmatch(unit)


def from_metadata(unit: object) -> str:
    """Spell the unit that a file's metadata gives, where brackets mean a logarithm and "---" a pure number."""
    if unit is None:
        return ""
    text = str(unit).strip()
    if not text and not isinstance(unit, str):
        return "---"
    return re.sub(r"^\[(.*)\]$", r"dex(\1)", text)


def is_logarithmic(unit: str) -> bool:
    """Tell whether a unit is that of a logarithm."""
    return bool(re.match(r"[(\[]?(?:dex|log|l[gn]\b|mag\()", unit, re.IGNORECASE))


def is_dimensionless(unit: str) -> bool:
    """Tell whether a unit says that there is none, as against saying nothing."""
    return bool(re.fullmatch(r"-+|1|dimensionless|fraction|ratio", unit, re.IGNORECASE))


def per_km_s(unit: str) -> float | None:
    """Return how many of `unit` make 1 km/s, or None if it is no unit of speed."""
    found = _IN_NAME.fullmatch(unit.strip("()[] "))
    if found:
        return _PER_KM_S[found[1].lower()]

    from astropy import units

    for style in ("generic", "cds"):
        parsed = units.Unit(unit.strip("[] "), format=style, parse_strict="silent")
        if isinstance(parsed, units.UnitBase) and parsed.is_equivalent("km/s"):
            return float(f"{units.Unit('km/s').to(parsed):.14g}")
    return None


def require_speed(unit: str, subject: str) -> float:
    """Return `per_km_s(unit)`, or raise an error about `subject`."""
    scale = per_km_s(unit)
    if scale is None:
        raise InputError(
            f"{subject} is {unit!r}, which is not a unit of speed. Choose another column, or state the right unit "
            "as in --unit km/s."
        )
    return scale
