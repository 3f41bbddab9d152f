"""`Comparison`: several models of one sample."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import tables
from ..report import exports, words
from ..selection.ranking import Ranking
from .answer import Answer
from .fit import Fit
from .of_models import OfModels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Comparison(Ranking[Fit], OfModels):
    """Models of one sample: their average, `answer`, and their comparison by LOO. `models[2]` has K = 2."""

    _kind = "comparison"
    _answer_kind = Answer

    @property
    def _samples(self) -> Mapping[str | None, Ranking[Any]]:
        return {None: self}

    @property
    def converged(self) -> bool:
        """Whether the selected model's chains converged."""
        return self.best.converged

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's score against the best."""
        from ..figures import plot_loo

        return plot_loo(self, ax)

    def to_dict(self, *, above: Any = ()) -> dict[str, Any]:
        """Return the output of `fit --json`."""
        extras = {"check": self.best.check.to_dict(), "warnings": list(self.warnings)}
        return exports.comparison_dict(self, above) | extras

    def _text(self, above: Any) -> str:
        return words.comparison_text(self, above)

    def __repr__(self) -> str:
        return self._headed(self._text(()))

    def _repr_html_(self) -> str:
        return (
            tables.as_paragraphs(words.alarms(self._samples))
            + self.answer._repr_html_()
            + tables.as_html(*words.model_table(self), caption=words.method_title(self))
            + tables.as_paragraphs([self.verdict])
            + tables.as_html(*words.parameter_table(self.best), caption=f"The selected model, {self.best.label}")
            + tables.as_paragraphs(str(one) for one in self.findings if one.kind != "misfit")
        )
