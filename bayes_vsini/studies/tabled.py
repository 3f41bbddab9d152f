"""A study's tables as data frames, text and files, and those of a study of trends, pools or spin axes."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .. import tables
from ..files import PathLike, writable_folder, write_bytes
from .judge import Record
from .outline import Outline

_FAILURES = "Samples that could not be fitted, and are left out of the tables above"


def mean_and_error(values: list[Any]) -> tuple[float, float]:
    """Return a mean and its standard error."""
    if not values:
        return np.nan, np.nan
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


class Tabled:
    """A design, the `records` of its samples, and `tables` by name, each with a line in `titles`."""

    design: Any
    records: list[Record]
    tables: Any
    titles: ClassVar[dict[str, str]]

    def _framed(self, found: dict[str, list[Record]]) -> dict[str, pd.DataFrame]:
        failed = Counter((r["case"], r["n"], r["failed"].split(" (")[0]) for r in self.records if "failed" in r)
        found["failures"] = [
            {"case": c, "n": n, "samples": count, "reason": why} for (c, n, why), count in failed.items()
        ]
        return {name: pd.DataFrame(lines).dropna(axis=1, how="all") for name, lines in found.items() if lines}

    def _write_figures(self, folder: Path) -> None:
        pass

    def to_dict(self) -> dict[str, Any]:
        """Return the tables as plain values."""
        listed = {name: table.to_dict("records") for name, table in self.tables.items()}
        return {"title": self.design.title, "simulated": True, "seed": self.design.seed, "tables": listed}

    def write(self, path: PathLike) -> Path:
        """Write the summary, each table as CSV, and any figures."""
        folder = writable_folder(path)
        for name, table in self.tables.items():
            lines = [[*table.columns, "data"], *([*row, "simulated"] for row in table.to_numpy(dtype=object))]
            write_bytes(folder / f"{name}.csv", tables.as_csv(lines).encode())
        self._write_figures(folder)
        return write_bytes(folder / "summary.txt", f"{self!r}\n".encode())

    def _shown(self) -> Iterator[tuple[str, list[str], Any]]:
        for name, table in self.tables.items():
            rows = [
                [f"{x:.4g}" if isinstance(x, float) and x == x else x for x in row]
                for row in table.to_numpy(dtype=object)
            ]
            yield self.titles.get(name, _FAILURES), list(table.columns), rows

    def _heading(self) -> str:
        return tables.printable(f"{self.design.title}: {self.design.samples} simulated samples of each case and size")

    def __repr__(self) -> str:
        parts = (f"{title}\n{tables.as_text(header, rows)}" for title, header, rows in self._shown())
        return "\n\n".join([self._heading(), *parts])

    def _repr_html_(self) -> str:
        parts = (tables.as_html(header, rows, caption=title) for title, header, rows in self._shown())
        return tables.as_paragraphs([self._heading()]) + "".join(parts)


class ScenarioStudy(Tabled):
    """What a trend, pooling or the laws of spin axes delivered on simulated samples."""

    titles: ClassVar = {
        "scores": "Means over the samples. A 90 % interval should have held the truth in 0.9 of them",
        "errors": "The squared error in f(v) over that of the best of the separate fits, on the same samples",
    }

    def __init__(self, design: Outline, records: list[Record]) -> None:
        self.design, self.records = design, records

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:  # type: ignore[override]
        """The tables, by name. docs/studies.md describes their lines."""
        found: dict[str, list[Record]] = {"scores": [], "errors": []}
        for case in self.design.cases:
            scores = pd.DataFrame([r["scores"] for r in self.records if r["case"] == case and "failed" not in r])
            for name in scores:
                mean, se = mean_and_error(values := scores[name].dropna().tolist())
                found["scores"].append({"case": case, "score": name, "samples": len(values), "mean": mean, "se": se})
            if len(rivals := scores.filter(like="error of ").mean()):
                best = str(rivals.idxmin())
                found["errors"].append(
                    {
                        "case": case,
                        "best": best.removeprefix("error of "),
                        "ratio": scores["error"].mean() / rivals[best],
                    }
                )
        return self._framed(found)
