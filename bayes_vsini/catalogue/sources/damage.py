"""One message for whatever a library raises on a damaged file."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError


@contextmanager
def library_errors(label: str, format_name: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message, and silence its remarks on style."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # The parsers document no set of exceptions, and damage brings out nearly every kind.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{label} is a truncated or damaged {format_name} file ({reason}). Download or save it again."
        ) from error
