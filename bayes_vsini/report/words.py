"""What a result says, in sentences and as plain text."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .. import tables
from ..checks.goodness import MISFIT_LEVEL, GoodnessOfFit
from ..errors import Finding, counted, listed
from ..likelihood.ensemble import Interval
from ..posterior.posterior import Posterior
from ..selection.ranking import Ranking

Table = tuple[tuple[str, ...], list[tuple[Any, ...]]]


def answer(fit: Posterior) -> str:
    """Return the distribution of true speeds in three numbers."""
    mean, median = (Interval.of(fit.quantities[f"{name} of v"][1], 0.9) for name in ("mean", "median"))
    slow, fast = fit.distribution.ppf([0.1, 0.9])

    def quoted(found: Interval) -> str:
        middle, lower, upper = to_precision(found.sd, found.mean, found.lower, found.upper)
        return f"{middle} km/s (90 % interval {lower} to {upper})"

    return (
        f"The mean true rotation speed is {quoted(mean)}, and the median is {quoted(median)}. Four stars in five "
        f"rotate between {_roughly(slow)} and {_roughly(fast)} km/s."
    )


def _roughly(speed: float) -> str:
    return to_precision(speed / 10, speed)[0]


def to_precision(error: float, *values: float) -> list[str]:
    """Round values to the place of the second significant digit of their error."""
    places = int(np.clip(1 - np.floor(np.log10(error)), 0, 12)) if error > 0 else 0
    return ["–" if np.isnan(value) else f"{value:.{places}f}" for value in values]


def sampling_faults(fits: Iterable[Posterior]) -> list[Finding]:
    """Return what is wrong with the chains or with LOO. A star is named for the first model that it sways."""
    found: list[Finding] = []
    named: set[str] = set()
    for fit in fits:
        if complaint := fit.diagnostics.complaint(fit.label):
            found.append(complaint)
        if stars := [name for name in fit.influential_stars if name not in named]:
            words = (
                f"For {fit.label}, {counted(len(stars), 'star')} can sway the fit alone (Pareto k up to "
                f"{fit.loo.max_pareto_k:.2f}), so its LOO score is uncertain: {listed(stars)}."
            )
            remedy = "Check those measurements, and see whether the answer holds without them."
            found.append(Finding("influence", words, remedy))
            named.update(stars)
    return found


def misfit(fit: Posterior, check: GoodnessOfFit) -> list[Finding]:
    """Return the warning due if the model fails its predictive check."""
    if check.ad_p > MISFIT_LEVEL:
        return []
    ties = " --as-paper ignores errors, limits and cuts, so try without it." if fit.sample.as_paper else ""
    words = (
        f"The model ({fit.label}) does not describe the data: all {check.n_simulations} samples simulated from it "
        f"fit better (Anderson-Darling p ≤ {check.ad_p:.2f}), so its bands may be too confident."
    )
    return [Finding("misfit", words, fit.family.if_misfit + ties)]


def parameter_table(fit: Posterior, above: Any = ()) -> Table:
    """Return the summary with each line rounded to suit its uncertainty."""
    header = ("quantity", "mean", "sd", "5 %", "95 %", "ML")[: 5 if fit.ml is None else 6]
    rows = [
        (f"{name} ({unit})" if unit else name, *to_precision(numbers[1], *numbers))[: len(header)]
        for name, unit, *numbers in fit.summary_rows(0.9, above)
    ]
    return header, rows


def model_table(models: Ranking[Any]) -> Table:
    """Return each model's LOO score and diagnostics."""
    header = ("model", "elpd", "below best", "p_loo", "Pareto k", "R-hat", "ESS", "divergent", "verdict")
    rows = [
        (
            line.model,
            f"{line.elpd:.1f}",
            f"{line.elpd_diff:.1f} ± {line.dse:.1f}",
            f"{line.p_loo:.1f}",
            f"{line.max_pareto_k:.2f}",
            f"{fit.diagnostics.r_hat:.3f}",
            f"{fit.diagnostics.ess_bulk:.0f}",
            fit.diagnostics.divergences,
            line.verdict + ("" if line.converged else ", NOT converged"),
        )
        for fit, line in zip(models, models.standings, strict=True)
    ]
    return header, rows


def group_table(groups: Mapping[str, Ranking[Any]]) -> Table:
    """Return a line for each group."""
    rows = []
    for name, models in groups.items():
        fit = models.best
        found = [Interval.of(fit.quantities[f"{which} of v"][1], 0.9) for which in ("mean", "median")]
        cells = ["{} ({} to {})".format(*to_precision(one.sd, one.mean, one.lower, one.upper)) for one in found]
        rows.append((name, len(fit.sample), fit.label, *cells, fit.converged))
    return ("group", "stars", "model", "mean v, km/s (90 %)", "median v, km/s (90 %)", "converged"), rows


def skipped_lines(skipped: Mapping[str, str]) -> list[str]:
    """Return the groups that were not fitted, gathered by reason."""
    reasons: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        reasons.setdefault(reason, []).append(name)
    return [f"Not fitted, with {reason}: {', '.join(names)}." for reason, names in reasons.items()]


def wrapped(text: str) -> str:
    """Return a paragraph to print."""
    return textwrap.fill(tables.printable(text), 110, break_on_hyphens=False, break_long_words=False)


def fit_text(fit: Posterior, above: Any = ()) -> str:
    """Return the answer and the table of one fit."""
    state = "" if fit.converged else " The chains did NOT converge."
    opening = f"{fit.sample.label}, as {fit.family.description} (seed {fit.seed}).{state}"
    return "\n\n".join([f"{wrapped(opening)}\n{wrapped(answer(fit))}", tables.as_text(*parameter_table(fit, above))])


def comparison_text(models: Ranking[Any], above: Any = ()) -> str:
    """Return the table of models, the choice, and the selected fit."""
    return "\n\n".join([tables.as_text(*model_table(models)), wrapped(models.verdict), fit_text(models.best, above)])


def groups_text(groups: Mapping[str, Ranking[Any]], skipped: Mapping[str, str]) -> str:
    """Return the table of groups, and those left out."""
    return "\n\n".join([tables.as_text(*group_table(groups)), *map(wrapped, skipped_lines(skipped))])
