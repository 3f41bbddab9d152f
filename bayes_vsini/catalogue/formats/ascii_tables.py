"""ECSV and IPAC tables, read by astropy."""

from __future__ import annotations

from ..sources.damage import library_errors
from ..table import Table
from .objects import from_astropy


def read_ascii(text: str, label: str, format_name: str) -> Table:
    """Read an ECSV or IPAC table."""
    from astropy.io import ascii as astropy_ascii

    with library_errors(label, format_name):
        lines = text.lstrip().split("\n")
        return from_astropy(astropy_ascii.read(lines, format=format_name.lower(), guess=False), format_name)
