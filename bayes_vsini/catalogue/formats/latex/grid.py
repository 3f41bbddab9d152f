"""Cutting the body of a LaTeX table into rows and cells, and joining the cells that are printed as one."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...cells import LIMIT_SIGNS
from .markup import after_options, argument, printed

_ROW_END = r"\\\\\*?(?:\[[^\]]*\])?|\\(?:tabularnewline|cr|nl)(?![a-zA-Z])"
_SPAN = re.compile(r"\\multicolumn\s*\{?\s*([0-9]{1,3})\s*\}?|\\twocolhead")
_WIDEST = 1000


@dataclass
class Line:
    """A row. `spanned` marks the places that the cell before them covers."""

    cells: list[str]
    spanned: list[bool]


def _split(text: str, separator: str) -> Iterator[str]:
    """Split at a separator, except inside braces."""
    depth = start = 0
    for token in re.finditer(rf"(?P<end>{separator})|\\.|[{{}}]", text, re.DOTALL):
        if token["end"] and not depth:
            yield text[start : token.start()]
            start = token.end()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
    yield text[start:]


def is_balanced(text: str) -> bool:
    """Tell whether every brace has its partner."""
    depth = 0
    for token in re.findall(r"\\.|[{}]", text):
        if (depth := depth + {"{": 1, "}": -1}.get(token, 0)) < 0:
            return False
    return not depth


def lines_of(body: str) -> list[Line]:
    """Return the rows, without those that print nothing or are one heading across the table."""
    lines = []
    for text in _split(body, _ROW_END):
        line = Line([], [])
        pieces = list(_split(text, "&"))
        for piece in pieces:
            span = _SPAN.search(piece)
            inside = piece[argument(piece, span.end())[1] :] if span and span[1] else piece
            covered = max(int(span[1] or 2) - 1, 0) if span else 0
            line.cells += [printed(inside), *[""] * covered]
            line.spanned += [False, *[True] * covered]
        if len(pieces) > 1 or (any(line.cells) and not any(line.spanned)):
            lines.append(line)
    return lines


def _columns_of(specification: str) -> tuple[dict[int, str], list[int]]:
    """Return what `@{…}` prints before each column that has one, by its index; and AASTeX's decimal columns."""
    fillers, decimal, column, place = {}, [], 0, 0
    while place < len(specification) < 20 * _WIDEST and column < _WIDEST:
        kind, place = argument(specification, place)
        if kind == "*":
            times, place = argument(specification, place)
            repeated, place = argument(specification, place)
            copies = min(int(times), _WIDEST) if times.strip().isdecimal() else 1
            specification, place = repeated * copies + specification[place:], 0
        elif kind in ("@", "!", ">", "<"):
            inside, place = argument(specification, place)
            if kind in "@!":
                # Mere space parts two cells, where nothing at all makes them touch.
                fillers[column] = printed(inside).replace("·", ".") or " " * bool(inside)
        elif len(kind) == 1 and kind.isalpha():
            if kind == "D" and specification[place : place + 1] != "{":
                decimal.append(column)
            column += 1
            place = after_options(specification, place) if specification[place : place + 1] == "[" else place
            while specification[place : place + 1] == "{":
                place = argument(specification, place)[1]
    return fillers, decimal


def join_cells(head: Sequence[Line], data: Sequence[Line], specification: str) -> None:
    """Make one column, in place, of those that print one number: 2 & 9 around a point, or 12 & ± 3."""
    fillers, decimal = _columns_of(specification)
    # A decimal column has two cells in the head and one in the data.
    for line, index in itertools.product(head, decimal):
        if any(line.spanned[index + 1 : index + 2]):
            del line.cells[index + 1], line.spanned[index + 1]
    for index in range(max((len(line.cells) for line in data), default=0) - 1, 0, -1):
        filler = _filler(head, data, index, fillers.get(index))
        if filler is None and fillers.get(index) in LIMIT_SIGNS:
            for line in data:
                line.cells[index : index + 1] = [
                    cell and fillers[index] + cell for cell in line.cells[index : index + 1]
                ]
        if filler is None:
            continue
        for is_data, lines in ((False, head), (True, data)):
            for line in lines:
                if index < len(line.cells):
                    left, right = line.cells[index - 1], line.cells.pop(index)
                    line.spanned.pop(index)
                    line.cells[index - 1] = _joined(left, filler, right) if is_data else left or right


def _filler(head: Sequence[Line], data: Sequence[Line], index: int, filler: str | None) -> str | None:
    """Return what stands between a column and the one before it if the two are one, and otherwise None."""

    def filled(lines: Sequence[Line], place: int) -> list[str]:
        return [line.cells[place] for line in lines if place < len(line.cells) and line.cells[place].strip("-")]

    if filler in (".", "±"):
        return filler
    left, right = filled(data, index - 1), filled(data, index)
    if left and set(left) == {"±"}:
        return " "
    if filled(head[:1], index) and filled(head[:1], index - 1):
        return None
    if right and all(re.match(r"±|[-+][0-9.]+ [-+]", cell) for cell in right):
        return " "
    spanned = any(line.spanned[index] for line in head if index < len(line.cells))
    if filler is None or filler == " " or (not spanned and ("\\" in filler or filler in LIMIT_SIGNS)):
        return None
    return filler if filler or spanned or all(re.match(r"[.,][0-9]", cell) for cell in right) else None


def _joined(left: str, filler: str, right: str) -> str:
    if not right.strip("-.± "):
        return left
    # The point of a limit such as "& <5" is printed too, but belongs to no number.
    return right if not left and not right[0].isdecimal() else f"{left}{filler}{right}".strip()
