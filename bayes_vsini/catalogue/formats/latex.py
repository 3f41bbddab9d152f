"""LaTeX tables: tabular, longtable and AASTeX's deluxetable, with the markup taken off their cells."""

from __future__ import annotations

import re

from ...errors import InputError, name_rows
from ..table import Table
from .heading import table_of_grid

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"
_BEGIN = re.compile(r"\\begin\{((?:tabular[xy]?|longtable|supertabular|deluxetable)\*?)\}")
_ARGUMENTS = re.compile(rf"(?:\s*(?:\[[^\]]*\]|{_GROUP}))*")
_NOT_CELLS = re.compile(
    r"\\(?:tablenotemark|tablefootmark|footnote|tnote|textsuperscript|label|caption|cutinhead|sidehead|noalign|cline"
    rf"|cmidrule(?:\([a-z]*\))?|[hv]space\*?|phantom|rule(?:\[[^\]]*\])?{_GROUP}|multirow{_GROUP}){_GROUP}"
    r"|\\(?:hline|tableline|(?:top|mid|bottom)rule|addlinespace)"
)
_SIGNS = {"pm": "±", "le": "≤", "leq": "≤", "la": "≤", "lesssim": "≤", "leqslant": "≤", "lt": "<", "textless": "<"}
_SIGNS |= {"ge": "≥", "geq": "≥", "ga": "≥", "gtrsim": "≥", "geqslant": "≥", "gt": ">", "textgreater": ">"}
_SIGNS |= {"sin": " sin ", "sigma": "sigma ", "Delta": "delta ", "delta": "delta ", "log": "log ", "kms": "km/s"}
_SIGNS |= {"vsini": "vsini", "ms": "m/s", "upsilon": "v", "varv": "v"}


def is_latex(start: str) -> bool:
    """Tell whether a text is a LaTeX table, or the bare rows of one."""
    return "\\" in start and bool(
        _BEGIN.search(start) or "\\startdata" in start or len(re.findall(r"(?m)^[^&#\n]*&.*\\\\\s*$", start)) > 1
    )


def read_latex(text: str, label: str) -> list[Table]:
    """Return each table of a LaTeX text."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    bodies = []
    for begin in _BEGIN.finditer(text):
        end = text.find(f"\\end{{{begin[1]}}}", begin.end())
        if end < 0:
            raise InputError(f"{label} is truncated: its {begin[1]} never ends. Copy the whole table.")
        bodies.append(_ARGUMENTS.sub("", text[begin.end() : end], count=1))
    return [_read_body(body, label) for body in bodies or [text]]


def _read_body(body: str, label: str) -> Table:
    if "\\startdata" in body:
        preamble, _, data = body.partition("\\startdata")
        head = re.search(rf"\\tablehead\s*({_GROUP})", preamble)
        body = (head[1][1:-1] + r"\\" if head else "") + data.partition("\\enddata")[0]
    # A longtable spells out its head and foot once for the first page and again for the others.
    parts = re.split(r"\\end(?:firsthead|head|lastfoot|foot)\b", body)
    body = _NOT_CELLS.sub("", parts[0] + r"\\" + parts[-1] if len(parts) > 1 else body)

    lines = [line for line in re.split(r"\\\\\*?(?:\[[^\]]*\])?|\\tabularnewline", body) if line.strip()]
    rows = [_split(line) for line in lines if not re.fullmatch(rf"\s*\\multicolumn{_GROUP * 3}\s*", line)]
    table = table_of_grid(rows, "LaTeX")
    data_rows = rows[len(rows) - table.n_rows :]
    if wrong := [number for number, row in enumerate(data_rows, 1) if len(row) < len(table.columns) and any(row)]:
        table.warn(f"{label} has too few cells in {name_rows(wrong)}.", "Check that no & is missing.")
    return table


def _split(line: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", line):
        span = re.search(rf"\\multicolumn\s*\{{(\d{{1,3}})\}}\s*{_GROUP}", cell)
        cells += [_plain(cell[span.end() :]), *[""] * (int(span[1]) - 1)] if span else [_plain(cell)]
    return cells


def _plain(cell: str) -> str:
    cell = re.sub(r"\\([a-zA-Z]+)", lambda found: _SIGNS.get(found[1], ""), cell)
    # What is raised is a footnote's mark, unless it is a signed error or a power.
    cell = re.sub(r"\^\s*(?:\{(?![\s{]*[-+])[^{}]*\}|[\w*])", "", cell)
    cell = re.sub(r"\\[,;:! ]|~|(?<!\\)[_^](?=\s*\{\s*[-+])", " ", cell)
    return " ".join(re.sub(r"[${}\\]", "", cell).split())
