"""The scores of a study's samples, gathered by case, size and method."""

from typing import Any

import numpy as np

from ..selection.margins import is_clear
from .design import Design
from .judge import BY_LOO, RANK_DRAWS, Record

RANK_BINS = 10


def each(scores: list[Record], part: str, name: str | None = None) -> list[Any]:
    found = [score[part] for score in scores if part in score]
    return found if name is None else [one[name] for one in found if name in one]


def selected(record: Record) -> str:
    return next(model for model, loss in record["standings"].items() if not is_clear(*loss))


class Records:
    """A design, and the scores of each of its samples."""

    def __init__(self, design: Design, records: list[Record]) -> None:
        self.design, self.records = design, records

    def scores(self, case: str, n: int) -> dict[str, list[Record]]:
        """Return, for each method, its scores on each sample of one case and size."""
        found: dict[str, list[Record]] = {}
        for record in self.records:
            if (record["case"], record["n"]) == (case, n) and "failed" not in record:
                compared = len(record.get("standings", ())) > 1 and BY_LOO not in record["scores"]
                chosen = {BY_LOO: record["scores"][f"posterior, {selected(record)}"]} if compared else {}
                for method, score in (record["scores"] | chosen).items():
                    found.setdefault(method, []).append(score)
        return found

    def rank_counts(self, case: str, n: int) -> dict[str, Any]:
        """Return the histogram of the truth's rank for each quantity, where truths were drawn from the prior."""
        own = self.design.cases[case]
        scores = self.scores(case, n).get(f"posterior, K = {own.true_k}") if own.truth is None else None
        return {
            name: np.bincount(
                np.array(each(scores or [], "ranks", name)) * RANK_BINS // (RANK_DRAWS + 1), minlength=RANK_BINS
            )
            for name in (scores[0]["ranks"] if scores else ())
        }
