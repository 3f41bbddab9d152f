"""Every difference between the two supported generations of the libraries.

Python 3.12 and later get PyMC 6 and ArviZ 1, which the package is written for. Python 3.11 gets PyMC 5, ArviZ 0.23
and an older nutpie.
"""

import inspect
import warnings
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from .arrays import Floats


@cache
def _is_old() -> bool:
    return version("arviz").startswith("0.")


@cache
def arviz() -> Any:
    """Import ArviZ without 0.23's announcement of its successor."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing", category=FutureWarning)
        import arviz

    return arviz


def pymc() -> Any:
    """Import PyMC, and ArviZ quietly before it."""
    arviz()
    import pymc

    return pymc


def inference_data(groups: dict[str, Any]) -> Any:
    """Wrap xarray datasets in the container that the installed ArviZ expects."""
    if _is_old():
        return arviz().InferenceData(**groups)
    import xarray as xr

    return xr.DataTree.from_dict(groups)


def r_hat_and_ess(chains: Floats) -> tuple[float, float]:
    """Return the rank-normalised R-hat and the bulk effective sample size of a (chain, draw) array."""
    az = arviz()
    return float(az.rhat(chains)), float(az.ess(chains, method="bulk"))


def psis(log_likelihood: Floats, r_eff: float) -> tuple[Floats, Floats]:
    """Return the normalised leave-one-out log weights and Pareto k, from an array of shape (stars, draws).

    Where no tail can be fitted, k is not finite, and the weights may not be either.
    """
    az = arviz()
    with np.errstate(all="ignore"):
        if _is_old():
            return az.psislw(-log_likelihood, r_eff)
        from arviz_stats.base import array_stats

        try:
            return array_stats.psislw(log_likelihood, r_eff)
        except ValueError:
            # A tail with one value, as from a stuck chain. Only the stars that have one are given up.
            if len(log_likelihood) == 1:
                return np.full(log_likelihood.shape, np.nan), np.full(1, np.inf)
            weights, k = zip(*(psis(star[None], r_eff) for star in log_likelihood), strict=True)
            return np.concatenate(weights), np.concatenate(k)


def constant_shield(name: str) -> Callable[[Any], Any]:
    """Return a function that hides a constant's value from PyTensor 2, whose rewriting of 0/x can loop for ever."""
    if not _is_old():
        return lambda constant: constant
    import pytensor

    zero = pytensor.shared(0.0, name=name)
    return lambda constant: constant + zero


def nutpie_options(on_progress: Callable[[int], None] | None) -> dict[str, Any]:
    """Return the arguments of `nutpie.sample` that ask for a low-rank mass matrix and report the draws done.

    Weights and σ are strongly correlated, and following that takes a half to a quarter of the steps. The older
    nutpie cannot report progress within a run.
    """
    import nutpie

    accepted = inspect.signature(nutpie.sample).parameters
    options: dict[str, Any] = (
        {"adaptation": "low_rank"} if "adaptation" in accepted else {"low_rank_modified_mass_matrix": True}
    )
    if on_progress and "progress_callback" in accepted:
        options["progress_callback"] = lambda chains: on_progress(sum(chain.finished_draws for chain in chains))
    return options
