"""The contract of a posterior that is no single f(v): a trend, a pool of groups, or the laws of spin axes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..posterior.fitted import Fitted
from ..posterior.stars import StarColumns
from ..progress import step
from ..sample import Sample
from .changes import Change
from .goodness import GoodnessOfFit, quick_tests
from .misfit import Misfit, locate
from .prediction import Refit
from .remedies import Remedy, search

# A refit of such a model takes ten times as long as that of one population.
_MOST_REMEDIES_TRIED = 12


class SavedChecks(NamedTuple):
    """What a saved result keeps of its checks, so that it opens without simulating."""

    tests: list[GoodnessOfFit]
    misfit: Misfit | None
    remedies: list[Remedy]


@dataclass(frozen=True, eq=False, repr=False)
class JointPosterior(ABC):
    """A subclass gives the abstract members, and gets its test of fit, its misfit and its remedies from here.

    `results.joint.JointResult` then needs nothing else to save it, and to write its stars.

    Attributes
    ----------
    outdated : bool
        Whether it was saved in format 3. It then keeps its numbers, though today's rules would give others.
    """

    sample: Sample
    saved: SavedChecks | None = field(default=None, kw_only=True)
    outdated: bool = field(default=False, kw_only=True)

    @property
    @abstractmethod
    def fits(self) -> dict[str, Fitted]:
        """Every model that was sampled, by what it is called in a sentence."""

    @property
    @abstractmethod
    def converged(self) -> bool:
        """Whether all the chains that the verdict rests on converged."""

    @property
    @abstractmethod
    def evidence(self) -> str:
        """How strongly the data support the result's claim: "none", "weak" or "clear"."""

    @property
    @abstractmethod
    def refit(self) -> Refit:
        """The point estimator of the model that is tested."""

    @abstractmethod
    def changes_to_try(self, sample: Sample) -> list[Change]:
        """Return the treatments of the table that might remedy a rejection."""

    @abstractmethod
    def star_tables(self, prob: float) -> Iterator[StarColumns]:
        """Yield the table of stars, a bounded number at a time."""

    @abstractmethod
    def datasets(self) -> dict[str, Any]:
        """Return ArviZ's groups as xarray datasets."""

    @property
    def seed(self) -> int:
        """The seed that repeats the fits."""
        return next(iter(self.fits.values())).run.seed

    @cached_property
    def tests(self) -> list[GoodnessOfFit]:
        """The test of fit of the whole, and then of each part."""
        if self.saved:
            return self.saved.tests
        with step("Testing the fit"):
            return list(quick_tests(self.sample, self.refit, self.seed))

    @property
    def check(self) -> GoodnessOfFit:
        """The test of fit of all the parts together."""
        return self.tests[0]

    @property
    def rejected(self) -> bool:
        """Whether the model fails its test of fit."""
        return self.check.rejected

    @property
    def worst_part(self) -> int:
        """The part that fits worst, counted from 0."""
        return int(np.argmax([test.ad for test in self.tests[1:]]))

    @cached_property
    def misfit(self) -> Misfit | None:
        """Where the worst part of a model that fails its test departs from it, and by how much."""
        if self.saved:
            return self.saved.misfit
        return locate(self.sample, self.refit, self.seed, self.worst_part) if self.check.rejected else None

    @cached_property
    def remedies(self) -> list[Remedy]:
        """For a rejected model, options under which it would pass, the mildest first."""
        if self.saved:
            return self.saved.remedies
        if not self.rejected:
            return []
        return search(self.sample, self.refit, self.changes_to_try, self.seed, _MOST_REMEDIES_TRIED)
