"""The small language of `--where`, parsed by recursive descent so that the user's text is never run.

either    = both {"or" both}
both      = single {"and" single}
single    = "not" single | "(" either ")" | column operator operand | column ["not"] "in" "(" operand, ... ")"
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ...errors import InputError
from ..cells import Floats, Mask, count, is_fill, is_number, read_cell
from ..table import Column, Table

_TOKEN = re.compile(
    r"""\s*(?: "(?P<double>[^"]*)" | '(?P<single>[^']*)' | `(?P<back>[^`]*)`
    | (?P<sign>\^=|[<>=!]=|<>|&&|\|\||[<>=!&|(),≤≥≠]) | (?P<word>[^\s"'`<>=!&|(),^≤≥≠]+) )""",
    re.VERBOSE,
)
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "=": "==", "<>": "!=", "^=": "startswith"}
_SYNONYMS |= {"≤": "<=", "≥": ">=", "≠": "!="}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TEXT: dict[str, Callable[[str, str], bool]] = {
    "startswith": str.startswith,
    "endswith": str.endswith,
    "contains": operator.contains,
}
_KEYWORDS = {"and", "or", "not", "in", *_TEXT}
_DEEPEST = 50


class _Token(NamedTuple):
    kind: str  # "sign" (keywords too), "word", "quoted" or "end"
    text: str


def select_all(table: Table, conditions: str | Sequence[str]) -> Mask:
    """Return which rows of `table` satisfy a condition, or every one of several."""
    several = list(conditions) if isinstance(conditions, list | tuple) else [conditions]
    keep = np.ones(table.n_rows, bool)
    for condition in several:
        if not isinstance(condition, str):
            raise InputError(f'--where takes text such as "Teff > 6000", or a list of such, not {condition!r:.60}.')
        keep &= select(table, condition)
    if not keep.any():
        raise InputError(f"No row satisfies every --where: {' and '.join(map(repr, several))}. Use 'or' for either.")
    return keep


def select(table: Table, expression: str) -> Mask:
    """Return which rows of `table` satisfy `expression`."""
    parser = _Parser(table, expression)
    keep = parser.either(0)
    if parser.next.kind != "end":
        parser.fail("'and', 'or' or the end")
    if not keep.any():
        column = parser.columns[0]
        examples = ", ".join(repr(cell) for cell in list(dict.fromkeys(column.text[:1000].tolist()))[:6])
        raise InputError(
            f"No row satisfies --where {expression!r}. Column {column.name} holds, for example, {examples}. "
            "Check the condition; letter case counts in text."
        )
    return keep


