"""Finding the tabular, longtable and deluxetable environments of a text, and the heads of their columns."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from ....errors import InputError, name_rows
from ...cells import is_number, read_cell
from ...table import Table
from ...units import is_speed_unit, split_unit
from ...vocabulary import mentions_vsini
from ..heading import is_units, numbers_or_types_columns, table_of_grid
from .grid import Line, is_balanced, join_cells, lines_of
from .markup import after_options, argument, printed

_EDGE = re.compile(r"\\(begin|end)\s*\{((?:tabular[xy]?|longtable|supertabular|deluxetable)\*?)\}")
_WITH_WIDTH = ("tabular*", "tabularx", "tabulary", "supertabular*")
_HEAD_ROWS = 5
_COMMANDED = re.compile(r"\\[a-zA-Z]+ ?[0-9.]+|[0-9.]+ ?\\[a-zA-Z]+")


def is_latex(start: str) -> bool:
    """Tell whether a text is a LaTeX table, or the bare rows of one."""
    return "\\" in start and bool(
        _EDGE.search(start) or "\\startdata" in start or len(re.findall(r"(?m)^[^&#\n]*&.*\\\\\s*$", start)) > 1
    )


def read_latex(text: str, label: str) -> list[Table]:
    """Return each table of a LaTeX text."""
    text = re.sub(r"(\\.)|%.*", lambda found: found[1] or "", text)
    tables = [_read_body(body, columns, label) for columns, body in list(_environments(text, label)) or [("", text)]]
    for table in tables:
        table.header += [
            printed(argument(text, note.end())[0]) for note in re.finditer(r"\\table(?:comments|foot)\b", text)
        ]
    return tables


def _environments(text: str, label: str) -> Iterator[tuple[str, str]]:
    """Yield the columns' specification and the body of each table."""
    opened: list[tuple[str, str, list[str]]] = []
    place = 0
    while edge := _EDGE.search(text, place):
        if opened:
            opened[-1][2].append(text[place : edge.start()])
        place = edge.end()
        if edge[1] == "begin":
            for _ in range(1 + (edge[2] in _WITH_WIDTH)):
                columns, place = argument(text, after_options(text, place))
            opened.append((edge[2], columns, []))
        elif opened:
            _, columns, pieces = opened.pop()
            body = "".join(pieces)
            # A table of one column inside another only stacks the lines of a cell.
            if opened and "&" not in body:
                opened[-1][2].append(f"{{{body}}}")
            else:
                yield columns, body
    if opened:
        raise InputError(f"{label} is truncated: its {opened[0][0]} never ends. Copy the whole table.")


def _read_body(body: str, columns: str, label: str) -> Table:
    if "\\startdata" in body:
        preamble, _, data = body.partition("\\startdata")
        start = re.search(r"\\tablehead(?![a-z])", preamble)
        parts = [argument(preamble, start.end())[0] if start else "", data.partition("\\enddata")[0]]
    else:
        # A longtable spells out its head and foot once for the first page and again for the others.
        parts = re.split(r"\\end(?:firsthead|head|lastfoot|foot)\b", body)
    if not is_balanced(parts[0]) or not is_balanced(parts[-1]):
        raise InputError(f"{label} has a brace without its partner in a table. Correct it, as LaTeX would ask too.")
    declared = lines_of(parts[0]) if len(parts) > 1 else []
    lines = declared + lines_of(parts[-1])
    n_head = _count_head(lines, len(declared))
    head, data_lines = lines[:n_head], lines[n_head:]
    join_cells(head, data_lines, columns)

    # Its unknown command must not make a first row of data look like a head.
    headless = not head and any(_COMMANDED.fullmatch(cell) for line in lines[:1] for cell in line.cells)
    table = table_of_grid([*_head_rows(head), *(line.cells for line in data_lines)], "LaTeX", headless=headless)
    rows = [line.cells for line in data_lines[len(data_lines) - table.n_rows :]]
    if wrong := [number for number, row in enumerate(rows, 1) if len(row) < len(table.columns) and any(row)]:
        table.warn(f"{label} has too few cells in {name_rows(wrong)}.", "Check that no & is missing.")
    return table


def _count_head(lines: Sequence[Line], declared: int) -> int:
    """Return how many rows the head has: down to the one that names v sin i, and then those that can be no star."""

    def is_worded(line: Line) -> bool:
        numbers = any(is_number(cell) or _COMMANDED.fullmatch(cell) for cell in line.cells)
        return not numbers or any(map(mentions_vsini, line.cells))

    worded = list(itertools.takewhile(is_worded, lines[:_HEAD_ROWS]))
    named = next((index + 1 for index, line in enumerate(worded) if any(map(mentions_vsini, line.cells))), 1)

    def continues(line: Line) -> bool:
        words = any(read_cell(cell).text and "\\" not in cell for cell in line.cells)
        nameless = not line.cells[0] and not mentions_vsini(worded[named - 1].cells[0])
        return is_units(line.cells) or numbers_or_types_columns(line.cells) or (nameless and words)

    return min(max(declared, named + len(list(itertools.takewhile(continues, worded[named:])))), len(worded))


def _head_rows(head: Sequence[Line]) -> list[list[str]]:
    """Return a head of several rows as one of names, and one of units if it has any."""
    head = [line for line in head if any(line.cells) and not numbers_or_types_columns(line.cells)]
    if not head:
        return []
    width = max(len(line.cells) for line in head)
    # In a head, a macro's name says as much as what it prints: \teff, \vrot.
    rows = [[cell.replace("\\", "") for cell in line.cells] + [""] * (width - len(line.cells)) for line in head]
    named = [index for index, row in enumerate(rows) if any(map(mentions_vsini, row))]
    main = named[0] if named else max((i for i, row in enumerate(rows) if not is_units(row)), default=0)
    own, spanned = rows[main], head[main].spanned + [False] * width
    names: list[str] = []
    units: list[str] = []
    name = ""
    for place in range(width):
        name = name if spanned[place] and mentions_vsini(name) else own[place]
        below = [row[place] for row in rows[main + 1 :] if row[place]]
        above = [row[place] for row in rows[:main] if row[place]]
        units.append(next(filter(_is_unit, below), units[-1] if spanned[place] and name else ""))
        below = [cell for cell in below if not _is_unit(cell)]
        # The rows below complete a name that is shared, or that they change: "error", "(m/s) limit".
        shared = mentions_vsini(name) and (spanned[place] or spanned[place + 1] or own.count(name) > 1)
        more = [cell for cell in below if shared or not name or mentions_vsini(cell) or split_unit(cell)[1]]
        names.append(" ".join([name, *more]).strip() or " ".join(above))
        if units[-1] and not is_speed_unit(units[-1]) and mentions_vsini(names[-1]):
            names[-1] += " " + units[-1]
    return [names, units] if is_units(units) else [names]


def _is_unit(cell: str) -> bool:
    return is_speed_unit(cell) or bool(re.fullmatch(r"[(\[].*[)\]]", cell))
