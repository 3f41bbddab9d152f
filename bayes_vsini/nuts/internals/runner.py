"""One run of nutpie's NUTS on a compiled model."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from ... import compat
from ...arrays import Floats
from ..settings import Sampler

# nutpie's names for the statistics that are kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "logp": "lp",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


def run_chains(
    target: Any, starts: Floats, settings: Sampler, seed: int, on_progress: Callable[[int], None] | None
) -> tuple[Floats, dict[str, Any]]:
    """Return the kept values of a `Target`, with shape (chain, draw, value), and the sampler's statistics."""
    compat.arviz()
    import nutpie
    from nutpie.compile_pymc import CompiledPyMCModel

    def start(chain_seed: int) -> Floats:
        return starts[np.random.default_rng(chain_seed).integers(len(starts))].copy()

    given = dict(  # noqa: C408
        compiled_logp_func=target.logp,
        compiled_expand_func=target.expand,
        user_data=target.table,
        shared_data={"target": target},
        initial_point_func=start,
        n_expanded=target.n_kept,
        shape_info=(["kept"], [slice(0, target.n_kept)], [(target.n_kept,)]),
        _n_dim=target.n_free,
    )
    running = nutpie.sample(
        # The fields differ between versions.
        CompiledPyMCModel(**{field.name: given.get(field.name) for field in fields(CompiledPyMCModel)}),
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        cores=settings.cores,
        target_accept=settings.target_accept,
        seed=seed,
        progress_bar=False,
        return_raw_trace=True,
        # In blocking mode nutpie would answer Ctrl-C with the draws so far, as if they were a result.
        blocking=False,
        **compat.nutpie_options(on_progress),
    )
    try:
        draws, statistics = running.wait().get_arrow_trace()
    except BaseException:
        running.cancel()
        raise
    kept = _column(draws, "kept", settings.draws).reshape(settings.chains, settings.draws, target.n_kept)
    return kept, {ours: _column(statistics, theirs, settings.draws) for theirs, ours in _STATISTICS.items()}


def _column(batches: Any, name: str, draws: int) -> Any:
    """Stack the last `draws` entries of a column from each chain's Arrow batch."""
    import pyarrow

    columns = (pyarrow.array(batch.column(name))[-draws:] for batch in batches)
    return np.array([(c.flatten() if hasattr(c, "flatten") else c).to_numpy(zero_copy_only=False) for c in columns])
