"""The columns of one quantity: its values, with the errors and limit flags that the user named or that are found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...errors import InputError
from ..quantities import Quantity
from ..table import Column, ColumnKey, Table
from .companions import Companion, find_companions
from .limits import find_limits
from .spreads import ErrorColumns, find_spread, given_spread


class Chosen(NamedTuple):
    """The columns taken, and all that belong to the values by their names or their place."""

    value: Column
    errors: ErrorColumns
    flags: Sequence[Column]
    companions: Sequence[Companion]

    @property
    def columns(self) -> list[Column]:
        """The values, then their errors and their flags."""
        return [self.value, *self.errors.columns, *self.flags]


def choose_columns(
    table: Table,
    quantity: Quantity,
    value: Column,
    name: Column | None,
    *,
    errors: ColumnKey | Sequence[ColumnKey] | None = None,
    limits: ColumnKey | None = None,
) -> Chosen:
    """Return the columns that go with `value`. Those that are None are found, and "none" stands for no column."""
    companions = find_companions(table, quantity, value, name)
    if errors is None:
        spread = find_spread(table, quantity, value, companions)
    else:
        spread = given_spread(table, quantity, value, companions, _error_columns(table, errors, quantity.error_option))
    if limits is None:
        flags = find_limits(table, value, companions, spread.columns)
    else:
        flags = [limit] if (limit := given_column(table, limits, "--limit-column")) else []
    if value in (*spread.columns, *flags):
        raise InputError(
            f"Column {value.name} cannot be both {quantity.called} and its error or flag. Choose another for one."
        )
    return Chosen(value, spread, flags, companions)


def given_column(table: Table, key: ColumnKey, option: str) -> Column | None:
    """Return the column that the user named, or None for "none"."""
    return None if str(key).lower() == "none" else table.column(key, option)


def _error_columns(table: Table, given: ColumnKey | Sequence[ColumnKey], option: str) -> list[Column]:
    keys: Sequence[Any]
    if isinstance(given, str):
        keys = [given] if table.matching(given) else given.split(",")
    else:
        keys = given if isinstance(given, Sequence) else [given]
    if len(keys) > 2:
        raise InputError(f"{option} takes one column, or two for upper and lower errors, not {len(keys)}.")
    return [column for key in keys if (column := given_column(table, key, option))]
