"""What one fit and the answer both offer: predictions, a figure, and a table for a paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..arrays import Floats, Seed
from ..checks import goodness
from ..likelihood.distribution import Distribution
from ..posterior.estimate import Estimate
from ..report import exports
from ..sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PlottableEstimate(Estimate):
    """A population with its figure and its tables."""

    def plot(
        self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None, truth: Distribution | None = None
    ) -> Axes:
        """Draw f(v) with its band, and any maximum-likelihood curve. `bayes_vsini.figures` has the other figures."""
        from ..figures import plot_pdf

        return plot_pdf(self, ax, prob=prob, log=log, truth=truth)

    def to_latex(self, prob: float = 0.9, *, above: Any = ()) -> str:
        """Return `summary` as a LaTeX table."""
        return exports.parameters_latex(self, prob, above)

    def to_csv(self, prob: float = 0.9, *, above: Any = ()) -> str:
        """Return `summary` as CSV text."""
        return exports.parameters_csv({None: self}, prob, above)


class CheckableEstimate(PlottableEstimate):
    """Methods that simulate use the result's own seed unless they are given another."""

    def _seed(self, seed: Seed) -> Seed:
        return self.seed if seed is None else seed

    def predictive(self, n: int = 100, *, seed: Seed = None) -> list[Sample]:
        """Simulate `n` samples like this one, each from a posterior draw."""
        return goodness.predictive_samples(self, n, self._seed(seed))

    def predictive_check(self, n: int = 99, *, seed: Seed = None) -> goodness.GoodnessOfFit:
        """Compare the sample with one simulated from each of `n` posterior draws. It errs toward accepting."""
        return goodness.predictive_check(self, n, self._seed(seed))

    def loo_pit(self, *, seed: Seed = None) -> Floats:
        """Return each star's quantile in the prediction made without it. They are uniform if the model is right."""
        return goodness.loo_pit(self, self._seed(seed))