class _Parser:
    def __init__(self, table: Table, expression: str) -> None:
        self.table, self.expression = table, expression
        self.columns: list[Column] = []
        self.tokens: list[_Token] = []
        position = 0
        while found := _TOKEN.match(expression, position):
            position, kind = found.end(), str(found.lastgroup)
            text = found[kind]
            if kind == "sign" or (kind == "word" and text.lower() in _KEYWORDS):
                self.tokens.append(_Token("sign", _SYNONYMS.get(text, text.lower())))
            else:
                self.tokens.append(_Token("word" if kind == "word" else "quoted", text))
        if rest := expression[position:].strip():
            self.tokens = [_Token("word", rest)]
            self.fail("a closing quote" if rest[0] in "\"'`" else "an operator")

    @property
    def next(self) -> _Token:
        return self.tokens[0] if self.tokens else _Token("end", "")

    def fail(self, expected: str) -> NoReturn:
        place = "at the end" if self.next.kind == "end" else f"at {self.next.text!r}"
        raise InputError(
            f"Cannot understand --where {self.expression[:200]!r}: expected {expected} {place}. Write conditions such "
            'as "Teff > 6000 and SpT startswith B", and quote names or text that hold brackets or signs.'
        )

    def take(self, *signs: str) -> str | None:
        return self.tokens.pop(0).text if self.next.kind == "sign" and self.next.text in signs else None

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            self.fail(repr(sign))

    def either(self, depth: int) -> Mask:
        keep = self.both(depth)
        while self.take("or"):
            keep = keep | self.both(depth)
        return keep

    def both(self, depth: int) -> Mask:
        keep = self.single(depth)
        while self.take("and"):
            keep = keep & self.single(depth)
        return keep

    def single(self, depth: int) -> Mask:
        if depth > _DEEPEST:
            self.fail("fewer levels of brackets")
        if self.take("not"):
            return ~self.single(depth + 1)
        if self.take("("):
            keep = self.either(depth + 1)
            self.expect(")")
            return keep
        return self.comparison()

    def operand(self, expected: str) -> _Token:
        if self.next.kind == "quoted":
            return self.tokens.pop(0)
        parts = []
        while self.next.kind == "word":
            parts.append(self.tokens.pop(0).text)
        if not parts:
            self.fail(expected)
        return _Token("word", " ".join(parts))

    def comparison(self) -> Mask:
        left = self.operand("a column")
        sign = self.take("==", "!=", "in", "not", *_ORDER, *_TEXT)
        if sign is None:
            self.fail("an operator (==, !=, <, <=, >, >=, startswith, endswith, contains, in)")
        if sign in ("in", "not"):
            return self.membership(self.column(left), negated=sign == "not")
        right = self.operand("a value")
        names_column = right.kind == "word" and not is_number(right.text) and bool(self.table.matching(right.text))
        if left.kind == "word" and is_number(left.text) and names_column and sign not in _TEXT:
            raise InputError(
                f"In --where, {left.text} before {right.text} could be a value or a column's number. Put the column "
                "first, and write a column's number as col2."
            )
        column = self.column(left)
        if sign in _TEXT:
            return np.array([_TEXT[sign](cell, right.text) for cell in column.text.tolist()], dtype=bool)
        if sign in _ORDER:
            return self.order(column, sign, right)
        return _equal(column, right) if sign == "==" else ~_equal(column, right)

    def column(self, token: _Token) -> Column:
        self.columns.append(self.table.column(token.text, "--where"))
        return self.columns[-1]

    def membership(self, column: Column, *, negated: bool) -> Mask:
        if negated:
            self.expect("in")
        self.expect("(")
        keep = _equal(column, self.operand("a value"))
        while self.take(","):
            keep = keep | _equal(column, self.operand("a value"))
        self.expect(")")
        return ~keep if negated else keep

    def order(self, column: Column, sign: str, right: _Token) -> Mask:
        bound: Any
        if is_number(right.text):
            bound = read_cell(right.text).value
        elif self.table.matching(right.text):
            bound = _quantities(self.column(right))
        else:
            raise InputError(
                f"In --where, {sign} needs a number or a column, and {right.text!r} is neither. For text use ==, "
                "startswith or in (...)."
            )
        if n := count(column.numbers.text):
            self.table.warn(
                f"Column {column.name} holds text in {n:,} of its rows, which fail '{sign} {right.text}' in --where.",
                "Select them with == or startswith if you want them.",
            )
        return _ORDER[sign](_quantities(column), bound)


def _quantities(column: Column) -> Floats:
    """Return a column's numbers without its fills. A -9 or -100 stays, since here it may be a real velocity."""
    values = column.numbers.value
    fills = [value for value in np.unique(values[values <= -999]).tolist() if is_fill(value)]
    return np.where(np.isin(values, fills), np.nan, values)


def _equal(column: Column, operand: _Token) -> Mask:
    cell = read_cell(operand.text)
    # Gaia's identifiers have more digits than a float holds.
    if operand.kind == "word" and abs(cell.value) < 1e15:
        return column.numbers.value == cell.value
    if operand.text.lower() in ("true", "false"):
        return np.array([text.lower() == operand.text.lower() for text in column.text.tolist()], dtype=bool)
    return column.text == operand.text.strip()
