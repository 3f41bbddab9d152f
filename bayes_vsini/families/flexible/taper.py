"""A prior on the slowest speeds, for a table that may not show them.

A random walk can rise without bound toward v = 0, where no star is seen to stop it. Lost stars could then be any
number, and a population at rest could pass for a floor. So f(v) is expected to fall toward 0, as real ones do.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..bumps import Basis

# From the anchor to a third of it, and from there to 0, log f changes by these means, with these standard deviations.
_PLACES = np.array([1, 1 / 3, 0])
FALLS = {
    "usual": ((-1.1, -0.7), (0.8, 0.8)),
    "flat": ((-0.1, -0.4), (0.7, 0.7)),
    "steep": ((-2.6, -2.0), (0.6, 0.7)),
}


class Taper(NamedTuple):
    """Under the prior, `heights @ contrasts - means` are standard normal. `heights` are the log shares of the bumps."""

    contrasts: Floats
    means: Floats

    @classmethod
    def at(cls, basis: Basis, anchor: float, fall: str) -> "Taper":
        """Return the taper under a speed in km/s, with one of the `FALLS`. With an anchor of 0 there is none."""
        falls, doubts = np.array(FALLS[fall])
        if not anchor:
            return cls(np.zeros((basis.size, len(falls))), np.zeros(len(falls)))
        place = np.arcsinh(anchor * _PLACES / basis.knee) / basis.spacing
        between_bumps = np.maximum(1 - np.abs(np.arange(basis.size)[:, None] - place), 0)
        contrasts = np.diff(between_bumps, axis=1) / doubts
        # A bump's density is its share over its area.
        log_areas = basis.places[1] + basis.places[2]
        return cls(contrasts, falls / doubts + log_areas @ contrasts)

    def of_parameters(self, design: Floats) -> "Taper":
        """Return the same for parameters that `design` takes to the heights."""
        return Taper(design @ self.contrasts, self.means)
