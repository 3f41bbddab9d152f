"""What the posterior of pooled groups says: each group's f(v), and which groups stand out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..checks.goodness import GoodnessOfFit
from ..checks.misfit import Misfit, locate
from ..likelihood.ensemble import Interval
from ..posterior.fitted import some
from ..posterior.loo import Loo
from ..posterior.stars import Table
from ..sample import groups
from ..selection.margins import Gain
from .layouts import Grouped
from .linked import Linked, Member

# A group stands out if an interval of this probability leaves out the typical group.
_STANDING_OUT = 0.98


class Departure(NamedTuple):
    """A group's median speed, and its sd over its mean, each as a ratio to that of the typical group."""

    speed: Interval
    width: Interval
    stands_out: str


class Group(Member):
    """One group's population, with the attributes of an answer."""

    whole: Pool
    position: int
    weights: ClassVar[dict[str, float]] = {"pooled": 1.0}
    left_out: ClassVar[dict[str, float]] = {}
    remedies: ClassVar[list[Any]] = []

    @property
    def check(self) -> GoodnessOfFit:
        """The test of fit of this group's stars."""
        return self.whole.tests[1 + self.position]

    @property
    def rejected(self) -> bool:
        """Whether the group fails its test of fit."""
        return self.check.rejected

    @cached_property
    def misfit(self) -> Misfit | None:
        """Where a rejected group fails."""
        return locate(self.sample, lambda sample: self.distribution, self.seed) if self.rejected else None

    @property
    def loo(self) -> Loo:
        """The LOO score of this group's stars. `p_loo` is their share of the whole's."""
        own, whole = self.whole.model.layout.levels_of(self.whole.sample) == self.position, self.whole.loo
        return Loo(whole.pointwise[own], whole.pareto_k[own], whole.p_loo * float(own.mean()))


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Linked):
    """Groups that borrow from each other. `separate` is the LOO score of the same groups, each fitted on its own."""

    separate: Loo = field(kw_only=True)
    separate_converged: bool = field(kw_only=True)
    skipped: Mapping[str, str] = field(kw_only=True)
    layout_kind, labels, tests_each = Grouped, ("the pooled groups", "one population for all groups"), True
    _group_kind: ClassVar[type[Group]] = Group

    @property
    def part_of(self) -> Ints:
        return np.arange(self.model.layout.size)

    @cached_property
    def members(self) -> dict[str, Any]:
        """Each group's population, by its name."""
        found = {}
        for name, sample in groups.split(self.sample, 1)[0].items():
            position = int(self.model.layout.levels_of(sample)[0])
            found[name] = self._group_kind(self, sample, self.model.at_level(self.fit.parameters, position), "pooled")
            found[name].position = position
        return found

    @property
    def gain_over_separate(self) -> Gain:
        """The elpd gained over fitting each group on its own, and its standard error."""
        return Gain.of(self.loo, self.separate)

    @cached_property
    def departures(self) -> dict[str, Departure]:
        """How each group differs from the typical one, which is the median of the groups. Intervals hold 90 %."""
        curves = self.model.distributions(some(self.fit.parameters, 2000))
        ratios: list[Floats] = [
            x / np.median(x, axis=1, keepdims=True) for x in (curves.median(), curves.std() / curves.mean())
        ]
        found = {}
        for name, group in self.members.items():
            speed, width = (ratio[:, group.position] for ratio in ratios)
            ways = []
            for own, words in ((speed, ("slower", "faster")), (width, ("narrower", "broader"))):
                wide = Interval.of(own, _STANDING_OUT)
                ways += [words[0]] * (wide.upper < 1) + [words[1]] * (wide.lower > 1)
            found[name] = Departure(Interval.of(speed, 0.9), Interval.of(width, 0.9), " and ".join(ways))
        return found

    @property
    def standing_out(self) -> dict[str, str]:
        """The groups that differ from the typical one, and how."""
        return {name: one.stands_out for name, one in self.departures.items() if one.stands_out}

    def star_tables(self, prob: float) -> Iterator[Table]:
        """Yield the table of stars. Each is given its own group's population."""
        level = self.model.layout.levels_of(self.sample)
        return self._tables_of_stars(level, lambda j: self.model.at_level(self.fit.parameters, j), prob)
