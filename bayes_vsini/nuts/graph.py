"""What goes into the sampler, and what comes out."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..arrays import Floats

# Every model imports this module, so its own source was read at about this time.
IMPORTED_AT = time.time()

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
    returns the log-likelihood, the size of each free variable, and the variables to keep.

    If the inputs have a square `basis`, the first free values are the first of NUTS's coordinates times that. It takes
    out correlations that are known beforehand.
    """

    name: str
    module: str


class Steps(NamedTuple):
    """How NUTS moves.

    A draw takes at most 2 to the power `depth` steps. With `low_rank` it learns the correlations of the coordinates,
    which takes a half to a quarter of the steps, but for a hundred coordinates costs seconds.
    """

    depth: int = 10
    low_rank: bool = True


FULL = Steps()


class Input(NamedTuple):
    """What the compiled code must know of an input. A large matrix may be "float32", which is read twice as fast."""

    name: str
    rank: int
    dtype: str

    @classmethod
    def all_of(cls, arrays: Mapping[str, Any]) -> tuple["Input", ...]:
        return tuple(cls(name, array.ndim, array.dtype.name) for name, array in arrays.items())


class Chains(NamedTuple):
    """The variables and the sampler's statistics after warm-up, each with (chain, draw) as its first axes."""

    parameters: Parameters
    statistics: dict[str, Any]
