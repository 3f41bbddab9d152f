"""The marginal likelihood of each treatment under the tapered flexible model, by Laplace's method, in batches."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from ..arrays import Floats
from ..families import Prior
from ..families.flexible.family import Flexible, scaled_design
from ..likelihood.tabulated import Tabulated
from ..sample import Sample
from ..sample.slow_end import AS_MEASURED, UNRESOLVED, SlowEnd
from .bins import Bins

_MOST_STEPS = 40
# The roughnesses that are tried, and the log of their prior.
_ROUGHNESSES = 0.25 * np.exp(0.7 * np.arange(-1, 2.1, 0.75))
_ROUGHNESS_PRIOR = -0.5 * np.arange(-1, 2.1, 0.75) ** 2


class Evidence:
    """Scores treatments of one sample. They share the roughness that suits it as it stands."""

    def __init__(self, sample: Sample) -> None:
        family = Flexible.tapered(sample, Prior())
        self._basis, self._taper, self.bins = family.basis, family.taper, Bins(sample, family.basis)
        designs = np.array([scaled_design(family.basis.size, roughness) for roughness in _ROUGHNESSES])
        exact = np.repeat(self.bins.probabilities(AS_MEASURED)[None], len(designs), axis=0)
        heights, peaks = self._laplace(exact, designs, np.zeros(designs.shape[:2]))
        best = int(np.argmax(heights + _ROUGHNESS_PRIOR))
        self._design, self._start = designs[best], peaks[best]

    def of(self, treatments: Sequence[SlowEnd]) -> tuple[Floats, Floats]:
        """Return the log marginal likelihood of each treatment, and the most probable median of v under it."""
        matrices, n = np.array([self.bins.probabilities(one) for one in treatments]), len(treatments)
        designs = np.broadcast_to(self._design, (n, *self._design.shape))
        heights, peaks = self._laplace(matrices, designs, np.tile(self._start, (n, 1)))
        for j, one in enumerate(treatments):
            if one.kind == UNRESOLVED:
                heights[j] += self.bins.log_chance_of_unresolved(one.speed)
        return heights, Tabulated(self._basis.shapes, softmax(peaks @ self._design, axis=1)).median()

    def _gaps(self, designs: Floats, x: Floats) -> Floats:
        """Return how far the slowest speeds lie from the taper, in its standard deviations."""
        return (x[:, None] @ designs)[:, 0] @ self._taper.contrasts - self._taper.means

    def _height(self, matrices: Floats, designs: Floats, x: Floats) -> Floats:
        shares, counts = softmax(x[:, None] @ designs, axis=2), self.bins.counts
        logs = np.log((shares @ matrices)[:, 0])
        log_prior = -((x**2).sum(axis=1) + (self._gaps(designs, x) ** 2).sum(axis=1)) / 2
        return (logs[:, : len(counts)] - logs[:, self.bins.window_of]) @ counts + log_prior

    def _slopes(self, matrices: Floats, designs: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return the gradient of `_height`, and its curvature as the scatter of the stars' scores gives it."""
        shares, counts = softmax(x[:, None] @ designs, axis=2), self.bins.counts
        of_terms = (designs * shares) @ matrices / (shares @ matrices)
        scores = of_terms[..., : len(counts)] - of_terms[..., self.bins.window_of]
        contrasts = designs @ self._taper.contrasts
        gradient = scores @ counts - x - (contrasts @ self._gaps(designs, x)[..., None])[..., 0]
        of_prior = np.eye(x.shape[1]) + contrasts @ contrasts.swapaxes(1, 2)
        return gradient, of_prior + (scores * counts) @ scores.swapaxes(1, 2)

    def _laplace(self, matrices: Floats, designs: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Climb by Newton's method from `x`, and return the log evidence and the peak of each of a batch."""
        heights, moving, stride = self._height(matrices, designs, x), np.arange(len(x)), np.ones(len(x))
        for _ in range(_MOST_STEPS):
            own = matrices[moving], designs[moving]
            gradient, curvature = self._slopes(*own, x[moving])
            move = np.linalg.solve(curvature, gradient[..., None])[..., 0]
            expected_gain = (move * gradient).sum(axis=1)
            move *= (stride[moving] / np.maximum(1, np.abs(move).max(axis=1)))[:, None]
            new = self._height(*own, x[moving] + move)
            better = new > heights[moving]
            x[moving[better]] += move[better]
            heights[moving[better]] = new[better]
            stride[moving] = np.where(better, np.minimum(1.5 * stride[moving], 2), stride[moving] / 3)
            if not len(moving := moving[expected_gain > 0.02]):
                break
        return heights - np.linalg.slogdet(self._slopes(matrices, designs, x)[1])[1] / 2, x
