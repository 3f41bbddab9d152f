"""Keeping machine code between processes, in a cache that cannot mislead.

A file is named after everything that its code depends on, carries a checksum, and is written atomically. One that is
damaged, stale or missing is compiled again, and a cache that cannot be written costs only time. Where the code failed
its check, the file holds the reason instead.
"""

import hashlib
import json
import os
import platform
import re
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm
import platformdirs

from ..._version import __version__
from ...errors import InputError, VsiniWarning
from ...files import write_bytes
from ..graph import IMPORTED_AT, Graph, Input
from .machine_code import MachineCode, processor

PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("pymc", "pytensor", "llvmlite", "numpy", "scipy")
# Each model has a file and a lock, so this is room for all the models of several installations.
MOST_FILES = 200
_OUR_FILE = re.compile(r".+-[0-9a-f]{32}\.(bin|lock|bin\.[0-9a-f]+\.part)")


class Rejection(NamedTuple):
    """Why a model's code failed its check on this machine."""

    reason: str


def cache_file(graph: Graph, inputs: tuple[Input, ...]) -> Path:
    """Return where a model's code is kept, under a name that changes with anything that could change the code."""
    model = [graph.name, graph.module, inputs, __version__, _source_digest(graph)]
    libraries = [sys.version, *(version(name) for name in _LIBRARIES)]
    switches = sorted((name, value) for name, value in os.environ.items() if name.startswith("PYTENSOR"))
    machine = [platform.system(), llvm.get_process_triple(), processor()]
    key = hashlib.sha256(json.dumps([model, libraries, switches, machine]).encode()).hexdigest()
    folder = os.environ.get("BAYES_VSINI_CACHE") or platformdirs.user_cache_dir("bayes-vsini")
    return Path(folder) / "models" / f"{graph.name}-{key[:32]}.bin"


def _source_digest(graph: Graph) -> str:
    """Any module may hold a constant that ends up in the code, so this covers them all."""
    sources = sorted(PACKAGE.rglob("[!.]*.py"))
    if not graph.module.startswith("bayes_vsini."):
        sources.append(Path(str(import_module(graph.module).__file__)))
    digest = hashlib.sha256()
    for source in sources:
        digest.update(hashlib.sha256(source.read_bytes()).digest())
        # After an edit, this process may be running other source than the file holds. It then shares no code.
        if IMPORTED_AT < source.stat().st_mtime <= time.time():
            digest.update(f"{os.getpid()} {IMPORTED_AT}".encode())
    return digest.hexdigest()


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def read_cache(path: Path) -> MachineCode | Rejection | None:
    """Return what a cache file holds, or None if it is absent, unreadable or not whole."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != _checksum(path, content[32:]):
        return None
    # The date of a file is that of its last use, by which `_prune` goes.
    with suppress(OSError):
        os.utime(path)
    fields = json.loads(content[32:])
    if "reason" in fields:
        return Rejection(fields["reason"])
    return MachineCode(tuple(fields["needs"]), tuple(fields["refusals"]), bytes.fromhex(fields["code"]))


def write_cache(path: Path, entry: MachineCode | Rejection) -> None:
    """Keep an entry for later processes, or say why they will have to compile again."""
    body = json.dumps(entry._asdict(), default=bytes.hex).encode()
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        write_bytes(path, _checksum(path, body) + body)
    except (OSError, InputError):
        warnings.warn(
            f"The compiled model cannot be kept in {path.parent}, so each run will compile it again. Set "
            "BAYES_VSINI_CACHE to a folder that can be written.",
            VsiniWarning,
            stacklevel=2,
        )
    _prune(path.parent)


def _prune(folder: Path) -> None:
    """Delete all but the files that were used last. If another process is at it too, that one will finish."""
    with suppress(OSError):
        ours = [path for path in folder.iterdir() if _OUR_FILE.fullmatch(path.name)]
        for path in sorted(ours, key=os.path.getmtime)[:-MOST_FILES]:
            path.unlink()


@contextmanager
def turn_to_compile(path: Path) -> Iterator[None]:
    """Wait while another process compiles the same model. Writes are atomic, so going on without the lock is safe."""
    from filelock import FileLock

    with ExitStack() as stack:
        # A time-out is an OSError too.
        with suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=300))
        yield
