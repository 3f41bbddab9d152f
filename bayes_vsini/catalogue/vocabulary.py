"""The words of which catalogues make column names, and how a name is broken into them.

`st_vsinerr1`, `e_<vsini>` and `V sin i error (km/s)` all come apart into "vsini" and a few qualifiers, so that one rule
serves every archive's convention.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import lru_cache

from .units import is_logarithmic, is_stated, split_unit

VSINI = "vsini"
VSINI_PATTERN = re.compile(
    r"v[\W_]{0,4}(?:rot|eq?)?[\W_]{0,4}sin(?:[\W_]{0,4}i(?!d(?![a-z]))|(?!g))|v_?broad", re.IGNORECASE
)
ROTATION = re.compile(r"rotation(al)?[ _-]*(vel|speed)|projected[ _](equatorial|rot)|^v_?rot\b", re.IGNORECASE)
_LOGARITHM_TEXT = re.compile(
    r"\W*(?:(?:decimal|natural|common|base.10) )?(?:log|ln)(?:10|arithm)?(?![a-z])", re.IGNORECASE
)
_GLUED = re.compile(r"(errors?|err|uncertaint(?:y|ies)|limits?|flags?|bounds?)")
_GLUED_SIDE = re.compile(
    r"\b(e|sig|sigma|unc|ci|is)(up|upp|upper|hi|high|plus|lo|low|lower|down|minus)\b|\b(sig|unc)([pm])\b"
)
_PROSE = re.compile(r"\b(?:of|the|for|from|and|with|are|is)\b", re.IGNORECASE)

PLAIN_ERROR = {"err", "error", "errors", "unc", "uncert", "uncertainty", "uncertainties", "sig", "sigma", "σ", "std"}
# These may as well be a difference, or a secondary star's speed.
DOUBTFUL_ERROR = {"d", "s", "delta", "δ"}
# These mean an error only beside the quantity's name: alone, "e" is an eccentricity and "d" a distance.
ERROR = PLAIN_ERROR | DOUBTFUL_ERROR | {"e", "sd", "stdev", "stddev", "rms", "ep", "em", "eu", "el", "er", "pe", "me"}
PERCENT = {"pct", "percent", "percentage"}
RELATIVE = PERCENT | {"rel", "relative", "frac", "fractional"}
UPPER = {"up", "upp", "upper", "hi", "high", "plus", "pos", "p", "u", "max", "ep", "eu", "pe", "ub", "sup"}
LOWER = {"lo", "low", "lower", "down", "dn", "minus", "neg", "m", "n", "l", "min", "em", "el", "me", "lb", "inf"}
SIDES = UPPER | LOWER
BOUND = {"bound", "bounds", "ci", "hdi", "hpd", "conf"}
PERCENTILE = {"p", "q", "pc", "pct", "perc", "percentile", "quantile", "th"}
LOWER_LIMIT = {"ll", "llim", "lolim", "lowlim", "lowerlim"}
PLAIN_LIMIT = LOWER_LIMIT | {"lim", "limit", "limits", "ul", "uplim", "ulim", "upperlim", "censored"}
LIMIT = PLAIN_LIMIT | {"l", "up"}
FLAG = {"flag", "flags", "flg", "f", "n", "u", "note", "code", "is"}
LOGARITHM = {"log", "lg", "ln"}
# What else a table says about v sin i, in columns that are not themselves v sin i.
ABOUT = {"r", "o", "q", "ref", "reference", "reflink", "bibcode", "source", "qual", "quality", "str", "format"}
ABOUT |= {"solnid", "nb", "num", "count", "method", "upper", "lower", "min", "max", "plus", "minus"}
# The same, but only beside a column that has the bare name.
ASIDE = {"prec", "precision", "digits", "diff", "difference", "resid", "residual", "offset", "weight", "wt", "unit"}
ASIDE |= {"units", "origin", "prov", "provenance", "mask", "type", "comment", "remark", "notes", "refs", "src", "nobs"}
ASIDE |= {"snr", "chi", "ratio", "var", "variance", "ivar", "scatter", "mad", "iqr", "sign", "symbol", "op", "detected"}
ASIDE |= {"npts", "nlines", "nvisits", "nmeas", "epochs", "lines"}
# What tells a value from its own errors and percentiles, as in vsini_median beside vsini_std.
CENTRAL = {"mean", "median", "med", "avg", "mode", "map", "best", "val", "value", "50", "0.5", "0.50"}


def mentions_vsini(text: str) -> bool:
    """Tell whether v sin i is spelled anywhere in the text."""
    return bool(VSINI_PATTERN.search(text))


def holds_logarithms(name: str, unit: str, description: str) -> bool:
    """Tell whether a column's name, its unit or, for want of one, its description says that it holds logarithms."""
    if is_logarithmic(unit) or any(word in LOGARITHM or word.startswith("log") for word in words(name)):
        return True
    return not is_stated(unit) and bool(_LOGARITHM_TEXT.match(description))


def is_prose(text: str) -> bool:
    """Tell a sentence or a title from a row of names."""
    return bool(_PROSE.search(text))


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """Break a column's name into lower-case words and numbers, without its unit."""
    name = re.sub(r"<(.+)>", r"\1 mean", split_unit(name)[0]).replace("−", "-")
    name = name.replace("±", " err ").replace("+/-", " err ").replace("+", " plus ")
    # A dash is a sign unless it only joins two words.
    name = re.sub(r" - (?=\w)|(?<=\w) ?[(\[]-+[)\]]", " ", name)
    name = re.sub(r"(?<=\b[deE])-|(?<![^\W_])-|-(?![^\W_])", " minus ", name)
    # Gaia's line broadening stays apart from a v sin i in the same table.
    name = VSINI_PATTERN.sub(lambda found: f" {VSINI} {'broad ' * ('broad' in found[0].lower())}", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()
    name = _GLUED_SIDE.sub(r"\1\3 \2\4", _GLUED.sub(r" \1 ", name))
    return tuple(re.findall(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?", name))


def numerals(qualifiers: Collection[str]) -> set[str]:
    """Return those words that are numbers."""
    return {word for word in qualifiers if word[0].isdecimal()}


def percentile(qualifiers: Collection[str]) -> float | None:
    """Return the percentile, from 0 to 100, that words such as "p16", "97.5", "q025" or "0.84" may stand for."""
    numbers = numerals(qualifiers)
    if len(numbers) != 1 or not set(qualifiers) - numbers <= PERCENTILE:
        return None
    (number,) = numbers
    level = float(number) * (0.1 if number in ("025", "975") else 100 if number.startswith("0.") else 1)
    return level if 0 < level < 100 else None
