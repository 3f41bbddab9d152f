"""What is found of a sample's spin axes: in sentences, tables and plain values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from ..errors import Finding, counted, listed
from ..spin.axes import Axes, Quantiles
from ..tables import TextTable, with_interval
from .account import Account, Section, call, checks_dict, csv, faults, latex, run_dict, section_of_tests
from .concerns import misfit_in_words, remedies_in_words
from .words import skipped_lines

_NAMES = {
    "kappa": "κ",
    "alpha": "α, from the line of sight (°)",
    "half_angle": "half-angle (°)",
    "scale": "true radius over given",
    "outliers": "share of outliers",
}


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
    if axes.rejected:
        return (
            "There is no verdict on the spin axes, because the model is REJECTED. Likelier than a discovery are a "
            "wrong column (an orbital period, say), wrong units, or errors that are missing or too small."
        )
    if axes.aligned:
        gain = axes.gain(law)
        opening = (
            "There is only weak evidence that the spin axes do not point at random. They suit"
            if axes.evidence == "weak"
            else "The spin axes do not point at random. They follow"
        )
        return f"{opening} {_law_in_words(axes)}, which scores {gain} in elpd against isotropy."
    if law != "isotropic":
        return f"Isotropy was not tried. The data give {_law_in_words(axes)}."
    if len(axes.models) == 1:
        return "Only isotropy was fitted, so it is assumed and not tested."
    rivals = " and ".join(f"the {other} law scores {axes.gain(other)}" for other in list(axes.models)[1:])
    words = f"The data do not reject spin axes at random: {rivals} in elpd against isotropy."
    if "cone" in axes.models:
        angle = f"{axes.narrowest_cone:.0f}°"
        if axes.could_tell:
            words += f" Cones of half-angle under {angle} are excluded at 95 %. Wider ones can look isotropic."
        else:
            words += f" But they could not have told a cone from isotropy: one of half-angle {angle} is still allowed."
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


def _sentences(axes: Axes) -> list[str]:
    state = [] if axes.converged else ["The chains did NOT converge."]
    if axes.rejected:
        return [*state, "The model is REJECTED. The tables show what it made of these stars: do not quote them."]
    found, sentences = axes.posterior(), [*state, verdict(axes)]
    if axes.selected != "isotropic":
        sentences.append(
            f"`fit` assumes random axes, so its mean of v for these stars is biased by {_percent(axes.bias())}."
        )
    if "scale" in found:
        sentences.append(
            f"The true radii differ from those given by {_percent(found['scale'], 1)}. A common error in v sin i or in "
            "the periods would look the same."
        )
    caveat = "Intervals hold 90 %. A sample with periods can lack stars seen pole-on, which is not allowed for."
    return [*sentences, caveat]


def of_spin(axes: Axes) -> Account:
    """Return the account of a sample's spin axes."""
    allowed = axes.allowances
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
    if not axes.outdated:
        sections.append(section_of_tests(axes))
    options = f"law={list(axes.models)}, " + "".join(f"{name}={value:g}, " for name, value in asdict(allowed).items())
    title = f"Spin axes: {axes.sample.label}, {counted(len(axes.sample), 'star')} (seed {axes.seed})"
    return Account(title, _sentences(axes), sections, axes.fits, call("fit_spin", axes.models[axes.selected], options))


def _why_rejected(axes: Axes) -> Iterator[str]:
    conflict, found = axes.conflict, axes.posterior()
    if conflict and conflict.factor:
        yield (
            f"Random axes would fit as well if every v sin i were {1 / conflict.factor:.2g} times larger, or every "
            "2πR/P that much smaller. Otherwise a narrow cone must point almost at us, which fewer than 1 in 100 do."
        )
    elif conflict:
        needs = [f"radii that are off by {100 * (found['scale'].median - 1):+.0f} %"] if "scale" in found else []
        needs += [f"{100 * found['outliers'].median:.0f} % of outliers"] if "outliers" in found else []
        yield (
            f"The {axes.selected} law fits only with {' and '.join(needs)}, which is more than --scale-error and "
            f"--outliers allow (p = {max(conflict.p, 0.0001):.1g}{' or less' if conflict.p < 0.0001 else ''})."
        )
    if axes.misfit:
        yield (
            f"The {axes.selected} law does not describe the data (Anderson-Darling p ≤ {axes.check.ad_p:.2f}). "
            + misfit_in_words(axes.misfit, "times their 2πR/P")
        )


def _rejection(axes: Axes) -> Finding:
    sample = axes.sample
    remedy = "Check the columns and their units with `inspect --period auto`."
    if not sample.errors[sample.is_detection].all():
        remedy += " Values of v sin i with no error are taken as exact, so give their noise with --error."
    remedy += f" {remedies_in_words(axes.remedies, sample)}"
    return Finding("misfit", " ".join([verdict(axes), *_why_rejected(axes)]), remedy.rstrip())


