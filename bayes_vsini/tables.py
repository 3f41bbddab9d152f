"""Small tables as text, HTML, CSV, JSON and LaTeX, in which a user's text stays text."""

from __future__ import annotations

import csv
import html
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def printable(text: Any) -> str:
    """Return text without the control characters that would drive a terminal."""
    return _CONTROL.sub(" ", str(text))


def cell(value: Any) -> str:
    """Return a value as it should be read: three or four significant digits, and a dash for nothing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        size = abs(value)
        return f"{value:.1f}" if size >= 100 else f"{value:.2f}" if size >= 1 else f"{value:.3g}"
    return printable(value)


def as_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return aligned columns: the first to the left, the rest to the right."""
    lines = [[cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip() for line in lines
    )


def as_html(header: Sequence[str], rows: Iterable[Sequence[Any]], *, caption: str = "") -> str:
    """Return an HTML table, with everything in it escaped."""

    def line(tag: str, row: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell(value))}</{tag}>" for value in row) + "</tr>"

    title = f'<caption style="text-align:left">{html.escape(caption)}</caption>' if caption else ""
    body = "".join(line("td", row) for row in rows)
    # The two classes stop a notebook from typesetting text between dollar signs.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{title}<thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def as_paragraphs(sentences: Iterable[str]) -> str:
    """Return each sentence as an escaped HTML paragraph."""
    return "".join(f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</p>' for text in sentences)


def inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Return rows as CSV at full precision."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([inert(value) for value in row] for row in rows)
    return text.getvalue()


def as_json(content: Any) -> str:
    """Return strict JSON, in which a number that is not finite is null."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return plain(value.tolist())
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(content), allow_nan=False)


def latex_text(text: str) -> str:
    """Escape everything that LaTeX would interpret."""
    return "".join(_LATEX.get(character, character) for character in printable(text))
