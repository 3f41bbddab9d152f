"""Object code for one model: loading it into the process, and keeping it in a cache that cannot mislead.

A cached file is named after everything that its code depends on, carries a checksum, and is written atomically. One
that is damaged, stale or missing is compiled again, and a cache that cannot be written costs only time.
"""

import hashlib
import json
import os
import platform
import sys
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import platformdirs

from ...errors import InputError, VsiniWarning
from ...files import write_bytes
from ..graph import Graph, Input

_LIBRARIES = ("pymc", "pytensor", "llvmlite", "numpy", "scipy")
_COMPILER = (
    "expressions",
    "tensors",
    *(f"internals.{name}" for name in ("compiler", "lowering", "emitter", "elementary")),
)
# What the functions return other than 0. nutpie takes a negative status as fatal, and a positive one as a point to
# turn back from.
NOT_FINITE, TOO_SMALL, WRONG_SIZE = 4, -1, -2


class MachineCode(NamedTuple):
    """An object file that exports `logp` and `expand`, and the symbols that it needs."""

    needs: tuple[str, ...]
    code: bytes


class Loaded(NamedTuple):
    """The addresses of the two functions, and the engine that must outlive every call to them."""

    logp: int
    expand: int
    engine: Any


def _processor() -> tuple[str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        # LLVM cannot ask on every system, and the processor's name then implies them.
        features = ""
    return llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    """Return LLVM's description of this processor, set up for code that is loaded at run time."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), _processor()
    reloc = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True)


def load(code: MachineCode) -> Loaded:
    """Link object code into this process. It gets an engine of its own, so that no names clash."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    # LLVM ends the process on a symbol that it cannot find.
    if missing := [name for name in code.needs if not llvm.address_of_symbol(name)]:
        raise LookupError(f"the compiled model needs symbols that this process lacks: {', '.join(missing)}")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.code))
    engine.finalize_object()
    loaded = Loaded(engine.get_function_address("logp"), engine.get_function_address("expand"), engine)
    if not (loaded.logp and loaded.expand):
        raise LookupError("the compiled model lacks its functions")
    return loaded


def cache_file(graph: Graph, inputs: tuple[Input, ...]) -> Path:
    """Return where a model's code is kept, under a name that changes with anything that could change the code."""
    switches = sorted((name, value) for name, value in os.environ.items() if name.startswith("PYTENSOR"))
    facts = [graph, inputs, sys.version, platform.system(), llvm.get_process_triple(), _processor(), switches]
    digest = hashlib.sha256(json.dumps([facts, [version(name) for name in _LIBRARIES]]).encode())
    for name in (graph.module, *graph.sources, __name__, *(f"bayes_vsini.nuts.{part}" for part in _COMPILER)):
        digest.update(_source(name))
    folder = os.environ.get("BAYES_VSINI_CACHE") or platformdirs.user_cache_dir("bayes-vsini")
    return Path(folder) / "models" / f"{graph.name}-{digest.hexdigest()[:32]}.bin"


def _source(module: str) -> bytes:
    return (Path(__file__).parents[3] / f"{module.replace('.', '/')}.py").read_bytes()


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def read_cache(path: Path) -> MachineCode | None:
    """Return the code in a cache file, or None if it is absent, unreadable or not whole."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != _checksum(path, content[32:]):
        return None
    needs, code = json.loads(content[32:])
    return MachineCode(tuple(needs), bytes.fromhex(code))


def write_cache(path: Path, code: MachineCode) -> None:
    """Keep code for later processes, or say why they will have to compile it again."""
    body = json.dumps([code.needs, code.code.hex()]).encode()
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
