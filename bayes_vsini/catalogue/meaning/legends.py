"""What a table's own header says that the codes of a flag mean, as in `0="=", +1=">", -1="<"`."""

from __future__ import annotations

import re

from ..cells import read_cell, spell
from ..table import Column, Table

_CODE = r"""(?<![\w.+-])["']?(?P<code>[-+]?[0-9]{1,2}|[A-Za-z]{1,2}|\*|[Tt]rue|[Ff]alse)["']?"""
_LEAD = r"(?:(?!not?\b|non\b|or\b|and\b)[a-z]+ ){0,5}?"
_MEANING = (
    rf"""["']?(?:(?P<upper>[<≤]=?(?![\w.]| [0-9])|{_LEAD}upper[ -](?:limit|bound)|less than(?! ?[0-9]))"""
    rf"|(?P<lower>[>≥]=?(?![\w.]| [0-9])|{_LEAD}lower[ -](?:limit|bound)|greater than(?! ?[0-9]))"
    r"""|(?<=["'])=|(?:an? )?(?:detect|measur|no limit|not a limit))["']?"""
)
_CODE_FIRST = re.compile(
    rf"{_CODE}(?:\s*(?:=>|->|=|:)\s*|\s+(?:-|if|for|when|means|marks|indicates|denotes)\s+){_MEANING}", re.IGNORECASE
)
_CODE_LAST = re.compile(rf"{_MEANING}s?\s*[=:]\s*{_CODE}(?![\w.])", re.IGNORECASE)
_PASSAGE_LINES = 8


def code_of(cell: str) -> str:
    """Return one spelling for a flag's code: "1" for "+1" and "1.0", and "true" for "True"."""
    number = read_cell(cell).value
    return spell(number + 0.0) if abs(number) >= 0 else cell.lower() if len(cell) > 2 else cell


def find_legend(table: Table, column: Column, *, is_limit_flag: bool) -> dict[str, int]:
    """Return the side of each code that is explained: +1 for an upper limit, -1 for a lower one, 0 for neither."""
    texts = [f"{column.description}; {column.legend}", _passage(table, column)]
    if is_limit_flag:
        # A legend of limits that names no column is this one's.
        names = {other.title for other in table.columns if other is not column and "lim" in other.title.lower()}
        texts.append("" if names else "; ".join(line for line in table.header if not _subject(line, table)))
    for text in texts:
        for pattern in (_CODE_FIRST, _CODE_LAST):
            entries = pattern.finditer(" ".join(text.split()))
            legend = {code_of(entry["code"]): bool(entry["upper"]) - bool(entry["lower"]) for entry in entries}
            # A short word of the sentence may pass for a code, but is in no cell.
            legend = {code: side for code, side in legend.items() if not code.isalpha() or _occurs(code, column)}
            if any(legend.values()):
                return legend
    return {}


def _occurs(code: str, column: Column) -> bool:
    return code in map(code_of, column.spellings)


def _subject(line: str, table: Table) -> Column | None:
    """Return the column that a line of the header begins to describe."""
    opening = re.match(r"\W*(?:(?:column|note on)\s+)?([^\s:=,]+)", line, re.IGNORECASE)
    return next((column for column in table.columns if opening and column.title == opening[1]), None)


def _passage(table: Table, column: Column) -> str:
    """Return the lines of the header from each mention of the column up to the next column's."""
    mention = re.compile(rf"(?<!\w){re.escape(column.title)}(?!\w)")
    lines, left = [], 0
    for line in table.header:
        if found := mention.search(line):
            line, left = line[found.end() :], _PASSAGE_LINES
        elif left and _subject(line, table):
            left = 0
        if left:
            lines.append(line)
            left -= 1
    return "; ".join(lines)