def concerns(axes: Axes) -> Iterator[Finding]:
    """Yield a rejection, the impossible stars, a glut of outliers, and the faults of the chains and of LOO."""
    if axes.rejected:
        yield _rejection(axes)
    if axes.outdated:
        words = "This result was saved by a release that did not test the fit of spin axes."
        yield Finding("outdated", words, "Fit again before quoting its verdict.")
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
        blank = "" if axes.outdated else " They are given no inclination of their own."
        yield Finding("impossible", words, f"Look for binaries and wrong periods. {kept}{blank}")
    share, expected = axes.posterior().get("outliers"), axes.allowances.outliers
    if share and share.lower > 2 * expected and not axes.rejected:
        yield Finding(
            "outliers",
            f"About {100 * share.median:.0f} % of the stars count as outliers, where {100 * expected:g} % were "
            "expected. Errors that are too small do that, and can pass for a cone.",
            "Before trusting the verdict, see whether it holds with larger errors of v sin i and of the radii.",
        )
    yield from faults(axes.sample, axes.fits, axes.models[axes.selected].loo)


def spin_dict(axes: Axes) -> dict[str, Any]:
    """Return the output of `spin --json`, less its warnings."""
    models = []
    for law, fit in axes.models.items():
        entry = {"law": law, **run_dict(fit), "posterior": {k: one._asdict() for k, one in axes.posterior(law).items()}}
        entry["loo"] |= dict(zip(("elpd_gain", "elpd_gain_se"), axes.gain(law), strict=True))
        models.append(entry | {"scale_cost": axes.scale_cost(law), "bias_of_mean_v": axes.bias(law)._asdict()})
    # What is blank for an impossible star is null.
    alone = {name: [None if math.isnan(x) else x for x in column.tolist()] for name, column in axes.alone.items()}
    stars = [
        {"name": axes.sample.name_of(j), "row": int(row), "impossible": bool(alone["impossible"][j])}
        | {name: {part: alone[f"{name}_{part}"][j] for part in Quantiles._fields} for name in ("cos_i", "i", "v")}
        for j, row in enumerate(axes.sample.rows)
    ]
    found = {name: getattr(axes, name) for name in ("selected", "aligned", "could_tell")}
    found |= {"verdict": verdict(axes), "conflict": axes.conflict and axes.conflict._asdict()}
    return found | asdict(axes.allowances) | checks_dict(axes) | {"models": models, "stars": stars}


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
    caption += " The model is rejected." * axes.rejected
    return {
        "parameters.csv": csv(axes.sample, ("law", "quantity", *Quantiles._fields), parameter_rows(axes)),
        "parameters.tex": latex(_parameters(axes), caption),
        "models.csv": csv(
            axes.sample, ("law", "elpd", "se", "elpd_gain", "elpd_gain_se", "converged", "selected"), scores
        ),
    }


def group_table(groups: Mapping[str, Axes]) -> TextTable:
    """Return a line for each group."""
    rows = []
    for name, axes in groups.items():
        said = {"none": "no", "weak": "weak evidence", "clear": "yes"}[axes.evidence]
        if axes.rejected or axes.could_tell is False:
            said = "no verdict" if axes.rejected else "cannot tell"
        elif len(axes.models) == 1 or "isotropic" not in axes.models:
            said = "not tested"
        test = "REJECTED" if axes.rejected else "passes"
        rows.append((name, len(axes.sample), axes.selected, said, axes.converged, test))
    return ("group", "stars", "selected law", "aligned", "converged", "test"), rows


def about_groups(groups: Mapping[str, Axes]) -> list[str]:
    """Say if the stars are simulated, and that some of many groups will seem aligned by chance."""
    lines = ["These groups are simulated."] if next(iter(groups.values())).sample.origin.simulated else []
    if len(groups) > 1 and any(axes.aligned for axes in groups.values()):
        lines.append(f"Up to 1 group in 20 with random axes seems aligned by chance, and {len(groups)} were tried.")
    return lines


def of_groups(groups: Mapping[str, Axes], skipped: Mapping[str, str]) -> Account:
    """Return one account of several groups. The figures of each are numbered from 0."""
    figure = {"groups": "The density of cos i in each group under its selected law, which is flat for random axes."}
    sections = [Section("The groups", group_table(groups), " ".join(about_groups(groups)), figure)]
    fits: dict[str, Any] = {}
    for j, (name, axes) in enumerate(groups.items()):
        own = of_spin(axes)
        sections.append(Section(name, None, " ".join(own.sentences)))
        for one in own.sections:
            figures = {f"{key} {j}": caption for key, caption in one.figures.items()}
            sections.append(one._replace(title=f"{name}: {one.title}", figures=figures))
        fits |= {f"{label} for {name}": fit for label, fit in own.fits.items()}
    sentences = [*(f"{name}: {verdict(axes)}" for name, axes in groups.items()), *skipped_lines(skipped)]
    repeat = own.call.replace("fit_spin(", "fit_spin_groups(")
    return Account(f"Spin axes of {counted(len(groups), 'group')}", sentences, sections, fits, repeat)


def tables_of_groups(groups: Mapping[str, Axes]) -> dict[str, str]:
    """Return the files of each group, one after another. Each row of a CSV file names its group's sample."""
    found: dict[str, str] = {}
    for axes in groups.values():
        for name, text in spin_tables(axes).items():
            found[name] = found.get(name, "") + (text.partition("\n")[2] if name in found and ".csv" in name else text)
    return found
