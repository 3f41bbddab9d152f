"""One run of nutpie's NUTS on a compiled model.

It goes straight to nutpie's Rust core, because importing the package around that would double the time of a small fit.
"""

import importlib.util
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from typing import Any

import numpy as np

from ...arrays import Floats, all_cores
from ...compat import nutpie_callbacks
from ..graph import STATISTICS, Steps
from ..settings import Sampler

_CORE = "nutpie._lib"


@cache
def _core() -> Any:
    if _CORE not in sys.modules:
        package: Any = importlib.util.find_spec("nutpie")
        spec: Any = PathFinder.find_spec(_CORE, package.submodule_search_locations)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        # It can be loaded only once, so a later `import nutpie` must find it.
        sys.modules[_CORE] = module
    return sys.modules[_CORE]


def run_chains(
    model: Any, starts: Floats, settings: Sampler, seed: int, steps: Steps, on_progress: Callable[[int], None]
) -> tuple[Floats, dict[str, Any]]:
    """Return the kept values of a `Compiled`, with shape (chain, draw, value), and the sampler's statistics."""
    core, table, sizes = _core(), model.table.ctypes.data, {}  # type: ignore[var-annotated]
    variables = core.PyVariable.new_variables(["kept"], ["float64"], [(model.n_kept,)], sizes, {})
    functions = (
        core.LogpFunc(model.loaded.logp, table, model),
        core.ExpandFunc(model.n_free, model.n_kept, model.loaded.expand, table, model),
    )

    def start(chain_seed: int) -> Floats:
        return starts[np.random.default_rng(chain_seed).integers(len(starts))].copy()

    options = (core.PyNutsSettings.LowRank if steps.low_rank else core.PyNutsSettings.Diag)(seed)
    options.num_tune, options.num_draws, options.num_chains = settings.tune, settings.draws, settings.chains
    options.target_accept, options.maxdepth = settings.target_accept, steps.depth
    cores = settings.cores or min(settings.chains, all_cores())
    running = core.PySampler.from_pymc(
        options,
        cores,
        core.PyMcModel(*functions, variables, model.n_free, sizes, {}, start, None),
        core.ProgressType.template_callback(200, "{{ total_finished_draws }}", cores, lambda n: on_progress(int(n))),
        *nutpie_callbacks(),
        core.PyStorage.arrow(),
    )
    try:
        running.wait(None)
    except BaseException:
        running.abort()
        raise
    draws, statistics = running.take_results().get_arrow_trace()
    kept = _column(draws, "kept").reshape(settings.chains, -1, model.n_kept)[:, -settings.draws :]
    return kept, {ours: _column(statistics, theirs)[:, -settings.draws :] for theirs, ours in STATISTICS.items()}


def _column(batches: Any, name: str) -> Any:
    """Stack a column from each chain's Arrow batch."""
    from arro3.core import DataType, list_flatten

    columns = (batch.column(name) for batch in batches)
    return np.array(
        [
            (c if DataType.is_primitive(c.type) or DataType.is_boolean(c.type) else list_flatten(c)).to_numpy()
            for c in columns
        ]
    )
