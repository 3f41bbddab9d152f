"""`Answer`: the posterior averaged over models, with its figure, its tables and its stars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import tables
from ..checks.goodness import GoodnessOfFit, bootstrap_test
from ..posterior.stars import star_tables
from ..report import exports, words
from ..selection.treatments import OverTreatments
from .estimates import CheckableEstimate

if TYPE_CHECKING:
    import pandas as pd

    from ..arrays import Seed


class Answer(OverTreatments, CheckableEstimate):
    """The distribution of true speeds, allowing for not knowing its shape or the slow end.

    It is `Comparison.answer`.

    Attributes
    ----------
    models : tuple of Fit
        The models asked for, and the other shapes. `weights` gives the share of each.
    """

    def goodness_of_fit(self, n: int = 199, *, seed: Seed = None) -> GoodnessOfFit:
        """Test the heaviest model, with p-values from `n` samples simulated from it and each fitted again."""
        return bootstrap_test(self.heaviest.sample, self.heaviest.refitted, n, self._seed(seed))

    def stars(self, prob: float = 0.9) -> pd.DataFrame:
        """Return each star's true speed (km/s) and inclination (degrees)."""
        import pandas as pd

        table = pd.concat(map(pd.DataFrame, star_tables(self, prob)), ignore_index=True)
        table = table.drop(columns=table.filter(like="p_component").columns)
        return table.assign(simulated=1) if self.sample.origin.simulated else table

    def to_dict(self, *, above: Any = ()) -> dict[str, Any]:
        """Return the key `answer` of `fit --json`."""
        return exports.answer_dict(self, above)

    def __repr__(self) -> str:
        return words.answer_text(self)

    def _repr_html_(self) -> str:
        shown = filter(None, (words.parameter_table(self), words.slow_end_table(self), words.weight_table(self)))
        return tables.as_paragraphs(words.answer_lines(self)) + "".join(tables.as_html(*table) for table in shown)
