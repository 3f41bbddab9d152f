"""A compiled model bound to its data: what NUTS samples."""

import ctypes
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from .graph import Chains, Graph, Parameters
from .internals.machine_code import Loaded, cache_file, load, read_cache, write_cache
from .internals.runner import run_chains
from .settings import Sampler

_LOGP = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_EXPAND = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3)


@cache
def functions(graph: Graph, *ranks: tuple[str, int]) -> tuple[Loaded, ...]:
    """Return the log density and the expansion of a model, compiling it only if no process has before."""
    path = cache_file(graph, dict(ranks))
    if (codes := read_cache(path)) is not None:
        return tuple(map(load, codes))
    with _turn(path):
        if (codes := read_cache(path)) is not None:
            return tuple(map(load, codes))
        print(f"Compiling the {graph.name} model. This is done once, and can take a minute.", file=sys.stderr)
        from .internals.compiler import compile_graph

        fresh = compile_graph(graph, dict(ranks))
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
    """A graph with its inputs, of at most two axes each, and the shapes of the variables that it keeps."""

    def __init__(self, graph: Graph, inputs: Mapping[str, Any], n_free: int, kept: dict[str, tuple[int, ...]]) -> None:
        # The table holds bare addresses, so the arrays must live as long as this object.
        self._arrays = {name: np.array(array, dtype=float, order="C") for name, array in inputs.items()}
        self.table = np.array([(a.ctypes.data, *a.shape, 0, 0)[:3] for a in self._arrays.values()], dtype=np.int64)
        self.logp, self.expand = functions(graph, *((name, array.ndim) for name, array in self._arrays.items()))
        self.n_free, self._kept, self.n_kept = n_free, kept, sum(map(math.prod, kept.values()))

    def sample(
        self, starts: Floats, settings: Sampler, seed: int, on_progress: Callable[[int], None] | None = None
    ) -> Chains:
        """Run the chains, each from one of `starts`. Ctrl-C stops them and is passed on."""
        values, statistics = run_chains(self, starts, settings, seed, on_progress)
        return Chains(self._named(values), statistics)

    def log_density(self, position: Floats) -> tuple[float, Floats]:
        """Return the log posterior density and its gradient at a point in NUTS's coordinates."""
        x = np.array(position, dtype=float).reshape(self.n_free)
        gradient, value = np.empty_like(x), np.empty(1)
        status = _LOGP(self.logp.address)(len(x), *(array.ctypes.data for array in (x, gradient, value, self.table)))
        return (-np.inf, np.full_like(x, np.nan)) if status else (float(value[0]), gradient)

    def parameters(self, positions: Floats) -> Parameters:
        """Return the variables at points in NUTS's coordinates, given with shape (points, n_free)."""
        x, values = np.array(positions, dtype=float, order="C"), np.empty((len(positions), self.n_kept))
        expand = _EXPAND(self.expand.address)
        for point, out in zip(x, values, strict=True):
            if expand(self.n_free, self.n_kept, point.ctypes.data, out.ctypes.data, self.table.ctypes.data):
                raise RuntimeError(f"The compiled model failed at {point}.")
        return self._named(values)

    def _named(self, values: Floats) -> Parameters:
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in self._kept.values()])[:-1], axis=-1)
        pairs = zip(self._kept.items(), parts, strict=True)
        return {name: np.array(part.reshape(values.shape[:-1] + shape)) for (name, shape), part in pairs}
