"""A compiled model bound to its data: what NUTS samples."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..likelihood.rows import Rows
from .family import Family, Parameters
from .machine_code import Loaded, cache_file, load, read_cache, write_cache

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_EXPAND = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)


@cache
def functions(graph: str) -> tuple[Loaded, ...]:
    """Return the log density and the expansion of a named model, compiling it only if no process has before."""
    path = cache_file(graph)
    if (codes := read_cache(path)) is not None:
        return tuple(map(load, codes))
    with _turn(path):
        if (codes := read_cache(path)) is not None:
            return tuple(map(load, codes))
        print(f"Compiling the {graph} model. This is done once, and takes about a minute.", file=sys.stderr, flush=True)
        from .compiler import compile_graph

        fresh = compile_graph(graph)
        loaded = tuple(map(load, fresh))
        write_cache(path, fresh)
    return loaded


@contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Wait while another process compiles the same model. Writes are atomic, so going on without the lock is safe."""
    from filelock import FileLock

    with ExitStack() as stack:
        # A time-out is an OSError too.
        with suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=300))
        yield


class Target:
    """The posterior of one family given some rows."""

    def __init__(self, family: Family, rows: Rows) -> None:
        self.family = family
        self.logp, self.expand = functions(family.graph(rows))
        self.n_kept = sum(variable.size for variable in family.variables)
        # The table holds bare addresses, so the arrays must live as long as this object.
        self._arrays = [np.array(array, dtype=float, order="C") for array in family.inputs(rows)]
        self.table = np.array([(a.ctypes.data, len(a), a.shape[-1]) for a in self._arrays], dtype=np.int64)

    def log_density(self, position: Floats) -> tuple[float, Floats]:
        """Return the log posterior density and its gradient at a point in NUTS's coordinates."""
        x = np.array(position, dtype=float).reshape(self.family.n_free)
        gradient, value = np.empty_like(x), np.empty(1)
        status = _LOGP(self.logp.address)(len(x), *(array.ctypes.data for array in (x, gradient, value, self.table)))
        return (-np.inf, np.full_like(x, np.nan)) if status else (float(value[0]), gradient)

    def parameters(self, positions: Floats) -> Parameters:
        """Return the variables at points in NUTS's coordinates, given with shape (points, n_free)."""
        x, values = np.array(positions, dtype=float, order="C"), np.empty((len(positions), self.n_kept))
        expand = _EXPAND(self.expand.address)
        for point, out in zip(x, values, strict=True):
            if expand(self.family.n_free, self.n_kept, point.ctypes.data, out.ctypes.data, self.table.ctypes.data):
                raise RuntimeError(f"The compiled model failed at {point}.")
        return self.split(values)

    def split(self, values: Floats) -> Parameters:
        """Name the parts of the flat vectors that the compiled model returns."""
        variables = self.family.variables
        parts = np.split(values, np.cumsum([variable.size for variable in variables[:-1]]), axis=-1)
        return {v.name: np.array(part if v.dim else part[..., 0]) for v, part in zip(variables, parts, strict=True)}
