"""What one cell says: a number, a limit, a number with its error, nothing, or text.

Nothing here raises. A column may hold rubbish in rows that the user goes on to leave out, so cells that cannot be read
are marked, and the caller decides whether they matter.
"""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LIMIT_SIGNS = dict.fromkeys(["<", "<=", "=<", "<~", "<<", *"≤≦⩽≲≪"], 1) | dict.fromkeys(
    [">", ">=", ">~", ">>", *"≥≧⩾≳≫"], -1
)

_MISSING = re.compile(
    r"[-.…_?*~/ ]*|[-+]?nan|n[./]?[ad]\.?|<na>|null|none|missing|masked|indef|no ?data|\\n|#n/a|#nv", re.IGNORECASE
)
_NUMBER = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[ed][-+]?[0-9]+)?"
_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?")
_MEASUREMENT = re.compile(
    rf"""(?: (?P<upper><[=~<]?|=<|[≤≦⩽≲≪]) | (?P<lower>>[=~>]?|[≥≧⩾≳≫]) | [~≈∼=] )? \s*
    (?P<value>[-+]?(?:{_NUMBER}|inf(?:inity)?)) [:?*]* \s*
    (?: (?:±|\+\s*/?\s*-) \s* (?P<error>{_NUMBER})
      | \+\s*(?P<plus>{_NUMBER}) \s*/?\s* -\s*(?P<minus>{_NUMBER})
      | -\s*(?P<minus_first>{_NUMBER}) \s*/?\s* \+\s*(?P<plus_last>{_NUMBER})
    )? [:?*]* \s* (?:km/s)?""",
    re.VERBOSE | re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}(?:[,'’][0-9]{3})+\.[0-9]*")
_AROUND = "'\" " + "".join(map(chr, range(32)))
_LONGEST = 200
_TO_ASCII = str.maketrans("−–—‐‑‒０１２３４５６７８９．＜＞", "------0123456789.<>")


class Cell(NamedTuple):
    """One cell, read. `side` is +1 for an upper limit and -1 for a lower one.

    `error` is the mean of the upper and lower errors, and `skew` their difference over their sum.
    """

    value: float = math.nan
    error: float = math.nan
    side: int = 0
    text: bool = False
    comma: bool = False
    point: bool = False
    skew: float = 0.0


class Numbers(NamedTuple):
    """The fields of `Cell` for a whole column, each of shape (rows,)."""

    value: Floats
    error: Floats
    side: NDArray[np.int8]
    text: Mask
    comma: Mask
    point: Mask
    skew: Floats

    @classmethod
    def plain(cls, value: Floats) -> Numbers:
        """Wrap a column that holds only numbers and NaN."""
        never = np.zeros(len(value), bool)
        return cls(
            value, np.full(len(value), np.nan), np.zeros(len(value), np.int8), never, never, never, np.zeros(len(value))
        )


def read_cell(cell: str) -> Cell:
    """Read one stripped cell."""
    if _PLAIN.fullmatch(cell):
        return Cell(float(cell), point="." in cell)
    if len(cell) > _LONGEST:
        return Cell(text=True)
    # Spreadsheets mark a number kept as text with a leading apostrophe. A control character beside it is noise.
    cell = cell.translate(_TO_ASCII).strip(_AROUND)
    if _MISSING.fullmatch(cell):
        return Cell()
    if _THOUSANDS.fullmatch(cell):
        return Cell(float(re.sub("[,'’]", "", cell)), point=True)
    found = _MEASUREMENT.fullmatch(cell)
    if not found:
        return Cell(text=True)
    up, down = (
        _float(found["error"] or found[a] or found[b] or "nan")
        for a, b in (("plus", "plus_last"), ("minus", "minus_first"))
    )
    return Cell(
        value=_float(found["value"]),
        error=(up + down) / 2,
        side=1 if found["upper"] else -1 if found["lower"] else 0,
        comma="," in cell,
        point="." in cell,
        skew=(up - down) / (up + down) if 0 < up + down < math.inf else 0.0,
    )


def _float(number: str) -> float:
    return float(number.lower().replace(",", ".").replace("d", "e"))


def count(marked: Mask) -> int:
    """Return how many rows are marked."""
    return int(np.count_nonzero(marked))


def is_number(cell: str) -> bool:
    """Tell whether the cell holds a number in any spelling."""
    return not math.isnan(read_cell(cell).value)


def read_cells(cells: NDArray[Any]) -> Numbers:
    """Read a column of numbers or of stripped strings."""
    if cells.dtype.kind in "fiu":
        return Numbers.plain(as_published(cells))
    # Catalogues repeat their spellings, so each is read once.
    listed = as_text(cells).tolist()
    spellings = {cell: place for place, cell in enumerate(dict.fromkeys(listed))}
    index = np.fromiter(map(spellings.__getitem__, listed), np.intp, len(listed))
    read = np.array([read_cell(cell) for cell in spellings], dtype=float).reshape(-1, len(Cell._fields)).T
    text, comma, point = read[3:6].astype(bool)[:, index]
    return Numbers(read[0][index], read[1][index], read[2].astype(np.int8)[index], text, comma, point, read[6][index])


def as_published(numbers: NDArray[Any]) -> Floats:
    """Widen to float64, giving each short float the fewest decimals that identify it: 7.3, not 7.30000019."""
    with np.errstate(invalid="ignore", over="ignore"):
        wide = numbers.astype(np.float64)
        if numbers.dtype.kind != "f" or numbers.dtype.itemsize >= 8:
            return wide
        pending = np.flatnonzero(np.isfinite(wide))
        for decimals in range(13):
            rounded = np.round(wide[pending], decimals)
            same = rounded.astype(numbers.dtype) == numbers[pending]
            wide[pending[same]] = rounded[same]
            pending = pending[~same]
    return wide


def as_text(cells: NDArray[Any]) -> NDArray[np.object_]:
    """Return a column as an object array of strings."""
    if cells.dtype.kind == "O":
        return cells
    plain = as_published(cells) if cells.dtype.kind == "f" else cells
    return np.array([spell(cell) for cell in plain.tolist()], dtype=object)


def spell(cell: object) -> str:
    """Write any Python value as a stripped cell: "" for None and NaN, and "1" for 1.0."""
    if cell is None:
        return ""
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace").strip("\0 ")
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(float(cell)).removesuffix(".0")
    return str(cell).strip()


def is_fill(value: float) -> bool:
    """Tell whether a negative number is one that catalogues write for "no value", such as -9.99 or -1000."""
    if not -math.inf < value <= -9:
        return False
    # Six digits, so that a fill that passed through single precision (-99.98999786) is still known.
    digits = f"{-value:.6g}".replace(".", "")
    return value <= -9999 or set(digits) == {"9"} or value in (-100, -1000)


def find_fills(values: Floats) -> Mask:
    """Mark the negative numbers that stand for "no value", in a column that cannot be negative."""
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    # A single -1, or one among other negative numbers, is as likely to be a mistake.
    if negatives.tolist() == [-1] and counts[0] > 1:
        return values == -1
    return np.isin(values, [value for value in negatives[negatives <= -9].tolist() if is_fill(value)])


def find_signed_fills(values: Floats) -> Mask:
    """As `find_fills`, in a column that may be negative. A fill above -99 must then lie far from all the rest."""
    fills = find_fills(values)
    rest = values[~fills & np.isfinite(values)]
    if not len(rest) or rest.min() > 0:
        return fills
    return fills & ((values <= -99) | (values < min(rest.min() - np.ptp(rest), -1)))
