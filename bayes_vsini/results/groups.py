"""`Groups`: a comparison for each group of a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .. import tables
from ..report import words
from ..selection.ranking import Ranking
from .by_name import ByName
from .comparison import Comparison
from .of_models import OfModels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Groups(ByName[Comparison], OfModels):
    """A comparison of models for each group, by the group's name.

    Attributes
    ----------
    skipped : mapping
        The groups that were not fitted, with the reason for each.
    """

    _kind = "groups"

    @property
    def _skipped(self) -> Mapping[str, str]:
        return self.skipped

    @property
    def _samples(self) -> Mapping[str | None, Ranking[Any]]:
        return dict(self.items())

    @property
    def converged(self) -> bool:
        """Whether the chains of every group's selected model converged."""
        return all(models.converged for models in self.values())

    def summary(self, prob: float = 0.9, *, above: Any = ()) -> pd.DataFrame:
        """Return each group's answer, then the parameters of its selected model. `ml` is the selected model's."""
        import pandas as pd

        def one(models: Comparison) -> pd.DataFrame:
            answer, best = (fit.summary(prob, above=above) for fit in (models.answer, models.best))
            own = best.drop(answer.index).assign(model=models.best.label)
            return pd.concat([answer.assign(ml=best.ml.groupby(level=0).first(), model="answer"), own])

        return pd.concat({name: one(models) for name, models in self.items()}, names=["group"])

    def plot(self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None) -> Axes:
        """Draw f(v) with its band for every group."""
        from ..figures import plot_groups

        return plot_groups({name: models.answer for name, models in self.items()}, ax, prob=prob, log=log)

    def to_dict(self, *, above: Any = ()) -> dict[str, Any]:
        """Return the output of `fit --by --json`."""
        return {"groups": {name: m.to_dict(above=above) for name, m in self.items()}, "skipped": dict(self.skipped)}

    def _text(self, above: Any) -> str:
        each = [words.comparison_text(models, above) for models in self.values()]
        return "\n\n".join([*each, repr(self)])

    def __repr__(self) -> str:
        return words.groups_text(self, self.skipped)

    def _repr_html_(self) -> str:
        simulated = next(iter(self.values())).sample.origin.simulated
        table = tables.as_html(*words.group_table(self), caption="Simulated groups" if simulated else "")
        return table + tables.as_paragraphs([*words.skipped_lines(self.skipped), *self.warnings])
