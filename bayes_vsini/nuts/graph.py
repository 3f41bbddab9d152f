"""What goes into the sampler, and what comes out."""

from typing import Any, NamedTuple

from ..arrays import Floats

Parameters = dict[str, Floats]
# nutpie's names for the statistics that are kept, and ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "logp": "lp",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


class Graph(NamedTuple):
    """A model whose data are inputs, so that one compilation serves every fit.

    `module.symbolic(name, inputs)` adds its variables to the current PyMC model, given a tensor for each input. It
    returns the log-likelihood, the size of each free variable, and the variables to keep. `sources` are the other
    modules whose text ends up in the compiled code.
    """

    name: str
    module: str
    sources: tuple[str, ...] = ()


class Chains(NamedTuple):
    """The variables and the sampler's statistics after warm-up, each with (chain, draw) as its first axes."""

    parameters: Parameters
    statistics: dict[str, Any]
