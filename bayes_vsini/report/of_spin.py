"""What is found of a sample's spin axes: in sentences, tables and plain values."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import Finding, counted, listed
from ..selection.margins import is_weak
from ..spin.axes import Axes, Quantiles
from .account import Account, Section, call, csv, faults, latex, run_dict, with_interval
from .words import TextTable

_NAMES = {
    "kappa": "κ",
    "alpha": "α, from the line of sight (°)",
    "half_angle": "half-angle (°)",
    "scale": "true radius over given",
    "outliers": "share of outliers",
}
# The data could have told a cone from isotropy if they leave under this chance to cones of under this half-angle.
_CHANCE, _NARROW = 0.05, 30.0


def could_tell(axes: Axes) -> bool | None:
    """Whether the data either show a cone or exclude narrow ones. It is None unless both laws were fitted."""
    if not {"isotropic", "cone"} <= axes.models.keys():
        return None
    return axes.gain("cone").is_finding or _narrowest(axes) > _NARROW


def _narrowest(axes: Axes) -> float:
    return float(np.quantile(axes.models["cone"].parameters["half_angle"], _CHANCE))


def _percent(found: Quantiles, less: float = 0.0) -> str:
    return "{:+.0f} % ({:+.0f} to {:+.0f})".format(*(100 * (x - less) for x in found))


def _law_in_words(axes: Axes) -> str:
    found = {name: with_interval(*one) for name, one in axes.posterior().items()}
    if axes.selected == "cone":
        return f"a cone of half-angle {found['half_angle']} degrees, at {found['alpha']} degrees to the line of sight"
    return f"Fisher's law with κ = {found['kappa']}" if axes.selected == "fisher" else "isotropy"


def verdict(axes: Axes) -> str:
    """Say whether the axes point at random, and how well the data could tell."""
    law = axes.selected
    if axes.aligned:
        gain = axes.gain(law)
        opening = (
            "There is weak evidence (under two errors) that the spin axes do not point at random. They suit"
            if is_weak(*gain)
            else "The spin axes do not point at random. They follow"
        )
        return f"{opening} {_law_in_words(axes)}, which scores {gain} in elpd against isotropy."
    if law != "isotropic":
        return f"Isotropy was not tried. The data give {_law_in_words(axes)}."
    if len(axes.models) == 1:
        return "Only isotropy was fitted, so it is assumed and not tested."
    rivals = " and ".join(f"the {other} law scores {axes.gain(other)}" for other in list(axes.models)[1:])
    words = f"The data do not reject spin axes at random: {rivals} in elpd against isotropy."
    if could_tell(axes):
        words += (
            f" Cones of half-angle under {_narrowest(axes):.0f}° are excluded at 95 %. Wider ones can look isotropic."
        )
    elif "cone" in axes.models:
        words += (
            f" But they could not have told a cone from isotropy: one of half-angle {_narrowest(axes):.0f}° is still "
            "allowed."
        )
    if "fisher" in axes.models and axes.allowances.scale_error:
        words += (
            " Fisher's law looks much like radii that are too small: if their scale is known better than "
            f"{100 * axes.allowances.scale_error:g} %, lower --scale-error."
        )
    return words


def _parameters(axes: Axes) -> TextTable:
    rows = [
        (law, _NAMES[name], with_interval(*one)) for law in axes.models for name, one in axes.posterior(law).items()
    ]
    return ("law", "quantity", "median (90 %)"), rows


def _standings(axes: Axes) -> TextTable:
    header = (
        "law",
        "elpd",
        "cost of scale",
        f"over {next(iter(axes.models))}",
        "p_loo",
        "Pareto k",
        "R-hat",
        "ESS",
        "divergent",
        "verdict",
    )
    rows = []
    for law, fit in axes.models.items():
        loo, d = fit.loo, fit.diagnostics
        said = ", ".join(["selected"] * (law == axes.selected) + ["NOT converged"] * (not fit.converged))
        numbers = f"{loo.p_loo:.1f}", f"{loo.max_pareto_k:.2f}", f"{d.r_hat:.3f}", f"{d.ess_bulk:.0f}", d.divergences
        rows.append((law, f"{loo.elpd:.1f}", f"{axes.scale_cost(law):.1f}", str(axes.gain(law)), *numbers, said))
    return header, rows


def _fits(axes: Axes) -> dict[str, Any]:
    return {f"the {law} law": fit for law, fit in axes.models.items()}


def of_spin(axes: Axes) -> Account:
    """Return the account of a sample's spin axes."""
    found, allowed = axes.posterior(), axes.allowances
    sentences = ["The chains did NOT converge."] * (not axes.converged) + [verdict(axes)]
    if axes.selected != "isotropic":
        sentences.append(
            f"`fit` assumes random axes, so its mean of v for these stars is biased by {_percent(axes.bias())}."
        )
    if "scale" in found:
        sentences.append(
            f"The true radii differ from those given by {_percent(found['scale'], 1)}. A common error in v sin i or in "
            "the periods would look the same."
        )
    sentences.append(
        "Intervals hold 90 %. A sample with periods can lack stars seen pole-on, which is not allowed for."
    )
    figures = {
        "inclinations": (
            "The density of cos i, which is flat if spin axes point at random. The steps are the mean of the stars' "
            "own posteriors, at the radii as given."
        ),
        "speeds": "No star should lie above the line of sin i = 1, but for its errors.",
    }
    about = (
        "A cone holds axes evenly within a half-angle of one direction. Fisher's law is for hosts of transiting "
        "planets: the larger κ, the closer the spin axes lie to those of the orbits. "
        f"The prior sd of the logarithm of the scale is {allowed.scale_error:g}, the prior mean share of outliers "
        f"{allowed.outliers:g}, and the differential rotation {allowed.differential:g}."
    )
    rule = (
        "elpd says how well a law predicts each star from all the others; higher is better. Each law is charged the "
        "log prior of its scale, so that none can buy its fit with absurd radii. The simplest is "
        "selected unless another beats it by more than 2 and by more than the error of that."
    )
    sections = [
        Section("The laws", _standings(axes), rule, figures),
        Section("Their parameters", _parameters(axes) if _parameters(axes)[1] else None, about),
    ]
    options = f"law={list(axes.models)}, " + "".join(f"{name}={value:g}, " for name, value in asdict(allowed).items())
    title = f"Spin axes: {axes.sample.label}, {counted(len(axes.sample), 'star')} (seed {axes.seed})"
    return Account(title, sentences, sections, _fits(axes), call("fit_spin", axes.models[axes.selected], options))


