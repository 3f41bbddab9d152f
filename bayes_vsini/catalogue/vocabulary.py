"""The words of which catalogues make column names, and how a name is broken into them.

`st_vsinerr1`, `e_<vsini>` and `V sin i error (km/s)` all come apart into "vsini" and a few qualifiers, so that one rule
serves every archive's convention.
"""

from __future__ import annotations

import re

from .units import split_unit

VSINI = "vsini"
_VSINI = re.compile(r"v[\W_]{0,4}(?:rot|eq?)?[\W_]{0,4}sin(?:[\W_]{0,4}i(?!d)|(?!g))|v_?broad", re.IGNORECASE)
_GLUED = re.compile(r"(errors?|err|uncertaint(?:y|ies)|limits?|flags?)")
_PROSE = re.compile(r"\b(?:of|the|for|from|and|with|are|is)\b", re.IGNORECASE)

PLAIN_ERROR = {"err", "error", "errors", "unc", "uncert", "uncertainty", "uncertainties", "sig", "sigma", "σ", "std"}
# These mean an error only beside the quantity's name: alone, "e" is an eccentricity and "d" a distance.
ERROR = PLAIN_ERROR | {"e", "d", "s", "sd", "stdev", "stddev", "rms", "delta", "δ", "ep", "em", "eu", "el", "er"}
SIDES = {"up", "upp", "upper", "hi", "high", "plus", "pos", "p", "u", "max", "ep", "eu"}
SIDES |= {"lo", "low", "lower", "down", "minus", "neg", "m", "n", "l", "min", "em", "el"}
PLAIN_LIMIT = {"lim", "limit", "limits", "ul", "uplim", "ulim", "upperlim", "censored"}
LIMIT = PLAIN_LIMIT | {"l", "up"}
FLAG = {"flag", "flags", "flg", "f", "n", "u", "note", "code", "is"}
# What else a table says about v sin i, in columns that are not themselves v sin i.
ABOUT = {"r", "o", "q", "ref", "reference", "reflink", "bibcode", "source", "qual", "quality", "str", "format"}
ABOUT |= {"solnid", "nb", "num", "count", "method", "log", "lg", "upper", "lower", "min", "max", "plus", "minus"}


def mentions_vsini(text: str) -> bool:
    """Tell whether v sin i is spelled anywhere in the text."""
    return bool(_VSINI.search(text))


def is_prose(text: str) -> bool:
    """Tell a sentence or a title from a row of names."""
    return bool(_PROSE.search(text))


def words(name: str) -> list[str]:
    """Break a column's name into lower-case words, without its unit."""
    name = re.sub(r"<(.+)>", r"\1 mean", split_unit(name)[0])
    # Gaia's line broadening stays apart from a v sin i in the same table.
    name = _VSINI.sub(lambda found: f" {VSINI} {'broad ' * ('broad' in found[0].lower())}", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    name = name.replace("±", " err ").replace("+/-", " err ").replace("+", " plus ")
    name = re.sub(r"(?<=\bd)-|-\s*$|^-", " minus ", name)
    name = re.sub(r"err_?([12])\b", lambda found: "err upper" if found[1] == "1" else "err lower", name)
    return re.findall(r"[^\W\d_]+|\d+", _GLUED.sub(r" \1 ", name))
