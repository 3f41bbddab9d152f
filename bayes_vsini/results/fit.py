"""`Fit`: one posterior, with its checks, figures and tables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .. import tables
from ..arrays import Seed
from ..checks import goodness, spread
from ..checks.sensitivity import prior_shifts
from ..context import analysis_context
from ..likelihood.distribution import Distribution
from ..report import exports, words
from ..selection.ranking import Ranking
from .estimates import CheckableEstimate
from .of_models import OfModels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Spread(spread.MonteCarloSpread):
    """Point estimates from samples simulated like a fit's own. `band`, `sd_band` and `envelope` give their spread."""

    def plot(self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None) -> Axes:
        """Draw the posterior band on f(v) with the Monte Carlo band and envelope."""
        from ..figures import plot_spread

        return plot_spread(self, ax, prob=prob, log=log)


class Fit(goodness.Checked, CheckableEstimate, OfModels):
    """The posterior of one model for one sample. Made by `fit`, `compare` and `load`.

    Attributes
    ----------
    sample : Sample
    diagnostics : Diagnostics
        `r_hat`, `ess_bulk` and `divergences`.
    loo : Loo
        `elpd`, `se`, `p_loo`, and for each star `pointwise` and `pareto_k`.
    run : Run
        The seed, the sampler's settings and the versions of the libraries.

    Methods that simulate use the fit's own seed unless they are given another.
    """

    _kind = "fit"

    @cached_property
    def _samples(self) -> Mapping[str | None, Ranking[Any]]:
        return {None: Ranking((self,))}

    def goodness_of_fit(self, n: int = 199, *, seed: Seed = None) -> goodness.GoodnessOfFit:
        """Test the point estimate, with p-values from `n` samples simulated from it and each fitted again."""
        return goodness.bootstrap_test(self.sample, self.refitted, n, self._seed(seed))

    def spread(
        self, n: int = 200, *, truth: Distribution | None = None, seed: Seed = None, progress: bool = False
    ) -> Spread:
        """Find how the point estimate scatters over `n` samples with this one's size, errors, limits and cuts.

        Parameters
        ----------
        truth : Distribution, optional
            What to simulate from. By default, the point estimate for this sample.
        """
        truth = self.refitted(self.sample) if truth is None else truth
        with analysis_context(progress):
            return Spread(self, truth, spread.simulated_refits(self, truth, n, self._seed(seed))[0])

    def prior_sensitivity(self, *, progress: bool = False) -> pd.DataFrame:
        """Fit again under other priors. `pdf_shift` is the largest move of f(v), in posterior standard deviations."""
        import pandas as pd

        with analysis_context(progress):
            return pd.DataFrame(prior_shifts(self)).set_index("prior")

    def to_dict(self, *, above: Any = ()) -> dict[str, Any]:
        """Return this model's entry in the output of `fit --json`."""
        return exports.fit_dict(self, above)

    def __repr__(self) -> str:
        return self._headed(words.fit_text(self))

    def _repr_html_(self) -> str:
        table = tables.as_html(
            *words.parameter_table(self), caption=f"{self.sample.label}, as {self.family.description}"
        )
        return table + tables.as_paragraphs([words.headline(self), *self.warnings])
