"""What a trend and a pool of groups share: a sampled model, its rival with one population, and a test of fit."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..arrays import Floats, Ints
from ..checks.changes import Change, table_changes
from ..checks.joint import JointPosterior
from ..checks.prediction import Refit
from ..likelihood.distribution import Distribution
from ..posterior.estimate import Estimate
from ..posterior.fitted import Fitted
from ..posterior.loo import Loo
from ..posterior.runs import Plan
from ..posterior.stars import StarColumns, in_parts, speeds_of
from ..sample import Sample
from ..selection.margins import Gain
from .fitting import fit_linked
from .layouts import NoDepartures
from .levels import divided
from .model import Model
from .prediction import LinkedRefit


@dataclass(frozen=True, eq=False, repr=False)
class Linked(JointPosterior):
    """A sample, the posterior of its linked populations, and that of the same model with no departures."""

    fit: Fitted
    single: Fitted
    layout_kind: ClassVar[Any]
    # The two models in words.
    labels: ClassVar[tuple[str, str]]

    @classmethod
    def sampled(cls, sample: Sample, plan: Plan) -> tuple[Fitted, Fitted]:
        """Return `fit` and `single`."""
        linked = Model.of(sample, cls.layout_kind(sample))
        rival = replace(linked, layout=NoDepartures(linked.layout))
        return fit_linked(sample, linked, cls.labels[0], plan), fit_linked(sample, rival, cls.labels[1], plan)

    @cached_property
    def model(self) -> Model:
        """The model that `fit` sampled."""
        return Model.of(self.sample, type(self).layout_kind(self.sample))

    @property
    def fits(self) -> dict[str, Fitted]:
        return dict(zip(self.labels, (self.fit, self.single), strict=True))

    @property
    @abstractmethod
    def part_of(self) -> Ints:
        """The part that each level is tested in."""

    @cached_property
    def refit(self) -> Refit:
        return LinkedRefit(self.sample, self.model, self.fit.parameters, self.part_of, self.seed)

    def changes_to_try(self, sample: Sample) -> list[Change]:
        return table_changes(sample)

    @property
    def loo(self) -> Loo:
        """The LOO score."""
        return self.fit.loo

    @property
    def converged(self) -> bool:
        """Whether the chains converged, and those of the single population too."""
        return self.fit.converged and self.single.converged

    @property
    def gain(self) -> Gain:
        """The elpd gained over a single population, and its standard error."""
        return Gain.of(self.fit.loo, self.single.loo)

    @property
    def differs(self) -> bool:
        """Whether the data show more than a single population."""
        return self.gain.is_finding

    @property
    def evidence(self) -> str:
        return self.gain.evidence

    def datasets(self) -> dict[str, Any]:
        """Return ArviZ's groups as xarray datasets."""

        def each() -> Floats:
            found, layout = np.empty((len(self.fit.parameters["width"]), len(self.sample))), self.model.layout
            for j, (stars, rows, back) in enumerate(divided(self.sample, layout.levels_of(self.sample), layout.size)):
                found[:, stars] = self.model.at_level(self.fit.parameters, j).log_likelihoods(rows)[:, back]
            return found

        return self.fit.datasets(self.sample, each)

    def _tables_of_stars(
        self, level: Ints, population: Callable[[int], Distribution], prob: float
    ) -> Iterator[StarColumns]:
        def inferred(part: slice) -> StarColumns:
            stars, own = np.arange(len(self.sample))[part], level[part]
            found = [speeds_of(self.sample, stars[own == j], population(j), prob) for j in np.unique(own)]
            back = np.argsort(np.argsort(own, kind="stable"))
            return {name: np.concatenate([one[name] for one in found])[back] for name in found[0]}

        return in_parts(self.sample, inferred)


class Member(Estimate):
    """One of the linked populations."""

    def __init__(self, whole: Linked, sample: Sample, draws: Distribution, label: str) -> None:
        self.whole, self._sample, self._draws, self._label = whole, sample, draws, label

    sample = property(lambda self: self._sample)
    draws = property(lambda self: self._draws)
    label = property(lambda self: self._label)
    description = property(lambda self: f"part of {self.whole.labels[0]}")
    seed = property(lambda self: self.whole.seed)
    efficiency = property(lambda self: self.whole.fit.run.efficiency)
    converged = property(lambda self: self.whole.fit.converged)
