"""A model's machine code, compiled only if no process has before, and bound to its data."""

import ctypes
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...progress import step
from ..graph import Graph, Input, Steps
from ..settings import Sampler
from .machine_code import NOT_FINITE, TOO_SMALL, Loaded, cache_file, load, read_cache, write_cache
from .runner import run_chains

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_EXPAND = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)
# The doubles of working memory that are tried, in turn.
_ROOMS = [2**power for power in range(12, 31)]


@cache
def functions(graph: Graph, inputs: tuple[Input, ...]) -> Loaded:
    """Return a model's functions. A cached file that is not whole, or does not link, is compiled again."""
    path = cache_file(graph, inputs)

    def cached() -> Loaded | None:
        with suppress(LookupError, RuntimeError):
            return (code := read_cache(path)) and load(code)
        return None

    if found := cached():
        return found
    with step(f"Compiling the {graph.name} model, which is done once"), _turn(path):
        if found := cached():
            return found
        from .compiler import compile_graph

        code = compile_graph(graph, inputs)
        loaded = load(code)
        write_cache(path, code)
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


class Compiled:
    """Loaded functions with their inputs, a position of `n_free` numbers, and `n_kept` values to keep."""

    def __init__(self, loaded: Loaded, inputs: Mapping[str, Floats], n_free: int, n_kept: int) -> None:
        # The table holds bare addresses, so the arrays must live as long as this object.
        self.loaded, self._inputs, self.n_free, self.n_kept = loaded, inputs, n_free, n_kept
        self.table = np.array([0, *(n for a in inputs.values() for n in (a.ctypes.data, *a.shape))], dtype=np.int64)
        origin = np.zeros(n_free)
        for self.table[0] in _ROOMS:
            if TOO_SMALL not in (statuses := (self._logp(origin)[0], self._expand(origin, np.empty(n_kept)))):
                break
        if not set(statuses) <= {0, NOT_FINITE}:
            raise RuntimeError(f"the compiled model does not fit its inputs (status {statuses})")

    @classmethod
    def of(cls, graph: Graph, inputs: Mapping[str, Floats], n_free: int, n_kept: int) -> "Compiled":
        """Bind a graph to inputs, which must be contiguous."""
        loaded = functions(graph, Input.all_of(inputs))
        return cls(loaded, inputs, n_free, n_kept)

    def _logp(self, x: Floats) -> tuple[int, float, Floats]:
        gradient, value = np.empty_like(x), np.empty(1)
        status = _LOGP(self.loaded.logp)(len(x), *(array.ctypes.data for array in (x, gradient, value, self.table)))
        return status, float(value[0]), gradient

    def _expand(self, x: Floats, out: Floats) -> int:
        return _EXPAND(self.loaded.expand)(len(x), len(out), x.ctypes.data, out.ctypes.data, self.table.ctypes.data)

    def log_density(self, x: Floats) -> tuple[float, Floats]:
        status, value, gradient = self._logp(x)
        return (-np.inf, np.full_like(x, np.nan)) if status else (value, gradient)

    def kept(self, x: Floats) -> Floats:
        if self._expand(x, values := np.empty(self.n_kept)):
            raise MemoryError("The compiled model could not get its working memory.")
        return values

    def sample(
        self, starts: Floats, settings: Sampler, seed: int, steps: Steps, on_progress: Callable[[int], None]
    ) -> tuple[Floats, dict[str, Any]]:
        return run_chains(self, starts, settings, seed, steps, on_progress)
