"""`Fit`: one posterior, with its checks, figures and tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import tables
from ..arrays import Floats, Seed
from ..checks import goodness, spread
from ..checks.sensitivity import prior_shifts
from ..likelihood.distribution import Distribution
from ..likelihood.simulation import replicate
from ..posterior.posterior import Posterior
from ..report import exports, words
from ..sample import Sample
from ..selection.ranking import Ranking
from .base import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Spread(spread.Spread):
    """Point estimates from samples simulated like a fit's own. `band`, `sd_band` and `envelope` give their spread."""

    def plot(self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None) -> Axes:
        """Draw the posterior band on f(v) with the Monte Carlo band and envelope."""
        from ..figures import plot_spread

        return plot_spread(self, ax, prob=prob, log=log)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Posterior, Result):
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
    saved_check: goodness.GoodnessOfFit | None = None

    @property
    def _samples(self) -> Mapping[str | None, Ranking[Any]]:
        return {None: Ranking((self,))}

    def _seed(self, seed: Seed) -> Seed:
        return self.seed if seed is None else seed

    @cached_property
    def check(self) -> goodness.GoodnessOfFit:
        """The quick test behind the warning that a model does not describe the data."""
        return self.saved_check or goodness.quick_test(self.sample, partial(spread.refitted, self), self.seed)

    def predictive_check(self, n: int = 99, *, seed: Seed = None) -> goodness.GoodnessOfFit:
        """Compare the sample with one simulated from each of `n` posterior draws. It errs toward accepting."""
        return goodness.predictive_check(self, n, self._seed(seed))

    def goodness_of_fit(self, n: int = 199, *, seed: Seed = None) -> goodness.GoodnessOfFit:
        """Test the point estimate, with p-values from `n` samples simulated from it and each fitted again."""
        return goodness.bootstrap_test(self.sample, partial(spread.refitted, self), n, self._seed(seed))

    def loo_pit(self, *, seed: Seed = None) -> Floats:
        """Return each star's quantile in the prediction made without it. They are uniform if the model is right."""
        return goodness.loo_pit(self, self._seed(seed))

    def predictive(self, n: int = 100, *, seed: Seed = None) -> list[Sample]:
        """Simulate `n` samples like this one, each from a posterior draw."""
        rng = np.random.default_rng(self._seed(seed))
        return [replicate(self.sample, self.draws[i], rng) for i in rng.integers(self.draws.batch[0], size=n)]

    def spread(
        self, n: int = 200, *, truth: Distribution | None = None, seed: Seed = None, progress: bool = False
    ) -> Spread:
        """Find how the point estimate scatters over `n` samples with this one's size, errors, limits and cuts.

        Parameters
        ----------
        truth : Distribution, optional
            What to simulate from. By default, the point estimate for this sample.
        """
        truth = spread.refitted(self, self.sample) if truth is None else truth
        return Spread(self, truth, spread.simulated_refits(self, truth, n, self._seed(seed), progress=progress)[0])

    def prior_sensitivity(self, *, progress: bool = False) -> pd.DataFrame:
        """Fit again under other priors. `pdf_shift` is the largest move of f(v), in posterior standard deviations."""
        import pandas as pd

        return pd.DataFrame(prior_shifts(self, progress=progress)).set_index("prior")

    def plot(
        self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None, truth: Distribution | None = None
    ) -> Axes:
        """Draw f(v) with its band and the maximum-likelihood curve. `bayes_vsini.figures` has the other figures."""
        from ..figures import plot_pdf

        return plot_pdf(self, ax, prob=prob, log=log, truth=truth)

    def to_dict(self, *, above: Any = ()) -> dict[str, Any]:
        """Return this model's entry in the output of `fit --json`."""
        return exports.fit_dict(self, above)

    def to_latex(self, prob: float = 0.9, *, above: Any = ()) -> str:
        """Return `summary` as a LaTeX table."""
        return exports.parameters_latex(self, prob, above)

    def to_csv(self, prob: float = 0.9, *, above: Any = ()) -> str:
        """Return `summary` as CSV text."""
        return exports.parameters_csv({None: self}, prob, above)

    def __repr__(self) -> str:
        return words.fit_text(self)

    def _repr_html_(self) -> str:
        table = tables.as_html(
            *words.parameter_table(self), caption=f"{self.sample.label}, as {self.family.description}"
        )
        return table + tables.as_paragraphs([words.answer(self), *self.warnings])
