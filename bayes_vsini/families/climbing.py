"""The most probable parameters of a model on bumps, found in NumPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..likelihood.rows import Rows

# From standard normal parameters to the shares, and their derivatives with shape (parameters, bumps).
SharesAt = Callable[[Floats], tuple[Floats, Floats]]
_MOST_STEPS, _FRESH_EVERY = 300, 12


def descend(
    cost: Callable[[Floats], tuple[float, Floats]],
    curvature: Callable[[Floats], Floats],
    x: Floats,
    enough: float = 1e-4,
) -> Floats:
    """Minimise a cost that comes with its gradient, by Newton's method on a guessed curvature that BFGS corrects.

    It ends when it expects to gain less than half of `enough`.
    """
    height, gradient = cost(x)
    for count in range(_MOST_STEPS):
        if count % _FRESH_EVERY == 0:
            inverse = np.linalg.inv(curvature(x))
        move = -inverse @ gradient
        if -move @ gradient < enough:
            break
        move /= max(1, np.abs(move).max())
        for _ in range(30):
            if (new := cost(x + move))[0] <= height + 0.1 * move @ gradient:
                break
            move = move / 2
        else:
            break
        if (bend := move @ (change := new[1] - gradient)) > 0:
            turned = inverse @ change
            mixed = np.outer(move, (1 + change @ turned / bend) / 2 * move - turned) / bend
            inverse = inverse + mixed + mixed.T
        x, (height, gradient) = x + move, new
    return x


class Climb(NamedTuple):
    """Rows, and the probability of each of their terms under each bump."""

    rows: Rows
    matrix: Floats

    def information(self, shares: Floats, slopes: Floats) -> Floats:
        """Return how tightly the data hold the parameters, from the scatter of the stars' scores."""
        scores = self.rows.per_row(slopes @ self.matrix / (shares @ self.matrix))
        return (scores * np.abs(self.rows.count)) @ scores.T

    def mode(self, shares_at: SharesAt, starts: Floats, also: tuple[Floats, Floats] | None = None) -> Floats:
        """Return the most probable parameters, climbing from the best of `starts`.

        With `also` = (A, b), the prior makes x @ A − b standard normal too.
        """
        matrix, counts = self.matrix, self.rows.term_counts
        contrasts, means = also or (np.zeros((starts.shape[1], 0)), np.zeros(0))
        of_prior = np.eye(starts.shape[1]) + contrasts @ contrasts.T

        def cost(x: Floats) -> tuple[float, Floats]:
            shares, slopes = shares_at(x)
            terms, gaps = shares @ matrix, x @ contrasts - means
            height = (x @ x + gaps @ gaps) / 2 - counts @ np.log(terms)
            return float(height), x + contrasts @ gaps - slopes @ (matrix @ (counts / terms))

        start = min(starts, key=lambda x: cost(x)[0])
        return descend(cost, lambda x: of_prior + self.information(*shares_at(x)), start)
