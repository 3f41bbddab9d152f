"""A sampled model that is no single distribution of speeds, such as a trend or a law of spin axes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..nuts.diagnostics import Diagnostics
from ..nuts.graph import Chains, Parameters
from ..sample import Sample
from .loo import Loo
from .posterior import groups_of, join_chains
from .runs import Run


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The draws of a model, whether they can be trusted, how well it predicts, and how it was sampled."""

    chains: Chains
    diagnostics: Diagnostics
    loo: Loo
    run: Run

    @cached_property
    def parameters(self) -> Parameters:
        """The draws of each variable, with the chains joined."""
        return join_chains(self.chains.parameters)

    @property
    def converged(self) -> bool:
        """Whether R-hat, the effective sample size and the divergences all pass."""
        return self.diagnostics.converged

    def datasets(self, sample: Sample, each: Callable[[], Floats]) -> dict[str, Any]:
        """Return ArviZ's groups, given a function for the log-likelihood by (draw, star)."""
        import xarray as xr

        named = {
            name: (("chain", "draw", *(f"{name}_dim_{axis}" for axis in range(value.ndim - 2))), value)
            for name, value in self.chains.parameters.items()
        }
        order = dict(zip(("chain", "draw"), map(np.arange, self.chains.statistics["lp"].shape), strict=True))
        return groups_of(xr.Dataset(named, order), self.chains, sample, each, None)


def some(parameters: Parameters, most: int) -> Parameters:
    """Return at most that many evenly spaced draws."""
    return {name: value[:: -(-len(value) // most)] for name, value in parameters.items()}
