"""The files in the output folder of a fit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..files import write_bytes
from . import exports
from .star_files import write_stars

RESULT, REPORT = "result.nc", "report.html"
_STARS = "stars.csv"
_TABLES = ("answer.csv", "answer.tex", "bands.csv", "weights.csv", "parameters.csv", "parameters.tex", "models.csv")
_FIGURES = (
    "true-speeds", "cumulative", "data", "selected", "models", "spread", "width-ratio", "qq",
    "loo-pit", "chains", "groups",
)  # fmt: skip
# A longer table of stars takes minutes, and is left to the `stars` command.
_MOST_STARS = 50_000
NAMES = (RESULT, REPORT, _STARS, *_TABLES, *(f"{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf")))


def clear_derived(folder: Path) -> None:
    """Remove the tables and figures of an earlier result, so that none can pass for those of the new one."""
    for path in (folder / name for name in NAMES if name != RESULT):
        if path.is_file():
            path.unlink()


def write_tables(folder: Path, groups: Mapping[str | None, Any], above: Any) -> None:
    """Write the tables for one sample, whose name is None, or for several groups."""
    fits, answers = ({name: getattr(models, part) for name, models in groups.items()} for part in ("best", "answer"))

    def summaries(own: dict[str | None, Any]) -> tuple[str, str]:
        latex = "\n".join(exports.parameters_latex(fit, above=above) for fit in own.values())
        return exports.parameters_csv(own, above=above), latex

    of_answers = *summaries(answers), exports.bands_csv(answers), exports.weights_csv(answers)
    for name, text in zip(_TABLES, (*of_answers, *summaries(fits), exports.models_csv(groups)), strict=True):
        write_bytes(folder / name, text.encode())
    if sum(len(fit.sample) for fit in fits.values()) <= _MOST_STARS:
        write_stars(list(groups.values()), folder / _STARS, overwrite=True)


def write_figures(folder: Path, pictures: Mapping[str, Any]) -> None:
    """Write each figure as PNG and as PDF."""
    from ..figures import save_figure

    for name, figure in pictures.items():
        for kind in ("png", "pdf"):
            save_figure(figure, folder / f"{name}.{kind}")
