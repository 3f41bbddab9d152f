"""Long files that CDS has split: table1.dat is kept as table1.dat.00, table1.dat.01 and so on, each perhaps packed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from ...errors import InputError, listed
from .. import capacity
from .unpacking import unpacked_name

_PART = re.compile(r"(.+\.[A-Za-z]+)\.([0-9]{2,3})")


def whole_name(name: str) -> str:
    """Return the name under which a ReadMe knows a file that may be packed, or a part."""
    part = _PART.fullmatch(unpacked_name(name))
    return part[1] if part else unpacked_name(name)


def parts_of(whole: str, names: Iterable[str]) -> list[str]:
    """Return those of `names` that are parts of the file `whole`, in order."""
    parts = ((_PART.fullmatch(unpacked_name(name)), name) for name in names)
    numbered = sorted((int(part[2]), name) for part, name in parts if part and part[1] == whole)
    found = [name for _, name in numbered]
    if [number for number, _ in numbered] != list(range(len(numbered))):
        raise InputError(
            f"{whole} is split into parts, but {listed(found)} do not count up from 00. Keep one copy of every part."
        )
    return found


def join(parts: Iterable[str], read: Callable[[str], bytes], label: str) -> bytes:
    """Return the parts as one file."""
    contents, size = [], 0
    for part in parts:
        contents.append(read(part))
        size += len(contents[-1])
        capacity.check_bytes(size, label)
    # A part that lacks its last line end must not run into the next.
    return b"".join([*(one if one.endswith(b"\n") else one + b"\n" for one in contents[:-1]), *contents[-1:]])
