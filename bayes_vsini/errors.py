"""The one error and the one warning that the package raises on purpose, and how they name rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause and the remedy."""


class VsiniWarning(UserWarning):
    """A result was produced, but there is something to know before trusting it."""


class ConvergenceWarning(VsiniWarning):
    """An optimiser or the chains did not converge."""


def listed(items: Sequence[Any] | Any, *, most: int = 8) -> str:
    """Return "3, 7, 9 and 12 more", for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(str(item) for item in items[:most]) + more


def name_rows(rows: Sequence[Any] | Any, *, noun: str = "row", most: int = 8) -> str:
    """Return "row 3", or "rows 3, 7, 9 and 12 more", for a message."""
    return f"{noun}{'s' if len(rows) > 1 else ''} {listed(rows, most=most)}"


def counted(n: int, noun: str) -> str:
    """Return "1 star" or "2,000 stars"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
