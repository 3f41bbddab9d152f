"""The figures of a study."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..figures.style import BLUE, GREY, SPEED, axes, finish, literal, save_figure
from .records import Records


def plot_estimates(study: Records, case: str, n: int, method: str, ax: Axes | None = None) -> Axes:
    """Draw the mean of one method's estimates, ± one sd, their envelope, and the truth."""
    scores = study.scores(case, n)
    own = study.design.cases.get(case)
    if own is None or own.truth is None or method not in scores:
        raise InputError(f"The study has no curves of {method!r} for {case!r} at n = {n}. It has: {'; '.join(scores)}.")
    ax, v, curves = axes(ax), own.grid, np.array([score["curve"] for score in scores[method]])
    mean, sd, true = curves.mean(axis=0), curves.std(axis=0), own.truth.pdf(v)
    ax.fill_between(v, curves.min(axis=0), curves.max(axis=0), color="0.88", linewidth=0, label="envelope")
    ax.fill_between(v, mean - sd, mean + sd, color=BLUE, alpha=0.35, linewidth=0, label="± 1 sd")
    ax.plot(v, mean, color=BLUE, label="mean estimate")
    ax.plot(v, true, "--", color="black", linewidth=1.1, label="truth")
    ax.set(xlim=(0, v[-1]), ylim=(0, 1.9 * true.max()))
    return finish(ax, f"{case} (simulated), N = {n}: {method}", SPEED, "$f(v)$ (per km s$^{-1}$)")


def _plot_ranks(counts: Any, title: str, ax: Axes) -> None:
    expected = counts.mean()
    half = 1.96 * np.sqrt(expected * (1 - 1 / len(counts)))
    ax.axhspan(expected - half, expected + half, color="0.88", label="95 % if uniform")
    ax.stairs(counts, np.linspace(0, 1, len(counts) + 1), color=BLUE, linewidth=1.5, baseline=None)
    ax.axhline(expected, color=GREY, linewidth=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1.5 * max(counts.max(), expected + half)))
    finish(ax, title, "rank of the truth", "samples")


def write_figures(study: Records, folder: Path) -> None:
    """Write a figure for each case: a row for each sample size, and a column for each method or quantity."""
    for number, case in enumerate(study.design.cases.values(), 1):
        panels = {}
        for n in case.sizes:
            shown = [m for m in study.scores(case.name, n) if "K = " not in m or m.endswith(f"K = {case.main_k}")]
            panels[n] = list(study.rank_counts(case.name, n)) if case.truth is None else shown
        if not (columns := max(map(len, panels.values()))):
            continue
        figure = Figure(figsize=(3.6 * columns, 2.9 * len(panels)), layout="constrained")
        grid = figure.subplots(len(panels), columns, squeeze=False)
        for row, (n, names) in zip(grid, panels.items(), strict=True):
            for ax, name in zip(row, names, strict=False):
                if case.truth is None:
                    _plot_ranks(study.rank_counts(case.name, n)[name], "", ax)
                else:
                    plot_estimates(study, case.name, n, name, ax)
                ax.set_title(f"N = {n}: {name}", fontsize="medium", loc="left")
        figure.suptitle(literal(f"{case.name} (simulated)"))
        stem = re.sub(r"[^a-z0-9]+", "-", case.name.lower()).strip("-")[:60]
        for kind in ("png", "pdf"):
            save_figure(figure, folder / f"{number}-{stem}.{kind}", dpi=120)
