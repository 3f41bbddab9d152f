"""Object code for one model: loading it into the process, and calling it on arrays.

The process that checks fresh code imports this, so it must stay light.
"""

import ctypes
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np

from ...arrays import Floats
from ...errors import InputError

# What the functions return other than 0. nutpie takes a negative status as fatal, and a positive one as a point to
# turn back from. Each precondition that can fail has a status of its own, counting up from FIRST_REFUSAL.
TOO_SMALL, NOT_FINITE, FIRST_REFUSAL = -1, 4, 5

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_EXPAND = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
# The doubles of working memory that are tried, in turn.
_ROOMS = [2**power for power in range(12, 31)]


class Refused(NotImplementedError):
    """A graph, or a graph with its inputs, breaks a precondition of the compiler."""


class MachineCode(NamedTuple):
    """An object file that exports `logp` and `expand`, the symbols that it needs, and the words of its refusals."""

    needs: tuple[str, ...]
    refusals: tuple[str, ...]
    code: bytes


class Loaded(NamedTuple):
    """The addresses of the two functions, their refusals, and the engine that must outlive every call to them."""

    logp: int
    expand: int
    refusals: tuple[str, ...]
    engine: Any


def processor() -> tuple[str, str]:
    """Return this processor's name and features."""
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
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), processor()
    reloc = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True)


@cache
def require_executable_memory() -> None:
    """Raise if this process may not run code that it has made. The portable path, through Numba, needs that too."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise InputError(
            "This system forbids executable memory, so the sampler cannot run the model that it compiles. The usual "
            "causes are SELinux and systemd's MemoryDenyWriteExecute. Ask its administrator to allow that for Python, "
            "or sample on another machine. Maximum likelihood (ml, fit_ml) works without it."
        ) from error


def load(code: MachineCode) -> Loaded:
    """Link object code into this process. It gets an engine of its own, so that no names clash."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    # LLVM ends the process on a symbol that it cannot find.
    if missing := [name for name in code.needs if not llvm.address_of_symbol(name)]:
        raise LookupError(f"the compiled model needs symbols that this process lacks: {', '.join(missing)}")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.code))
    engine.finalize_object()
    loaded = Loaded(engine.get_function_address("logp"), engine.get_function_address("expand"), code.refusals, engine)
    if not (loaded.logp and loaded.expand):
        raise LookupError("the compiled model lacks its functions")
    return loaded


class Bound:
    """Loaded functions with their contiguous inputs, a position of `n_free` numbers, and `n_kept` values to keep."""

    def __init__(self, loaded: Loaded, inputs: Mapping[str, Floats], n_free: int, n_kept: int) -> None:
        # The table, which `Emitter` describes, holds bare addresses. So the arrays must live as long as this object.
        self.loaded, self._inputs, self.n_free, self.n_kept = loaded, inputs, n_free, n_kept
        entries = [entry for array in inputs.values() for entry in (array.ctypes.data, *array.shape)]
        self.table = np.array([0, 0, *entries], dtype=np.int64)
        origin = np.zeros(n_free)
        for room in _ROOMS:
            self.table[:2] = room, 0
            statuses = self._logp(origin)[0], self._expand(origin, np.empty(n_kept))
            if TOO_SMALL not in statuses:
                break
        for status in statuses:
            self._raise_if_failed(status)

    def _logp(self, x: Floats) -> tuple[int, float, Floats]:
        gradient, value = np.empty_like(x), np.empty(1)
        status = _LOGP(self.loaded.logp)(len(x), *(array.ctypes.data for array in (x, gradient, value, self.table)))
        return status, float(value[0]), gradient

    def _expand(self, x: Floats, out: Floats) -> int:
        return _EXPAND(self.loaded.expand)(len(x), len(out), x.ctypes.data, out.ctypes.data, self.table.ctypes.data)

    def _raise_if_failed(self, status: int) -> None:
        self.table[1] = 0
        if status == TOO_SMALL:
            raise MemoryError("The compiled model could not get its working memory.")
        if status >= FIRST_REFUSAL:
            raise Refused(self.loaded.refusals[status - FIRST_REFUSAL])

    def raise_if_a_call_failed(self) -> None:
        """Raise if a call from elsewhere, such as the sampler's, was refused or ran out of memory."""
        self._raise_if_failed(int(self.table[1]))

    def log_density(self, x: Floats) -> tuple[float, Floats]:
        status, value, gradient = self._logp(x)
        self._raise_if_failed(status)
        return (-np.inf, np.full_like(x, np.nan)) if status == NOT_FINITE else (value, gradient)

    def kept(self, x: Floats) -> Floats:
        values = np.empty(self.n_kept)
        self._raise_if_failed(self._expand(x, values))
        return values
