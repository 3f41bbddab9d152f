"""What unresolved stars are printed as, which puts their LOO score on the footing of the other treatments'."""

import numpy as np

from ..arrays import Floats
from ..sample import Sample
from ..sample.slow_end import AS_MEASURED, UNRESOLVED


def log_chance_of_printed_values(sample: Sample) -> Floats:
    """Return the log probability of each unresolved star's printed value, given the others'. It is 0 for the rest.

    A value repeats one of the others, or else falls anywhere under the floor.
    """
    found, (kind, floor, _) = np.zeros(len(sample)), sample.slow_end_applied
    if kind != UNRESOLVED:
        return found
    given = sample.treated_as(AS_MEASURED)
    under = (given.values <= floor) & ~given.lower_limits
    printed = np.where(given.upper_limits, -given.values, given.values)[under]
    _, which, counts = np.unique(printed, return_inverse=True, return_counts=True)
    # Unrounded values have a density in place of a probability.
    anywhere = (given.step or 1.0) / floor
    found[under] = np.log((counts[which] - 1 + anywhere) / len(printed))
    return found
