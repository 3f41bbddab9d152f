"""The report's table of ArviZ's diagnostics, which stays short however many parameters a model has."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import compat
from ..arrays import Floats
from ..posterior.fitted import Fitted
from ..posterior.posterior import Posterior
from .words import TextTable

HEADER = ("quantity", "mean", "MCSE of mean", "sd", "MCSE of sd", "bulk ESS", "tail ESS", "R-hat")
MOST_ROWS = 12


def chain_table(fit: Posterior | Fitted) -> tuple[TextTable, int]:
    """Return a line for each quantity, and how many were left out for being the best sampled of too many."""
    with compat.arviz_without_numba() as az:
        series = _series(fit, az.ess)
        worst = sorted(series, key=lambda name: az.ess(series[name]))[:MOST_ROWS]
        rows: list[Any] = [(name, *_cells(az, draws)) for name, draws in series.items() if name in worst]
    return (HEADER, rows), len(series) - len(rows)


def _cells(az: Any, draws: Floats) -> list[str]:
    columns = (
        (draws.mean(), ".4g"),
        (az.mcse(draws, method="mean"), ".2g"),
        (draws.std(ddof=1), ".3g"),
        (az.mcse(draws, method="sd"), ".2g"),
        (az.ess(draws, method="bulk"), ".0f"),
        (az.ess(draws, method="tail", prob=(0.05, 0.95)), ".0f"),
        (az.rhat(draws), ".3f"),
    )
    return [format(np.asarray(value).item(), form) for value, form in columns]


def _series(fit: Posterior | Fitted, ess: Callable[[Floats], float]) -> dict[str, Floats]:
    """Return the draws of each quantity that varies, by (chain, draw). An array is stood for by its worst element."""
    shape = fit.chains.statistics["lp"].shape
    if isinstance(fit, Posterior):
        variables = {f"{name} ({unit})" if unit else name: draws for name, (unit, draws) in fit.quantities.items()}
    else:
        variables = fit.parameters
    series = {}
    for name, draws in variables.items():
        elements = [element.reshape(shape) for element in draws.reshape(len(draws), -1).T if _varies(element)]
        if len(elements) == 1:
            series[name] = elements[0]
        elif elements:
            series[f"{name}, the worst of {len(elements)}"] = min(elements, key=ess)
    return series


def _varies(draws: Floats) -> bool:
    """Whether they differ by more than rounding. What a model holds fixed has no diagnostics."""
    return bool(np.ptp(draws) > 1e-12 * np.abs(draws).max())
