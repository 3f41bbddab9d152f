"""The one error and the warnings that the package raises on purpose, and how they name rows."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause and the remedy."""


class VsiniWarning(UserWarning):
    """A result was produced, but there is something to know before trusting it."""


class ConvergenceWarning(VsiniWarning):
    """An optimiser or the chains did not converge."""


class Finding(NamedTuple):
    """Something to know before trusting a result: its kind, such as "convergence", what was found, and what to do."""

    kind: str
    words: str
    remedy: str = ""

    @property
    def comes_first(self) -> bool:
        """Whether it is said before the result itself."""
        return self.kind in ("misfit", "slow end")

    def __str__(self) -> str:
        return f"{self.words} {self.remedy}".rstrip()


class HasFindings:
    """Whatever has `findings`."""

    findings: Any

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything to know before trusting this, each with its remedy."""
        return tuple(map(str, self.findings))


def warn(findings: Iterable[Finding], *, depth: int = 1) -> None:
    """Raise findings as warnings, at the line that is `depth` calls above the caller."""
    for finding in findings:
        category = ConvergenceWarning if finding.kind == "convergence" else VsiniWarning
        warnings.warn(str(finding), category, stacklevel=depth + 2)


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
