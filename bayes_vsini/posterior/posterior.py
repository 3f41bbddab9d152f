"""The draws of one posterior, and what they say about the distribution of true speeds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import compat
from ..arrays import Floats
from ..families import Family, Prior
from ..likelihood.distribution import Distribution
from ..likelihood.rows import distinct_rows
from ..ml import MLFit
from ..nuts.diagnostics import Diagnostics
from ..nuts.graph import Chains, Parameters
from ..sample import Sample
from .estimate import Estimate, statistics_of
from .loo import MOST_PARETO_K, Loo
from .runs import Run

# The most draws × stars that `idata` holds unasked: 80 MB.
MOST_LOG_LIKELIHOODS = 10_000_000


def join_chains(parameters: Parameters) -> Parameters:
    """Join the chains, so that each variable has the draws as its first axis."""
    return {name: value.reshape(-1, *value.shape[2:]) for name, value in parameters.items()}


def quantities(family: Family, parameters: Parameters) -> dict[str, tuple[str, Floats]]:
    """Return the unit and value of everything worth quoting, for one set of parameters or a batch."""
    found: dict[str, tuple[str, Floats]] = {}
    for variable in family.variables:
        value = parameters[variable.name]
        if variable.symbol and variable.dim:
            found |= {f"{variable.symbol}{j + 1}": (variable.unit, value[..., j]) for j in range(variable.size)}
        elif variable.symbol:
            found[variable.symbol] = variable.unit, value
    return found | statistics_of(family.distribution(parameters))


def dataset(family: Family, parameters: Parameters) -> Any:
    """Return variables whose first axes are (chain, draw) as an xarray dataset with named dimensions."""
    import xarray as xr

    chains, draws = next(iter(parameters.values())).shape[:2]
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    coords |= {v.dim: np.arange(1, v.size + 1) for v in family.variables if v.dim}
    named = {
        v.name: (("chain", "draw", v.dim) if v.dim else ("chain", "draw"), parameters[v.name]) for v in family.variables
    }
    return xr.Dataset(named, coords)


def groups_of(
    posterior: Any, chains: Chains, sample: Sample, each: Callable[[], Floats], wanted: bool | None
) -> dict[str, Any]:
    """Return ArviZ's groups. `each` gives the log-likelihood by (draw, star), which by default is kept if small."""
    import xarray as xr

    order, stars = {"chain": posterior.chain, "draw": posterior.draw}, {"star": sample.rows}
    statistics = {name: (("chain", "draw"), value) for name, value in chains.statistics.items()}
    groups = {
        "posterior": posterior,
        "sample_stats": xr.Dataset(statistics, order),
        "observed_data": xr.Dataset({"vsini": ("star", sample.values)}, stars),
    }
    if chains.statistics["lp"].size * len(sample) <= MOST_LOG_LIKELIHOODS if wanted is None else wanted:
        found = each().reshape(posterior.sizes["chain"], -1, len(sample))
        groups["log_likelihood"] = xr.Dataset({"vsini": (("chain", "draw", "star"), found)}, order | stars)
    return groups


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Estimate):
    """The posterior of one model for one sample."""

    sample: Sample
    family: Family
    chains: Chains
    diagnostics: Diagnostics
    loo: Loo
    run: Run

    @property
    def k(self) -> int | None:
        """The number of Maxwellians, or None for the flexible model."""
        return self.family.k

    @property
    def ml(self) -> MLFit | None:
        """The ML-EM estimate that the chains started around, or None for the flexible model."""
        return self.family.ml

    @property
    def prior(self) -> Prior:
        """The prior, with every default filled in."""
        return self.family.prior

    @property
    def label(self) -> str:
        """The model's name: "K = 2" or "flexible"."""
        return self.family.label

    @property
    def seed(self) -> int:
        """The seed that repeats this fit."""
        return self.run.seed

    @property
    def efficiency(self) -> float:
        """The mean effective sample size for each draw."""
        return self.run.efficiency

    @property
    def converged(self) -> bool:
        """Whether R-hat, the effective sample size and the divergences all pass."""
        return self.diagnostics.converged

    @cached_property
    def parameters(self) -> Parameters:
        """The draws of each variable, with the chains joined."""
        return join_chains(self.chains.parameters)

    @cached_property
    def draws(self) -> Distribution:
        """The distribution of true speeds for each draw, as one batch."""
        return self.family.distribution(self.parameters)

    @cached_property
    def quantities(self) -> dict[str, tuple[str, Floats]]:
        """The unit and the draws of each parameter, and of the mean, median, mode and sd of v."""
        return quantities(self.family, self.parameters)

    def _ml_quantities(self) -> dict[str, tuple[str, Floats]]:
        return {} if self.ml is None else quantities(self.family, vars(self.ml))

    @property
    def description(self) -> str:
        """The model in words."""
        return self.family.description

    def refitted(self, sample: Sample) -> Distribution:
        """Return the point estimate of this model for a sample."""
        return self.family.distribution(self.family.point_estimate(sample, self.parameters))

    @property
    def influential_stars(self) -> list[str]:
        """The stars whose Pareto k is too high for their leave-one-out estimate to be reliable."""
        return [self.sample.name_of(int(star)) for star in np.flatnonzero(self.loo.pareto_k > MOST_PARETO_K)]

    def datasets(self, log_likelihood: bool | None = None) -> dict[str, Any]:
        """Return ArviZ's groups as xarray datasets. See `to_idata`."""
        rows, index = distinct_rows(self.sample)
        posterior = dataset(self.family, self.chains.parameters)
        return groups_of(
            posterior, self.chains, self.sample, lambda: self.draws.log_likelihoods(rows)[:, index], log_likelihood
        )

    def to_idata(self, *, log_likelihood: bool | None = None) -> Any:
        """Return the fit in ArviZ's container.

        Parameters
        ----------
        log_likelihood : bool, optional
            Whether to include the log-likelihood of each star at each draw. By default it is included up to ten
            million numbers, which is 2,500 stars at 4,000 draws. `loo` is there at any size.
        """
        return compat.inference_data(self.datasets(log_likelihood))

    @cached_property
    def idata(self) -> Any:
        """The posterior, sample statistics, observed data and log-likelihood, ready for ArviZ."""
        return self.to_idata()
