"""Our way of ordering σ against PyMC's own, on simulated samples: python benchmarks/ordering.py

Each side gets an empty cache, the same samples and starts, and one attempt at the default settings.
"""

import os
import tempfile
import warnings

import numpy as np

import bayes_vsini as bv
from bayes_vsini.families.maxwellians import family, graph
from bayes_vsini.nuts.internals.compiled import functions

TRUTH = bv.MaxwellianSum([0.3, 0.7], [5, 15])


def measure(name):
    functions.cache_clear()
    with tempfile.TemporaryDirectory() as os.environ["BAYES_VSINI_CACHE"]:
        for n in (20, 60, 1000):
            samples = [bv.simulate(TRUTH, n, seed=seed) for seed in range(10)]
            fits = [bv.fit(one, k, seed=1, retries=0, progress=False) for one in samples for k in (2, 3, 4)]
            diverged = sum(fit.diagnostics.divergences > 0 for fit in fits)
            gain = np.median([1000 * fit.diagnostics.ess_bulk / fit.chains.statistics["n_steps"].sum() for fit in fits])
            print(f"{name}, N = {n}: {diverged} of {len(fits)} fits diverged; {gain:.1f} ESS per 1000 steps")


def ordered_coordinates(log_weights, logs, ours=family.free_coordinates):
    return np.concatenate([ours(log_weights, logs)[..., : logs.shape[-1]], np.log(np.diff(logs))], axis=-1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bv.VsiniWarning)
    measure("softplus gaps")
    graph._Ascending, family.free_coordinates = lambda: graph.pm.distributions.transforms.ordered, ordered_coordinates
    measure("PyMC's ordered")
