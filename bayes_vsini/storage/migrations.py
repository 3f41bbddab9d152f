"""For each older format, the function that rewrites its description and arrays as those of the next."""

from collections.abc import Callable
from typing import Any


def _from_1(description: dict[str, Any], arrays: dict[str, Any]) -> None:
    for entry in description["samples"]:
        # With no answer saved, it is made from the models that the file holds.
        entry |= {"others": [], "answer": None}


MIGRATIONS: dict[int, Callable[[dict[str, Any], dict[str, Any]], None]] = {1: _from_1}
