"""Small tables as text, HTML, CSV, JSON and LaTeX, in which a user's text stays text."""

from __future__ import annotations

import csv
import html
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

# A header, and rows.
TextTable = tuple[tuple[str, ...], list[tuple[Any, ...]]]
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LATEX |= {"–": "--", "—": "---", "‐": "-", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\ldots{}"}
_LATEX |= {
    letter: rf"\{name}{{}}"
    for letter, name in zip("ßøØæÆœŒłŁı", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L", "i"], strict=True)
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = "pm times div cdot leq geq neq approx sim infty odot odot oplus star star rightarrow dagger"
_LATEX |= {
    sign: f"$\\{name}$"
    for signs, names in (("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK), ("±×÷·≤≥≠≈∼∞⊙☉⊕★⋆→†", _SIGNS))
    for sign, name in zip(signs, names.split(), strict=True)
}
# TeX has no commands for the Greek letters that look like Latin ones.
_LATEX |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_LATEX |= {"°": r"$^\circ$", "−": "$-$", "′": "$'$", "″": "$''$"}
_LATEX |= {raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
# By the combining mark. The ogonek is absent because LaTeX's default fonts lack it.
_ACCENTS = {0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x307: ".", 0x308: '"'}
_ACCENTS |= {0x30A: "r", 0x30B: "H", 0x30C: "v", 0x323: "d", 0x327: "c", 0x331: "b"}

_STARTS_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
# Bare signs, a signed number, or numbers side by side as in the name "+12 345 B": nothing to compute or call.
_NO_FORMULA = re.compile(
    r"[-+]+|[-+][0-9.]+(?:[eE][-+]?[0-9]+)?|[-+][0-9]+(?:[ °_]+[0-9.]+)+ ?[A-Za-z]{0,3}|[-+][0-9]+[A-Za-z]"
)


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


def to_precision(error: float, *values: float) -> list[str]:
    """Round values to the place of the second significant digit of their error."""
    places = min(max(1 - math.floor(math.log10(error)), 0), 12) if 0 < error < math.inf else 0
    return ["–" if math.isnan(value) else f"{value:.{places}f}" for value in values]


def with_interval(middle: float, lower: float, upper: float) -> str:
    """Return "5.8 (3.2 to 9.5)", rounded to suit the interval."""
    return "{} ({} to {})".format(*to_precision((upper - lower) / 3, middle, lower, upper))


def within_range(span: float, *values: float) -> list[str]:
    """Write values in full, as 13600 and not 1.36e4, to between a fiftieth and a five-hundredth of `span`."""
    places = -math.floor(math.log10(span / 50))
    return [f"{round(value, places):.{max(places, 0)}f}" for value in values]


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
    """Put an apostrophe before text that a spreadsheet could run as a formula, and leave all else as it is."""
    runs = isinstance(value, str) and value.startswith(_STARTS_FORMULA) and not _NO_FORMULA.fullmatch(value)
    return "'" + value if runs else value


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


def as_latex(header: Sequence[str], rows: Iterable[Sequence[str]], caption: str) -> str:
    """Return a table that needs no LaTeX package. The cells are LaTeX already, and the caption is text."""
    first, *lines = (" & ".join(cells) + r" \\" for cells in (header, *rows))
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{latex_text(caption)}}}"]
    opening += [rf"\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}", r"\hline\hline", first, r"\hline"]
    return "\n".join([*opening, *lines, r"\hline", r"\end{tabular}", r"\end{table}", ""])


def latex_text(text: str) -> str:
    """Return ASCII that pdflatex sets without any package. What its fonts lack is written as in [U+661F]."""
    spelled = "".join(map(_latex_character, unicodedata.normalize("NFC", printable(text))))
    # The components' weights and scales are numbered by subscripts.
    return re.sub(r"\$(\\lambda|\\sigma)\$([0-9]+)", r"$\1_{\2}$", spelled)


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isalpha() and (base.isascii() or base in _LATEX):
        accent = _ACCENTS.get(ord(marks[0])) if base.isascii() else None
        # An accent above takes the place of the dot.
        letter = rf"\{base}" if base in "ij" and accent not in ("b", "c", "d") else base
        return rf"\{accent}{{{letter}}}" if accent else _latex_character(base)
    plain = unicodedata.normalize("NFKC", character)
    if all(part in _LATEX or part.isascii() for part in plain):
        return "".join(map(_latex_character, plain))
    return f"{{[U+{ord(character):04X}]}}"
