"""Metropolis jumps after NUTS, for a posterior of few coordinates and several modes.

NUTS crosses a valley seldom, and so weighs the modes badly. Each draw is offered a few points, and takes them by
Metropolis and Hastings's rule. That leaves the posterior as it is, and brings draws that do not follow it closer.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .offers import Offers

_ROUNDS, _OFFERS_IN_A_ROUND = 2, 3


def jumped(
    log_density: Callable[[Floats], float],
    draws: Floats,
    heights: Floats,
    rng: np.random.Generator,
    elsewhere: Offers | None = None,
) -> tuple[Floats, Floats]:
    """Return new draws with their log densities, from those with shape (draws, coordinates) and theirs.

    The offers are fitted to the draws. `elsewhere` adds those of modes that the chains may never have seen.
    """
    here, heights = draws.copy(), heights.copy()
    for _ in range(_ROUNDS):
        offers = Offers.over(here, rng)
        if elsewhere is not None:
            offers = offers.mixed_with(elsewhere, 0.4)
        surplus = heights - offers.log_density(here)
        for _ in range(_OFFERS_IN_A_ROUND):
            there = offers.draw(len(here), rng)
            new = np.array([log_density(point) for point in there])
            gain = new - offers.log_density(there) - surplus
            taken = gain > -rng.exponential(size=len(here))
            here[taken], heights[taken], surplus[taken] = there[taken], new[taken], (surplus + gain)[taken]
    return here, heights