def concerns(axes: Axes) -> Iterator[Finding]:
    """Yield the impossible stars, a glut of outliers, and the faults of the chains and of LOO."""
    if stars := axes.impossible:
        words = (
            f"For {counted(len(stars), 'star')}, v sin i is impossibly high for the period and the radius as given: "
            f"{listed(stars)}."
        )
        kept = (
            "They count as outliers, or raise the scale."
            if axes.allowances.outliers
            else "With --outliers 0 they can sway the fit."
        )
        yield Finding("impossible", words, f"Look for binaries and wrong periods. {kept}")
    share, expected = axes.posterior().get("outliers"), axes.allowances.outliers
    if share and share.lower > 2 * expected:
        yield Finding(
            "outliers",
            f"About {100 * share.median:.0f} % of the stars count as outliers, where {100 * expected:g} % were "
            "expected. Errors that are too small do that, and can pass for a cone.",
            "Before trusting the verdict, see whether it holds with larger errors of v sin i and of the radii.",
        )
    yield from faults(axes.sample, _fits(axes), axes.models[axes.selected].loo)


def spin_dict(axes: Axes) -> dict[str, Any]:
    """Return the output of `spin --json`, less its warnings."""
    models = []
    for law, fit in axes.models.items():
        entry = {"law": law, **run_dict(fit), "posterior": {k: one._asdict() for k, one in axes.posterior(law).items()}}
        entry["loo"] |= dict(zip(("elpd_gain", "elpd_gain_se"), axes.gain(law), strict=True))
        models.append(entry | {"scale_cost": axes.scale_cost(law), "bias_of_mean_v": axes.bias(law)._asdict()})
    alone = {name: column.tolist() for name, column in axes.alone.items()}
    stars = [
        {"name": axes.sample.name_of(j), "row": int(row), "impossible": bool(alone["impossible"][j])}
        | {name: {part: alone[f"{name}_{part}"][j] for part in Quantiles._fields} for name in ("cos_i", "i", "v")}
        for j, row in enumerate(axes.sample.rows)
    ]
    found = {name: getattr(axes, name) for name in ("selected", "converged", "aligned", "seed")}
    found |= {"could_tell": could_tell(axes), "verdict": verdict(axes), **asdict(axes.allowances)}
    return found | {"models": models, "stars": stars, "sample": axes.sample.to_dict()}


def parameter_rows(axes: Axes, prob: float = 0.9) -> list[tuple[Any, ...]]:
    """Return each law's parameters, and the bias of a mean of v, as (law, quantity, median, lower, upper)."""
    each = {law: axes.posterior(law, prob) | {"bias_of_mean_v": axes.bias(law, prob)} for law in axes.models}
    return [(law, name, *one) for law, found in each.items() for name, one in found.items()]


def spin_tables(axes: Axes) -> dict[str, str]:
    """Return the files of the folder."""
    scores = [
        (law, fit.loo.elpd, fit.loo.se, *axes.gain(law), fit.converged, law == axes.selected)
        for law, fit in axes.models.items()
    ]
    caption = f"Spin axes of {axes.sample.label}." + " The chains did not converge." * (not axes.converged)
    return {
        "parameters.csv": csv(axes.sample, ("law", "quantity", *Quantiles._fields), parameter_rows(axes)),
        "parameters.tex": latex(_parameters(axes), caption),
        "models.csv": csv(
            axes.sample, ("law", "elpd", "se", "elpd_gain", "elpd_gain_se", "converged", "selected"), scores
        ),
    }
