"""One run of nutpie's NUTS on a compiled model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import compat
from ..arrays import Floats
from .family import Parameters
from .settings import Sampler
from .target import Target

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


class Chains(NamedTuple):
    """The variables and the sampler's statistics after warm-up, each with (chain, draw) as its first axes."""

    parameters: Parameters
    statistics: dict[str, Any]


def run_nuts(
    target: Target,
    starts: Floats,
    settings: Sampler,
    seed: int,
    *,
    on_progress: Callable[[int], None] | None = None,
) -> Chains:
    """Run the chains, each from one of `starts`. Ctrl-C stops them and is passed on."""

    def start(chain_seed: int) -> Floats:
        return starts[np.random.default_rng(chain_seed).integers(len(starts))].copy()

    model = compat.nutpie_model(
        compiled_logp_func=target.logp,
        compiled_expand_func=target.expand,
        user_data=target.table,
        shared_data={"target": target},
        initial_point_func=start,
        n_expanded=target.n_kept,
        shape_info=(["kept"], [slice(0, target.n_kept)], [(target.n_kept,)]),
        _n_dim=target.family.n_free,
    )
    import nutpie

    running = nutpie.sample(
        model,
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
    return Chains(
        target.split(kept), {ours: _column(statistics, theirs, settings.draws) for theirs, ours in _STATISTICS.items()}
    )


def _column(batches: Any, name: str, draws: int) -> Any:
    """Stack the last `draws` entries of a column from each chain's Arrow batch."""
    import pyarrow

    columns = (pyarrow.array(batch.column(name))[-draws:] for batch in batches)
    return np.array([(c.flatten() if hasattr(c, "flatten") else c).to_numpy(zero_copy_only=False) for c in columns])
