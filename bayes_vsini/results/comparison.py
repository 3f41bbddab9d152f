"""`Comparison`: several models of one sample."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import tables
from ..errors import InputError
from ..posterior.posterior import MOST_LOG_LIKELIHOODS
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

    def for_arviz(self, *, any_size: bool = False) -> dict[str, Any]:
        """Return the models of `table` by name, in the form that `az.compare` takes.

        Parameters
        ----------
        any_size : bool
            ArviZ needs the log-likelihood of each star at each draw. Over ten million numbers for a model, which is
            2,500 stars at 4,000 draws, they are made only if this is set.
        """
        sizes = [model.draws.batch[0] * len(self.sample) for model in self.models]
        if max(sizes) > MOST_LOG_LIKELIHOODS and not any_size:
            raise InputError(
                f"ArviZ needs the log-likelihood of each star at each draw, which here takes {8e-6 * sum(sizes):,.0f} "
                "MB. Use `table`, which has the same scores, or give any_size=True."
            )
        return {model.label: model.to_idata(log_likelihood=True) for model in self.models}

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
            + tables.as_paragraphs(str(one) for one in self.findings if not one.comes_first)
        )
