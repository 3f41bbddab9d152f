"""A model bound to its data: what NUTS samples. If the fast path fails, the portable one takes over."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats
from ..errors import Finding, warn
from .graph import FULL, Chains, Graph, Parameters, Steps
from .settings import Sampler

T = TypeVar("T")
# Why the fast path was given up in this process, if it was.
failures: list[str] = []


def is_portable() -> bool:
    """Whether sampling goes through the public interfaces of PyMC and nutpie."""
    return bool(failures) or os.environ.get("BAYES_VSINI_PORTABLE", "0") not in ("", "0")


def _aligned(given: Any) -> Floats:
    """Return a contiguous copy that starts on a cache line, from which vectors load fastest."""
    room = np.empty(np.size(given) + 16, np.float32 if getattr(given, "dtype", None) == np.float32 else float)
    array = room[-room.ctypes.data % 64 // room.itemsize :][: np.size(given)].reshape(np.shape(given))
    array[...] = given
    return array


class Target:
    """A graph with its inputs, and the shapes of the variables that it keeps."""

    def __init__(self, graph: Graph, inputs: Mapping[str, Any], n_free: int, kept: dict[str, tuple[int, ...]]) -> None:
        arrays = {name: _aligned(array) for name, array in inputs.items()}
        self.n_free, self._kept = n_free, kept
        self._binding = graph, arrays, n_free, sum(map(math.prod, kept.values()))
        self._fast: Any = None

    def _run(self, work: Callable[[Any], T], positions: Floats) -> T:
        """Do some work on the model, which will start from these positions."""
        from .internals.machine_code import require_executable_memory

        require_executable_memory()
        failure = None
        if not is_portable():
            try:
                from .internals.compiled import Compiled

                self._fast = self._fast or Compiled.of(*self._binding, positions)
                return work(self._fast)
            except (KeyboardInterrupt, SystemExit, MemoryError, Warning):
                raise
            # A changed internal can fail in any way, and a panic in Rust is not an Exception.
            except BaseException as error:  # noqa: BLE001
                failure = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        from .portable import Portable

        # If this fails too, the fault is not the fast path's, which is then kept.
        result = work(Portable(*self._binding))
        if failure:
            failures.append(failure)
            words = f"The fast sampler failed ({failure}), so a slower one is used. It samples the same posterior."
            warn([Finding("sampler", words, "Set BAYES_VSINI_PORTABLE=1 to choose it, and hide this warning.")])
        return result

    def sample(
        self,
        starts: Floats,
        settings: Sampler,
        seed: int,
        on_progress: Callable[[int], None] = lambda done: None,
        steps: Steps = FULL,
    ) -> Chains:
        """Run the chains from among `starts`. Ctrl-C stops them and is passed on."""
        values, statistics = self._run(lambda model: model.sample(starts, settings, seed, steps, on_progress), starts)
        return Chains(self._named(values), statistics)

    def log_density(self, position: Floats) -> tuple[float, Floats]:
        """Return the log posterior density and its gradient at a point in NUTS's coordinates."""
        x = np.array(position, dtype=float).reshape(self.n_free)
        return self._run(lambda model: model.log_density(x), x[None])

    def parameters(self, positions: Floats) -> Parameters:
        """Return the variables at points in NUTS's coordinates, given with shape (points, n_free)."""
        points = np.array(positions, dtype=float, order="C")
        return self._named(self._run(lambda model: np.array([model.kept(x) for x in points]), points))

    def _named(self, values: Floats) -> Parameters:
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in self._kept.values()])[:-1], axis=-1)
        pairs = zip(self._kept.items(), parts, strict=True)
        return {name: np.array(part.reshape(values.shape[:-1] + shape)) for (name, shape), part in pairs}
