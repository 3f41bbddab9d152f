"""What is wrong with an answer and the models behind it."""

from collections.abc import Iterator
from typing import Any

from ..errors import Finding, counted, listed
from ..selection.averaging import NEGLIGIBLE, Average
from ..selection.ranking import Ranking


def concerns(models: Ranking[Any]) -> list[Finding]:
    """Return the faults of the fit, then of the chains, then of LOO."""
    return [*_misfit(models), *_chains(models), *_influence(models.answer)]


def _misfit(models: Ranking[Any]) -> Iterator[Finding]:
    answer, best = models.answer, models.best
    if answer.rejected:
        ties = " --as-paper ignores errors, limits and cuts, so try without it." if best.sample.as_paper else ""
        words = (
            f"The model ({answer.label}) does not describe the data: all {answer.check.n_simulations} samples "
            f"simulated from it fit better (Anderson-Darling p ≤ {answer.check.ad_p:.2f}), so its bands may be "
            "too confident."
        )
        yield Finding("misfit", words, answer.with_weight(0)[0].family.if_misfit + ties)
    elif best.check.rejected:
        words = f"The selected model ({best.label}) fails its test of fit, so its parameters describe the stars poorly."
        yield Finding("selected", words, "Quote the answer, which passes.")


def _chains(models: Ranking[Any]) -> Iterator[Finding]:
    answer, best = models.answer, models.best
    for fit in [best, *(fit for fit in answer.models if fit is not best)]:
        lost, held = answer.left_out.get(fit.label, 0), answer.weights[fit.label]
        complaint = fit.diagnostics.complaint(fit.label)
        if complaint and (fit in models.models or lost + held > NEGLIGIBLE):
            effect = f" It is left out of the answer, where it would have had {100 * lost:.0f} % of the weight."
            if held:
                effect = f" It has {100 * held:.0f} % of the weight, so the answer has not converged either."
            yield complaint._replace(words=complaint.words + effect * (len(answer.models) > 1))


def _influence(answer: Average) -> Iterator[Finding]:
    if stars := answer.influential_stars:
        words = (
            f"{counted(len(stars), 'star')} can sway the fit alone (Pareto k up to {answer.loo.max_pareto_k:.2f}), so "
            f"the LOO scores are uncertain: {listed(stars)}."
        )
        yield Finding("influence", words, "Check those measurements, and see whether the answer holds without them.")
