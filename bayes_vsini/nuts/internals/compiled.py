"""A model's machine code, compiled and checked only if no process has before, and bound to its data."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...arrays import Floats
from ...progress import step
from ..graph import Graph, Input, Steps
from ..settings import Sampler
from .cache import Rejection, cache_file, read_cache, turn_to_compile, write_cache
from .child import BadCode, Example
from .machine_code import Bound, Loaded, load
from .runner import run_chains


class Functions:
    """The functions of one model, for any data. They are fetched when first needed."""

    def __init__(self, graph: Graph, inputs: tuple[Input, ...]) -> None:
        self._graph, self._inputs = graph, inputs
        self._loaded: Loaded | None = None

    def loaded(self, example: Example) -> Loaded:
        """Return them, from the cache or else compiled and checked on the example."""
        if self._loaded is None:
            path = cache_file(self._graph, self._inputs)
            self._loaded = _from_cache(path) or self._compile(path, example)
        return self._loaded

    def _compile(self, path: Path, example: Example) -> Loaded:
        with step(f"Compiling the {self._graph.name} model, which is done once"), turn_to_compile(path):
            if meanwhile := _from_cache(path):
                return meanwhile
            from .checking import checked_code

            try:
                code = checked_code(self._graph, example)
            except BadCode as error:
                reason = f"the compiled {self._graph.name} model failed its check on this machine: {error}"
                write_cache(path, Rejection(reason))
                raise BadCode(reason) from error
            loaded = load(code)
            write_cache(path, code)
        return loaded


@cache
def functions(graph: Graph, inputs: tuple[Input, ...]) -> Functions:
    """Return a model's functions, which each process loads once."""
    return Functions(graph, inputs)


def _from_cache(path: Path) -> Loaded | None:
    """Return None for a file that is not whole or does not link, and raise for code that failed its check."""
    entry = read_cache(path)
    if isinstance(entry, Rejection):
        raise BadCode(f"{entry.reason}; to check it again, delete {path}")
    with suppress(LookupError, RuntimeError):
        return entry and load(entry)
    return None


class Compiled(Bound):
    """A model with its data, which NUTS can sample."""

    @classmethod
    def of(cls, graph: Graph, inputs: Mapping[str, Floats], n_free: int, n_kept: int, positions: Floats) -> "Compiled":
        """Bind a graph to inputs. Fresh code is checked near `positions`, whose shape is (points, n_free)."""
        loaded = functions(graph, Input.all_of(inputs)).loaded(Example(inputs, n_free, n_kept, positions))
        return cls(loaded, inputs, n_free, n_kept)

    def sample(
        self, starts: Floats, settings: Sampler, seed: int, steps: Steps, on_progress: Callable[[int], None]
    ) -> tuple[Floats, dict[str, Any]]:
        """nutpie turns back from a point that is refused, which would cut the posterior short. So that raises."""
        try:
            chains = run_chains(self, starts, settings, seed, steps, on_progress)
        except RuntimeError:
            self.raise_if_a_call_failed()
            raise
        self.raise_if_a_call_failed()
        return chains
