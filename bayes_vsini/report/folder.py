"""The files in the output folder of a fit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..files import write_bytes
from . import exports
from .star_files import write_stars

RESULT, REPORT = "result.nc", "report.html"
_TABLES = ("bands.csv", "parameters.csv", "parameters.tex", "models.csv", "stars.csv")
_FIGURES = ("true-speeds", "cumulative", "data", "models", "spread", "width-ratio", "qq", "loo-pit", "chains", "groups")
# A longer table of stars takes minutes, and is left to the `stars` command.
_MOST_STARS = 50_000
NAMES = (RESULT, REPORT, *_TABLES, *(f"{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf")))


def clear_derived(folder: Path) -> None:
    """Remove the tables and figures of an earlier result, so that none can pass for those of the new one."""
    for path in (folder / name for name in NAMES if name != RESULT):
        if path.is_file():
            path.unlink()


def write_tables(folder: Path, groups: Mapping[str | None, Any], above: Any) -> None:
    """Write the tables for one sample, whose name is None, or for several groups."""
    fits = {name: models.best for name, models in groups.items()}
    texts = (
        exports.bands_csv(fits),
        exports.parameters_csv(fits, above=above),
        "\n".join(exports.parameters_latex(fit, above=above) for fit in fits.values()),
        exports.models_csv(groups),
    )
    for name, text in zip(_TABLES[:-1], texts, strict=True):
        write_bytes(folder / name, text.encode())
    if sum(len(fit.sample) for fit in fits.values()) <= _MOST_STARS:
        write_stars(list(fits.values()), folder / _TABLES[-1], overwrite=True)


def write_figures(folder: Path, pictures: Mapping[str, Any]) -> None:
    """Write each figure as PNG and as PDF."""
    from ..figures import save_figure

    for name, figure in pictures.items():
        for kind in ("png", "pdf"):
            save_figure(figure, folder / f"{name}.{kind}")
