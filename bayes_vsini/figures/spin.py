"""Figures of spin axes."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ..likelihood.ensemble import Interval
from ..spin.axes import Axes as SpinAxes
from ..spin.lattice import predicted_speeds
from ..spin.stars import stacked
from .style import BLUE, GREY, PROJECTED, VERMILION, axes, finish, literal, logarithmic, percent, scatter_stars, series


def _title(spin: SpinAxes) -> str:
    return spin.sample.label + " (NOT converged)" * (not spin.converged) + " (REJECTED)" * spin.rejected


def plot_inclinations(spin: SpinAxes, ax: Axes | None = None, *, prob: float = 0.9) -> Axes:
    """Draw the density of cos i under each law against isotropy, over the mean of the stars' own posteriors."""
    ax, edges = axes(ax), np.linspace(0, 1, 11)
    own = stacked(spin.sample, spin.shear, edges)
    ax.stairs(own, edges, fill=True, color="0.87", label="the stars' own posteriors, at the radii given")
    ax.axhline(1, color="black", linestyle=":", label="isotropic" + " (selected)" * (spin.selected == "isotropic"))
    top = max(own.max(), 1.3)
    for position, law in enumerate(law for law in spin.models if law != "isotropic"):
        cos_i, draws = spin.densities(law)
        band, line = Interval.of(draws, prob), series(position)
        ax.fill_between(cos_i, band.lower, band.upper, color=line["color"], alpha=0.25, linewidth=0)
        ax.plot(cos_i, band.mean, label=f"{law}{' (selected)' * (law == spin.selected)}, {percent(prob)} band", **line)
        top = max(top, min(band.upper.max(), 1.5 * band.mean.max()))
    ax.set(xlim=(0, 1), ylim=(0, 1.45 * top))
    return finish(ax, _title(spin), r"$\cos i$ (0 is equator-on)", "density")


def plot_speeds(spin: SpinAxes, ax: Axes | None = None) -> Axes:
    """Draw v sin i against 2πR/P, with the line of sin i = 1 and the stars that are impossible."""
    ax, sample, found = axes(ax), spin.sample, spin.posterior()
    v, values, impossible = predicted_speeds(sample), sample.values, spin.alone["impossible"] > 0
    ends = np.array([v.min() / 1.3, v.max() * 1.3])
    bottom = 0.8 * max(min(float(values[values > 0].min()), ends[0]), ends[0] / 20)
    scatter_stars(ax, sample, v, bottom, "stars")
    if impossible.any():
        ax.plot(v[impossible], values[impossible], "o", color=VERMILION, fillstyle="none", label="impossible as given")
    ax.plot(ends, ends, color="black", linewidth=1, label=r"$\sin i = 1$")
    if "scale" in found:
        ax.plot(
            ends, ends * found["scale"].median, "--", color=BLUE, label=f"the same, radii × {found['scale'].median:.2f}"
        )
    ax.plot(ends, ends / 2, ":", color=GREY, label="$i$ = 30°")
    ax.set(xlim=ends, ylim=(0.9 * bottom, 2.5 * max(values.max(), ends[1])))
    logarithmic(ax, "x")
    logarithmic(ax, "y")
    return finish(ax, _title(spin), r"$2\pi R/P$ (km s$^{-1}$)", PROJECTED)


def plot_inclinations_by_group(groups: Mapping[str, SpinAxes], ax: Axes | None = None, *, prob: float = 0.9) -> Axes:
    """Draw the density of cos i under each group's selected law. A rejected group has none."""
    ax = axes(ax)
    for position, (name, spin) in enumerate(groups.items()):
        if spin.rejected:
            ax.plot([], [], " ", label=literal(f"{name} (REJECTED)"))
            continue
        cos_i, draws = spin.densities()
        band, line = Interval.of(draws, prob), series(position)
        ax.fill_between(cos_i, band.lower, band.upper, color=line["color"], alpha=0.2, linewidth=0)
        ax.plot(cos_i, band.mean, label=literal(f"{name} ({spin.selected})"), **line)
    ax.set(xlim=(0, 1), ylim=(0, 1.3 * max(ax.get_ylim()[1], 1.3)))
    simulated = any(spin.sample.origin.simulated for spin in groups.values())
    title = f"{'Simulated groups' if simulated else 'Groups'}, with {percent(prob)} bands"
    return finish(ax, title, r"$\cos i$ (0 is equator-on)", "density", legend=len(groups) <= 10)
