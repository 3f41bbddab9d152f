"""A result for each group of a table."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TypeVar

from ..errors import listed

T = TypeVar("T")


class ByName(Mapping[str, T]):
    """The result of each group that was fitted, by the group's name."""

    def __init__(self, groups: Mapping[str, T], skipped: Mapping[str, str]) -> None:
        self._groups, self._reasons = dict(groups), dict(skipped)

    def __getitem__(self, name: str) -> T:
        if name not in self._groups:
            raise KeyError(f"There is no fitted group {name!r}, only {listed(list(self))}.")
        return self._groups[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    @property
    def skipped(self) -> Mapping[str, str]:
        """The groups that were not fitted, with the reason for each."""
        return MappingProxyType(self._reasons)
