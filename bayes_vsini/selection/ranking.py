"""Choosing among models by LOO: the simplest that is not clearly worse than the best."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from ..checks.goodness import Checked
from ..errors import listed
from ..posterior.loo import error_of_sum
from ..sample import Sample
from .margins import is_clear, is_weak
from .treatments import OverTreatments, SavedAnswer, SlowEndFits

if TYPE_CHECKING:
    import pandas as pd

P = TypeVar("P", bound=Checked)


class Standing(NamedTuple):
    """One model's line in the table. `elpd_diff` is how far it falls below the best, and `dse` the error of that."""

    model: str
    elpd: float
    se: float
    elpd_diff: float
    dse: float
    p_loo: float
    max_pareto_k: float
    converged: bool
    verdict: str


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Generic[P]):
    """The posteriors asked for, from the simplest model to the most complex, and others that only the answer uses."""

    models: tuple[P, ...]
    others: tuple[P, ...] = ()
    saved: SavedAnswer | None = None
    treated: SlowEndFits | None = None
    _answer_kind: ClassVar[type[OverTreatments]] = OverTreatments

    @cached_property
    def answer(self) -> Any:
        """The posterior averaged over all the models, and over the treatments of the slow end. Quote this."""
        return self._answer_kind((*self.models, *self.others), self.treated, self.saved)

    @property
    def any_shape(self) -> bool:
        """Whether no K was given, so that the answer draws on more than the models asked for."""
        return self.treated.any_shape if self.treated else bool(self.others)

    @property
    def sample(self) -> Sample:
        """The sample that every model was fitted to."""
        return self.models[0].sample

    @cached_property
    def standings(self) -> tuple[Standing, ...]:
        """Each model's score, and whether it is selected, tied with the best, or worse."""
        top = max(self.models, key=lambda model: model.loo.elpd).loo
        lines: list[Standing] = []
        for model in self.models:
            loo = model.loo
            loss, error = top.elpd - loo.elpd, error_of_sum(top.pointwise - loo.pointwise)
            chosen = any(line.verdict == "selected" for line in lines)
            verdict = "worse" if is_clear(loss, error) else "tie" if chosen else "selected"
            lines.append(
                Standing(
                    model.label, loo.elpd, loo.se, loss, error, loo.p_loo, loo.max_pareto_k, model.converged, verdict
                )
            )
        return tuple(lines)

    @property
    def best(self) -> P:
        """The selected model: the simplest that is not clearly worse than the one with the highest elpd."""
        return self.models[[line.verdict for line in self.standings].index("selected")]

    @property
    def ties(self) -> tuple[P, ...]:
        """The more complex models that the data cannot tell from the selected one."""
        return tuple(model for model, line in zip(self.models, self.standings, strict=True) if line.verdict == "tie")

    @property
    def table(self) -> pd.DataFrame:
        """The LOO table, with a line for each model."""
        import pandas as pd

        return pd.DataFrame(self.standings).set_index("model")

    @property
    def verdict(self) -> str:
        """The choice and its grounds, in plain words."""
        best = self.best
        if len(self.models) == 1:
            return f"Only {best.family.description} was fitted."
        words = f"The data support {best.family.description}."
        if best.check.rejected or self.answer.rejected:
            words = f"Of these models LOO selects {best.family.description}, but the fit fails its test."
        simpler = self.standings[: self.models.index(best)]
        if simpler:
            nearest = min(simpler, key=lambda line: line.elpd_diff)
            loss = f"{nearest.elpd_diff:.1f} ± {nearest.dse:.1f}"
            words += f" The best simpler model, {nearest.model}, is worse by {loss} in predictive score (elpd)."
            if is_weak(nearest.elpd_diff, nearest.dse):
                words += " That is weak evidence, but too simple a model would give bands that are too narrow."
        if self.ties:
            words += f" It is a tie with {listed([model.label for model in self.ties])}, and the simplest wins a tie."
        elif best is self.models[-1] and best.k:
            words += " No larger K was tried."
        return words

    def __getitem__(self, key: int | str) -> P:
        """Return the model with this K, or "flexible"."""
        for model in self.models:
            if key in (model.label, model.k) and isinstance(key, numbers.Integral | str):
                return model
        raise KeyError(f"There is no model {key!r} here, only {listed([model.label for model in self.models])}.")

    def __iter__(self) -> Iterator[P]:
        return iter(self.models)

    def __len__(self) -> int:
        return len(self.models)
