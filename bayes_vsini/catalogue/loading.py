"""Telling a source's format from its content, and choosing among the tables of a file that has several."""

from __future__ import annotations

import re
import sys
from typing import Any

from ..errors import InputError, listed
from ..files import PathLike
from . import capacity
from .formats import cds, fits, hdf5, objects, parquet, spreadsheet, vizier, votable
from .formats.ascii_tables import read_ascii
from .formats.latex import tabular
from .formats.text import plain
from .meaning.columns import value_candidates
from .sources.archives import Archive, is_workbook
from .sources.decoding import decode
from .sources.source import Source, fetch
from .sources.unpacking import binary_format
from .table import ColumnKey, Table

_SNIFFED = 200_000
_IPAC = re.compile(r"(?:\\.*\n|[ \t]*\n)*(?:\|.*\|[ \t]*\n){2,4} [^|\n]*(?:\n|$)")


def load_table(
    source: Any, *, readme: PathLike | None, choice: str | int | None, column: ColumnKey | None
) -> tuple[Table, str]:
    """Return the table to be read from `source`, and a label for it."""
    if _is_instance(source, "pandas", "DataFrame", "Series"):
        tables, label = [objects.from_pandas(source)], "table"
    elif _is_instance(source, "astropy.table", "Table"):
        tables, label = [objects.from_astropy(source, "astropy table")], "table"
    elif isinstance(source, str) and source.lower().startswith(vizier.PREFIX):
        tables, label = vizier.download(source), source
    else:
        fetched, described = fetch(source), None if readme is None else fetch(readme)
        label = fetched.label
        if _is_archive(fetched):
            tables, choice = _parse_archive(fetched, described, choice)
        else:
            tables = _parse(fetched, described)
    table = _choose(tables, label, choice, column)
    if not table.n_rows or not table.columns:
        raise InputError(f"{label} has no rows of data. Check that it is the right file, and complete.")
    capacity.check_rows(table.n_rows, label)
    return table, label


def _is_instance(source: Any, module: str, *classes: str) -> bool:
    # No object comes from a library that was never imported, so there is no need to import it to ask.
    return any(isinstance(source, getattr(sys.modules.get(module), name, ())) for name in classes)


def _is_archive(source: Source) -> bool:
    kind = binary_format(source.content)
    return kind == "tar" or (kind == "zip" and not is_workbook(source))


def _parse_archive(
    source: Source, readme: Source | None, choice: str | int | None
) -> tuple[list[Table], str | int | None]:
    """Return the tables to choose from, and the choice unless it was spent on choosing a file."""
    archive, label = Archive(source), source.label
    names, readmes = archive.tables, [readme] if readme else [archive.read(name) for name in archive.readmes]
    described = {name: about for about in readmes for name in names if cds.describes(about, name)}

    def is_chosen(number: int, name: str) -> bool:
        base = name.casefold().rpartition("/")[2]
        by_number = len(names) > 1 and str(choice) == str(number)
        return by_number or str(choice).casefold() in (name.casefold(), base, base.rpartition(".")[0])

    chosen = [name for number, name in enumerate(names, 1) if choice is not None and is_chosen(number, name)]
    taken = chosen[:1] or (names if len(names) < 2 else list(described) if choice is None else [])
    if names and not taken:
        raise InputError(f"{label} holds several files: {listed(names, most=30)}. Choose one with --table.")
    tables = []
    for name in taken:
        member = archive.read(name)
        if _is_archive(member):
            raise InputError(f"{label} holds another archive, {name}. Unpack it, and give that one.")
        others = [other for other in names if other not in taken]
        for table in _parse(member, readme or described.get(name)):
            table.notes.insert(
                0, f"{name} was read from the archive" + (f", and not {listed(others)}." if others else ".")
            )
            if len(taken) > 1:
                table.name, table.number = name, names.index(name) + 1
            tables.append(table)
    return tables, None if chosen else choice


def _parse(source: Source, readme: Source | None) -> list[Table]:
    match binary_format(source.content):
        case "FITS":
            return fits.read_fits(source)
        case "Parquet":
            return [parquet.read_parquet(source)]
        case "HDF5":
            return hdf5.read_hdf5(source)
        case "zip":
            return spreadsheet.read_workbook(source.content, source.label)
    text, notes = decode(source.content, source.label)
    tables = _parse_text(text, source, readme)
    for table in tables:
        table.notes[:0] = notes
    return tables


def _parse_text(text: str, source: Source, readme: Source | None) -> list[Table]:
    label, start = source.label, text[:_SNIFFED].lstrip()
    if not text or text.isspace():
        raise InputError(f"{label} is empty. Give a table with a column of v sin i, or one value on each line.")
    if start.startswith("<") and re.search(r"<(\w+:)?VOTABLE\b", start):
        return votable.read_votable(text, label)
    if re.match(r"<(\?xml|!doctype|html|table|head|body)\b|\[\s*[{\[]|\{\s*\"", start, re.IGNORECASE):
        kind = "a web page or XML" if start.startswith("<") else "JSON"
        raise InputError(
            f"{label} is {kind}, not a table that can be read. Save or download the table as CSV, FITS or VOTable."
        )
    capacity.check_rows(text.count("\n") - 1, label)
    capacity.check_lines(start, label)
    if start.startswith("# %ECSV"):
        return [read_ascii(text, label, "ECSV")]
    if readme is not None:
        return cds.read_with_readme(text, label, readme)
    if cds.has_description(start):
        return cds.read_machine_readable(text, label)
    if beside := cds.find_readme(source.path):
        return cds.read_with_readme(text, label, beside)
    if tabular.is_latex(start):
        return tabular.read_latex(text, label)
    if _IPAC.match(start):
        return [read_ascii(text, label, "IPAC")]
    return plain.read_text(text, label)


def _choose(tables: list[Table], label: str, choice: str | int | None, column: ColumnKey | None) -> Table:
    if not tables:
        raise InputError(f"{label} holds no table. Check that it is the right file, and complete.")
    for number, table in enumerate(tables, 1):
        table.number = table.number or number
    if choice is not None:
        wanted = str(choice).casefold()
        named = [t for t in tables if wanted in (t.name.casefold(), t.name.casefold().rpartition("/")[2])]
        numbered = [t for t in tables if str(t.number) == wanted]
        found = (named or numbered) if isinstance(choice, str) else numbered
        if not found:
            raise InputError(f"{label} has no table {choice!r}. Give --table one of: {_list(tables)}.")
        return found[0]
    if len(tables) == 1:
        return tables[0]
    filled = [table for table in tables if table.n_rows] or tables[:1]
    found = [t for t in filled if (value_candidates(t) if column is None else t.matching(column))] or filled
    if len(found) > 1:
        raise InputError(f"{label} has several tables: {_list(found)}. Choose one with --table.")
    found[0].notes.append(f"Of the {len(tables)} tables, {_list(found)} was taken.")
    return found[0]


def _list(tables: list[Table]) -> str:
    return ", ".join(f"{table.number} ({table.name})" if table.name else str(table.number) for table in tables[:30])
