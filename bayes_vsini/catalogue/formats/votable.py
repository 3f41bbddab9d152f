"""VOTables, read by astropy, and the errors that an archive reports in them."""

from __future__ import annotations

import html
import io
import re
from typing import Any

from ...errors import InputError
from ...tables import printable
from .. import units
from ..cells import spell
from ..sources.damage import library_errors
from ..table import Column, Table
from .objects import array_column

_INFO = re.compile(r"""<(?:\w+:)?INFO((?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>(?:<!\[CDATA\[)?([^<]*))""")
_ATTRIBUTE = re.compile(r"""([\w:-]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


def _infos(text: str) -> list[tuple[str, str, str]]:
    """Return the name, the value and the text of each INFO. A reply that an error cut short is no XML to be parsed."""
    found = []
    for info in _INFO.finditer(text):
        given = {key: html.unescape(value) for key, _, value in _ATTRIBUTE.findall(info[1])}
        inside = html.unescape(info[2] or "").replace("]]>", "")
        found.append((given.get("name", given.get("ID", "")).upper(), given.get("value", ""), inside))
    return found


def reported_error(text: str) -> str | None:
    """Return an archive's own words for the errors that a VOTable reports anywhere, or None if it reports none."""
    infos = _infos(text)
    errors = [part for name, *parts in infos if name == "ERROR" for part in parts]
    errors += [inside for name, value, inside in infos if (name, value) == ("QUERY_STATUS", "ERROR")]
    lines = dict.fromkeys(" ".join(printable(line).split()) for error in errors for line in error.split("\n"))
    return ("; ".join(filter(None, lines))[:300] or "no reason given") if errors else None


def read_votable(text: str, label: str) -> list[Table]:
    """Return the tables of a VOTable, with each column known by its ID and its name."""
    if re.search(r"<(\w+:)?STREAM\b[^>]*\bhref\s*=|<!ENTITY", text):
        raise InputError(f"{label} takes its content from another place, which is not followed. Save it as one file.")
    from astropy.io import votable

    infos, error = {info[:2] for info in _infos(text)}, reported_error(text)
    if error and (("QUERY_STATUS", "ERROR") in infos or not re.search(r"<(\w+:)?(TR|STREAM)\b", text)):
        raise InputError(f"{label} is the answer to a query that failed. The archive says: {error}. Download it again.")
    cut = ("QUERY_STATUS", "OVERFLOW") in infos or any(
        name == "WARNING" and "truncated" in said for name, said in infos
    )
    # The text is decoded already, so the declared encoding no longer holds.
    content = re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1).lstrip().encode()
    tables = []
    with library_errors(label, "VOTable"):
        tree = votable.parse(io.BytesIO(b'<?xml version="1.0" encoding="UTF-8"?>' + content), verify="ignore")
        for table in tree.iter_tables():
            keys = table.array.dtype.names or ()
            columns = [_column(field, table.array[key]) for field, key in zip(table.fields, keys, strict=False)]
            tables.append(Table(columns, len(table.array), "VOTable", name=spell(table.name or table.ID)))
            tables[-1].header = spell(table.description).splitlines()
            if cut:
                tables[-1].warn("The archive cut this table short.", "Download it again without a row limit.")
            if error:
                tables[-1].warn(f"The archive reported an error with this table: {error}.", "Rows may be missing.")
    return tables


def _column(field: Any, array: Any) -> Column:
    name, alias = spell(field.name or field.ID), spell(field.ID)
    # astropy users know SIMBAD's ROT:Vsini by its ID, ROT_Vsini. Other IDs are as often like `col3`.
    if name.replace(":", "_") == alias:
        name, alias = alias, name
    description, unit = " ".join(spell(field.description).split()), units.from_metadata(field.unit)
    column = array_column(name, array, alias=alias, unit=unit, ucd=spell(field.ucd), description=description)
    column.legend = "; ".join(f"{code} = {meaning}" for meaning, code in field.values.options)
    return column
