"""The same sampling through the public interfaces of PyMC and nutpie alone. It compiles again in every process."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pytensor
from pytensor import tensor as pt

from .. import compat
from ..arrays import Floats
from ..progress import step
from .expressions import expressions, placeholders
from .graph import STATISTICS, Graph, Input, Steps
from .settings import Sampler


@cache
def _sampler(graph: Graph, inputs: tuple[Input, ...], n_free: int, n_kept: int) -> Any:
    """Return nutpie's compiled form of a model whose data can be replaced.

    nutpie starts each chain within 1 of the origin, so the position is that point scaled and moved to the starts.
    """
    pm = compat.pymc()
    import nutpie

    with step(f"Compiling the {graph.name} model the portable way"), pm.Model(model=None) as model:
        given = {one.name: pm.Data(one.name, np.ones((2,) * one.rank)) for one in inputs}
        position = pm.Data("centre", np.zeros(n_free)) + pm.Data("reach", np.ones(n_free)) * pm.Flat(
            "standard", shape=n_free
        )
        found = expressions(graph, position, given)
        pm.Potential("posterior", found.logp)
        pm.Deterministic("kept", pt.specify_shape(found.kept, n_kept))
        return nutpie.compile_pymc_model(model, freeze_model=False)


@cache
def _interpreted(graph: Graph, inputs: tuple[Input, ...], part: str) -> Any:
    given = placeholders(inputs)
    found = expressions(graph, position := pt.dvector(), given)
    outputs = found.kept if part == "kept" else found[:2]
    return pytensor.function([position, *given.values()], outputs, mode="FAST_COMPILE", on_unused_input="ignore")


class Portable:
    """A graph with its inputs, a position of `n_free` numbers, and `n_kept` values to keep."""

    def __init__(self, graph: Graph, inputs: Mapping[str, Floats], n_free: int, n_kept: int) -> None:
        self._graph, self._inputs, self._sizes = graph, inputs, (n_free, n_kept)
        self._kinds = Input.all_of(inputs)

    def log_density(self, x: Floats) -> tuple[float, Floats]:
        value, gradient = _interpreted(self._graph, self._kinds, "logp")(x, *self._inputs.values())
        return float(value), gradient

    def kept(self, x: Floats) -> Floats:
        return _interpreted(self._graph, self._kinds, "kept")(x, *self._inputs.values())

    def sample(
        self, starts: Floats, settings: Sampler, seed: int, steps: Steps, on_progress: Callable[[int], None]
    ) -> tuple[Floats, dict[str, Any]]:
        compat.arviz()
        import nutpie

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = _sampler(self._graph, self._kinds, *self._sizes)
        for name, value in self._inputs.items():
            # nutpie does not know of an input that the graph never reads.
            with suppress(KeyError):
                model = model.with_data(**{name: value})
        running = nutpie.sample(
            model.with_data(centre=starts.mean(axis=0), reach=np.sqrt(3) * starts.std(axis=0)),
            **{name: getattr(settings, name) for name in ("draws", "tune", "chains", "cores", "target_accept")},
            seed=seed,
            maxdepth=steps.depth,
            progress_bar=False,
            save_warmup=False,
            # In blocking mode nutpie would answer Ctrl-C with the draws so far, as if they were a result.
            blocking=False,
            **compat.nutpie_options(steps.low_rank, on_progress),
        )
        try:
            trace = running.wait()
        except BaseException:
            running.cancel()
            raise
        statistics = {ours: trace["sample_stats"][theirs].values for theirs, ours in STATISTICS.items()}
        return trace["posterior"]["kept"].values, statistics
