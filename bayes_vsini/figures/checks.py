"""Figures that judge a fit: the comparison of models, the q-q plot, LOO-PIT, and the mixing of the chains."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import tails
from ..checks.goodness import loo_pit, manageable
from ..classical.deconvolution import Deconvolution
from ..likelihood.ensemble import thinned
from ..likelihood.replication import replicate
from ..posterior.estimate import Estimate
from ..posterior.posterior import Posterior
from ..selection.margins import LEAST_CLEAR_DIFFERENCE
from ..selection.ranking import Ranking
from .density import title_of
from .style import BLUE, GREY, VERMILION, axes, finish, literal, percent, series


def plot_loo(models: Ranking[Any], ax: Axes | None = None) -> Axes:
    """Draw how far each model's elpd falls below the best, with the standard error of that difference."""
    ax, lines = axes(ax), models.standings
    ax.axvspan(-LEAST_CLEAR_DIFFERENCE, 0, color="0.9", label="always a tie")
    marks = {"selected": ("*", VERMILION, 14), "tie": ("o", BLUE, 6), "worse": ("s", GREY, 5)}
    for verdict, (marker, color, size) in marks.items():
        if own := [(-line.elpd_diff, place, line.dse) for place, line in enumerate(lines) if line.verdict == verdict]:
            x, y, error = np.transpose(own)
            ax.errorbar(x, y, xerr=error, fmt=marker, color=color, markersize=size, capsize=3, label=verdict)
    if max(line.elpd_diff for line in lines) > 100:
        ax.set_xscale("symlog", linthresh=10)
        ax.set_xlim(-2 * max(line.elpd_diff + line.dse for line in lines), 3)
    names = [literal(line.model + ("" if line.converged else "\n(not converged)")) for line in lines]
    ax.set_yticks(range(len(lines)), names)
    ax.set_ylim(len(lines) - 0.5, -0.5)
    return finish(ax, models.sample.label, "elpd less that of the best model (LOO)", "")


def plot_qq(fit: Estimate | Deconvolution, ax: Axes | None = None, *, prob: float = 0.9) -> Axes:
    """Draw the sorted sample against what the fit predicts for each rank, with a band from simulated samples.

    The simulated samples have the same errors, limits, rounding and cuts. A limit stands at its value in both.
    """
    ax, rng = axes(ax), np.random.default_rng(fit.seed)
    sample, draws = manageable(fit.sample, rng), thinned(fit.draws, 200)
    ranks = np.unique(np.linspace(0, len(sample) - 1, 300).astype(int))
    truths = [draws[i] if isinstance(fit, Estimate) else fit.distribution for i in range(draws.batch[0])]
    twins = [np.sort(replicate(sample, truth, rng).values)[ranks] for truth in truths]
    expected, lower, upper = np.quantile(twins, [0.5, *tails(prob)], axis=0)
    ax.fill_between(
        expected, lower, upper, color=BLUE, alpha=0.25, linewidth=0, label=f"{percent(prob)} of simulated samples"
    )
    ax.plot(expected, expected, color=BLUE, linewidth=1)
    ax.plot(expected, np.sort(sample.values)[ranks], ".", color="black", markersize=4, label="the sample")
    title = title_of(fit) if isinstance(fit, Estimate) else f"{sample.label}, {fit.label}"
    return finish(ax, title, r"predicted $v\,\sin i$ (km s$^{-1}$)", r"observed $v\,\sin i$ (km s$^{-1}$)")


def _against_uniform(ax: Axes, values: Any, label: str, **line: Any) -> None:
    u = np.linspace(0, 1, 201)
    ax.plot(u, np.searchsorted(np.sort(values), u, side="right") / len(values) - u, label=label, **line)


def _uniform_band(ax: Axes, n: float) -> None:
    u = np.linspace(0, 1, 201)
    half = 1.96 * np.sqrt(u * (1 - u) / n)
    ax.fill_between(u, -half, half, color="0.88", linewidth=0, label="95 % pointwise, if uniform")
    ax.set_xlim(0, 1)


def plot_pit(fit: Estimate, ax: Axes | None = None) -> Axes:
    """Draw how far the stars' leave-one-out quantiles (LOO-PIT) are from uniform."""
    ax = axes(ax)
    _uniform_band(ax, len(fit.sample))
    _against_uniform(ax, loo_pit(fit, fit.seed), "the sample", color=BLUE)
    ax.margins(y=0.25)
    return finish(ax, title_of(fit), "quantile of a star, predicted from the others", "share below, less uniform")


def plot_ranks(fit: Posterior, ax: Axes | None = None) -> Axes:
    """Draw each chain's ranks of the mean true speed among all the draws. Chains that mix well stay near zero."""
    ax, chains = axes(ax), fit.diagnostics.chains
    ranks = (np.argsort(np.argsort(fit.draws.mean())) + 0.5) / fit.draws.batch[0]
    _uniform_band(ax, fit.diagnostics.ess_bulk / chains)
    for chain, own in enumerate(ranks.reshape(chains, -1)):
        _against_uniform(ax, own, f"chain {chain + 1}", linewidth=1, **series(chain))
    ax.margins(y=0.35)
    finish(ax, title_of(fit), "rank of the mean true speed", "share below, less uniform", legend=False)
    ax.legend(frameon=False, fontsize="x-small", ncols=3, loc="upper center")
    return ax
