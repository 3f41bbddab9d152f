"""`Contrast`: the difference of two samples, with its figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..selection.difference import Difference

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Contrast(Difference):
    """How two samples differ: the band of the first f(v) less the second, `prob_faster`, and LOO against pooling."""

    def plot(self, ax: Axes | None = None, *, prob: float = 0.9, log: bool | None = None) -> Axes:
        """Draw the difference in f(v) with its band."""
        from ..figures import plot_difference

        return plot_difference(self, ax, prob=prob, log=log)
