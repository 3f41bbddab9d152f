"""`read_catalogue`, which takes a source through every step of reading, and the `Catalogue` that comes out."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Finding, HasFindings, InputError, counted
from ..files import PathLike
from .cells import Floats, Mask, count, spell
from .loading import load_table
from .meaning import columns, repeats
from .meaning.companions import find_companions, note_unused
from .meaning.covariates import FIND, PERIOD, RADIUS, Covariate, CovariateReader
from .meaning.limits import find_limits
from .meaning.measurements import Interpreter, Measurements
from .meaning.names import find_name, hosts_of, is_of_planets
from .meaning.spreads import as_errors, find_spread
from .meaning.where import select
from .table import Column, ColumnKey, Table

_SUMMARIES = {"total", "sum", "mean", "average", "median", "std", "count"}
_PLANETS = Finding(
    "planets",
    "The stars are planets' hosts, whose axes need not point at random: with a transiting planet they tend to be seen "
    "equator-on.",
    "If so, the true speeds come out too high. With periods and radii, `spin --law isotropic,fisher` says by how much.",
)


@dataclass(frozen=True)
class Catalogue(HasFindings):
    """What a table says about v sin i: one entry for each selected row, missing ones included.

    Attributes
    ----------
    values : ndarray, shape (n,)
        v sin i in km/s; NaN where missing; for a limit, the limit's value.
    errors : ndarray, shape (n,), or None
        Errors in km/s; NaN where missing; the mean of the two where they are asymmetric.
    skews : ndarray, shape (n,)
        The upper error less the lower one, over their sum.
    upper_limits, lower_limits : ndarray of bool, shape (n,)
    names, groups : ndarray of str, shape (n,), or None
        The stars' names and the `by` column, stripped; "" where blank.
    rows : ndarray of int, shape (n,)
        Each entry's data row in the table, counted from 1. For a merged star, its first row.
    source, format : str
        A short label of the source, and the format that it was found to have.
    column, error_columns, limit_column, name_column
        The columns taken, by name, or by number where the table has no header.
    n_unselected : int
        The rows that `where` left out.
    notes, findings : tuple
        What was decided while reading, and what the user should check. A table of planets or their hosts has a finding
        of the kind "planets".
    covariates : dict
        Those of "along", "period" and "radius" that were asked for.
    """

    values: Floats
    errors: Floats | None
    skews: Floats
    upper_limits: Mask
    lower_limits: Mask
    names: NDArray[np.str_] | None
    groups: NDArray[np.str_] | None
    rows: NDArray[np.int64]
    source: str
    format: str
    column: str
    error_columns: tuple[str, ...]
    limit_column: str | None
    name_column: str | None
    n_unselected: int
    notes: tuple[str, ...]
    findings: tuple[Finding, ...]
    covariates: dict[str, Covariate]


def read_catalogue(
    source: Any,
    *,
    column: ColumnKey | None = None,
    error_column: ColumnKey | Sequence[ColumnKey] | None = None,
    limit_column: ColumnKey | None = None,
    name_column: ColumnKey | None = None,
    by: ColumnKey | None = None,
    readme: PathLike | None = None,
    where: str | None = None,
    unit: Any = None,
    missing: float | str | Sequence[float | str] | None = None,
    table: str | int | None = None,
    merge_repeats: bool = False,
    below_is_limit: float | None = None,
    error: float | None = None,
    along: ColumnKey | None = None,
    period: ColumnKey | None = None,
    period_error: Any = None,
    radius: ColumnKey | None = None,
    radius_error: Any = None,
) -> Catalogue:
    """Read a table of v sin i, in whatever format its content shows.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file, "vizier:CATALOGUE[/TABLE]", a pandas DataFrame or Series, or an
        astropy Table.
    column, error_column, limit_column, name_column
        Names, or numbers counted from 1; found in the table if not given. Asymmetric errors are two columns, as a
        sequence or joined by a comma. "none" switches off the search for errors, limit flags or names.
    by
        The column that sorts the stars into groups.
    readme
        The CDS description of a data file, if it does not lie beside it.
    where
        A condition on the rows to keep, such as "Teff > 6000 and SpT startswith F".
    unit
        The unit of the v sin i column, where the table states none. The default is km/s.
    missing
        A further value, or several, that stands for "no value".
    table
        The name or number of the HDU, sheet or table, in a file with several.
    merge_repeats
        Combine the rows of stars with the same name, and of planets with the same host.
    below_is_limit
        Values at or below this speed, in km/s, become upper limits at it.
    error
        The error, in km/s, of each detection that has none.
    along, period, period_error, radius, radius_error
        As for `read`.

    Raises
    ------
    InputError
        If the source, an option or a selected row cannot be used.
    """
    floor, constant = _speed(below_is_limit, "--below-is-limit"), _speed(error, "--error")
    found, label = load_table(source, readme=readme, choice=table, column=column)

    value = columns.find_value(found, label) if column is None else found.column(column, "--column")
    name = find_name(found) if name_column is None else _given(found, name_column, "--name-column")
    name = None if name is value else name
    companions = find_companions(found, value, name)
    if error_column is None:
        spread = find_spread(found, value, companions)
    else:
        spread = as_errors(found, value, _error_columns(found, error_column))
    errors = spread.columns
    if limit_column is None:
        flags = find_limits(found, value, companions, errors)
    else:
        flags = [limit] if (limit := _given(found, limit_column, "--limit-column")) else []
    if value in (*errors, *flags):
        raise InputError(f"Column {value.name} cannot be both v sin i and its error or flag. Choose another for one.")

    stars = _star_rows(found, [value, *errors, *flags], name)
    keep = stars if where is None else stars & select(found, where)
    numbers = np.cumsum(stars, dtype=np.int64)
    spellings = [] if missing is None else [spell(item) for item in np.atleast_1d(np.array(missing, dtype=object))]
    interpreter = Interpreter(found, label, keep, numbers, spellings)
    measured = interpreter.read(value, spread, flags, None if unit is None else str(unit))
    if error_column is not None and not errors:
        measured.errors[:] = np.nan
    _apply_table_notes(found, measured, floor, constant)

    has_value = keep.copy()
    has_value[keep] = ~np.isnan(measured.values)
    others = CovariateReader(found, label, has_value, numbers, spellings)
    covariates = {} if along is None else {"along": others.along(along)}
    if any(given is not None for given in (period, period_error, radius, radius_error)):
        for quantity, key, errors_of in ((PERIOD, period, period_error), (RADIUS, radius, radius_error)):
            covariates[quantity.word] = others.measured(quantity, FIND if key is None else key, errors_of)

    rows = numbers[keep]
    names = None if name is None else name.text[keep].astype(str)
    grouping = None if by is None else found.column(by, "--by")
    groups = None if grouping is None else _groups(grouping, keep)
    note_unused(found, companions, [value, *errors, *flags, name, grouping])
    planets = is_of_planets(found, name)
    hosts = hosts_of(names, name) if planets and name and names is not None else names
    measured, kept = repeats.handle_repeats(found, measured, hosts, groups, merging=merge_repeats, planets=planets)
    names = hosts if merge_repeats else names
    if planets:
        found.findings.append(_PLANETS)
    return Catalogue(
        values=measured.values,
        errors=measured.errors if errors or not np.isnan(measured.errors).all() else None,
        skews=measured.skews,
        upper_limits=measured.side > 0,
        lower_limits=measured.side < 0,
        names=None if names is None else names[kept],
        groups=None if groups is None else groups[kept],
        rows=rows[kept],
        source=label,
        format=found.format,
        column=value.name,
        error_columns=tuple(one.name for one in errors),
        limit_column=flags[0].name if flags else None,
        name_column=name.name if name else None,
        n_unselected=count(stars & ~keep),
        notes=tuple(found.notes),
        findings=tuple(found.findings),
        covariates={
            what: Covariate(one.column, *(part if part is None else part[keep][kept] for part in one[1:]))  # type: ignore[arg-type,index]
            for what, one in covariates.items()
        },
    )


def _speed(given: Any, option: str) -> float | None:
    if given is None:
        return None
    problem = f"{option} must be a positive number of km/s, not {given!r}."
    try:
        speed = float(given.to_value("km/s") if hasattr(given, "to_value") else given)
    except (TypeError, ValueError) as error:
        raise InputError(problem) from error
    if not 0 < speed < math.inf:
        raise InputError(problem)
    return speed


def _given(table: Table, key: ColumnKey | None, option: str) -> Column | None:
    return None if key is None or str(key).lower() == "none" else table.column(key, option)


def _error_columns(table: Table, given: ColumnKey | Sequence[ColumnKey]) -> list[Column]:
    keys: Sequence[Any]
    if isinstance(given, str):
        keys = [given] if table.matching(given) else given.split(",")
    else:
        keys = given if isinstance(given, Sequence) else [given]
    if len(keys) > 2:
        raise InputError(f"--error-column takes one column, or two for upper and lower errors, not {len(keys)}.")
    return [column for key in keys if (column := _given(table, key, "--error-column"))]


def _star_rows(table: Table, taken: Sequence[Column | None], name: Column | None) -> Mask:
    """Mark the rows that stand for a star, leaving out spacers and a spreadsheet's closing averages."""
    stars = np.ones(table.n_rows, bool)
    # In a table of nothing but measurements, an empty row is how a star without one looks.
    if table.empty is not None and table.empty.any() and not all(column in taken for column in table.columns):
        table.notes.append(f"Skipped {counted(count(table.empty), 'empty row')}.")
        stars = ~table.empty
    for row in range(max(table.n_rows - 5, 1), table.n_rows):
        if name is not None and name.text[row].lower().rstrip(":") in _SUMMARIES:
            table.notes.append(f"Skipped the closing row {name.text[row]!r}, which is no star.")
            stars[row] = False
    return stars


def _groups(column: Column, keep: Mask) -> NDArray[np.str_]:
    labels, index = np.unique(column.text[keep].astype(str), return_inverse=True)
    return np.array([re.sub(r"^(-?[0-9]+)[.,]0*$", r"\1", label) for label in labels.tolist()], dtype=str)[index]


def _apply_table_notes(table: Table, measured: Measurements, floor: float | None, constant: float | None) -> None:
    """Apply, in place, what a paper states only in its text: a detection limit and a typical error."""
    values, errors, side, _ = measured
    if floor is not None:
        below = (values <= floor) & (side >= 0)
        values[below], errors[below], side[below] = floor, np.nan, 1
        table.notes.append(f"Read {counted(count(below), 'value')} of {floor:g} km/s or less as upper limits there.")
    if constant is not None:
        bare = (values > 0) & (side == 0) & np.isnan(errors)
        errors[bare] = constant
        table.notes.append(f"Gave an error of {constant:g} km/s to {counted(count(bare), 'detection')} without one.")
