"""The measurements that are made inside one process. Each prints JSON.

python benchmarks/in_process.py second FIRST SECOND
python benchmarks/in_process.py em FILE
python benchmarks/in_process.py emcee FILE K
python benchmarks/in_process.py stages FILE K [K ...]
"""

import json
import sys
import time
import timeit
import warnings

import numpy as np

import bayes_vsini as bv


def positive(path):
    values = np.loadtxt(path)
    return values[values > 0]


def second(first, then):
    """The seconds that a second sample takes, for K = 1 to 4."""
    for path in (first, then):
        began = time.perf_counter()
        models = bv.compare(bv.read(path, as_paper=True), k=range(1, 5), seed=1, progress=False)
    return {"seconds": time.perf_counter() - began, "converged": all(fit.converged for fit in models)}


def plain_em(y, k, seed):
    """The paper's iteration over every star, from one random start, with its stopping rule."""
    weights, sigmas = (
        np.full((k, 1), 1 / k),
        np.sort(np.random.default_rng(seed).uniform(0.2, 2, (k, 1)), axis=0) * y.std(),
    )
    squares = y**2
    while True:
        shares = weights / sigmas**2 * np.exp(squares * (-0.5 / sigmas**2))
        total = shares.sum(axis=0)
        shares /= total
        p, before = shares.sum(axis=1, keepdims=True), np.vstack([weights, sigmas])
        weights, sigmas = p / len(y), np.sqrt(((shares @ squares)[:, None] + p * sigmas**2) / (3 * p))
        after = np.vstack([weights, sigmas])
        if np.linalg.norm(after - before) < 1e-6 * np.linalg.norm(after):
            return float(np.log(total * y).sum())


def em(path):
    """Ours from the bare array with its 16 starts, against the median of five single starts of plain EM."""
    y = positive(path)

    def ours():
        return bv.fit_ml(bv.Sample(y, as_paper=True), 3).log_likelihood

    plain = [
        (timeit.timeit(lambda seed=seed: plain_em(y, 3, seed), number=1), plain_em(y, 3, seed)) for seed in range(5)
    ]
    return {
        "log_likelihood": ours(),
        "seconds": float(np.median(timeit.repeat(ours, number=1, repeat=11))),
        "plain_seconds": float(np.median([seconds for seconds, _ in plain])),
        "plain_log_likelihood": max(height for _, height in plain),
    }


def emcee(path, k):
    """Effective draws per second of the worst parameter. Both samplers call the same compiled density on one core."""
    import emcee

    from bayes_vsini.families.maxwellians.family import Maxwellians
    from bayes_vsini.likelihood.rows import distinct_rows
    from bayes_vsini.nuts.diagnostics import diagnose

    sample = bv.read(path, as_paper=True)
    family, rows = Maxwellians.of(sample, int(k), bv.Prior()), distinct_rows(sample)[0]
    target, starts = family.target(rows), family.starts(rows, 32, np.random.default_rng(1))
    target.sample(starts, bv.Sampler(draws=20, tune=20), 1)
    began = time.perf_counter()
    chains = target.sample(starts, bv.Sampler(cores=1), 1)
    nuts_seconds = time.perf_counter() - began

    walkers = emcee.EnsembleSampler(*starts.shape, lambda x: target.log_density(x)[0])
    began = time.perf_counter()
    walkers.run_mcmc(emcee.State(starts, random_state=np.random.RandomState(1).get_state()), 6000)
    seconds, kept = time.perf_counter() - began, walkers.get_chain(discard=1000)
    values = np.hstack(list(target.parameters(kept.reshape(-1, family.n_free)).values()))
    slowest = emcee.autocorr.integrated_time(values.reshape(*kept.shape[:2], -1), quiet=True).max()
    return {"nuts": diagnose(chains)[0].ess_bulk / nuts_seconds, "emcee": len(values) / slowest / seconds}


def stages(path, *ks):
    """Where the time of `fit --json` goes, by wrapping each stage in a stopwatch."""
    spent, began = {}, time.perf_counter()
    from bayes_vsini import compat
    from bayes_vsini.checks import goodness as checks
    from bayes_vsini.nuts import target
    from bayes_vsini.posterior import reduction, sampling
    from bayes_vsini.results import analysis

    compat.arviz()
    import nutpie  # noqa: F401

    spent["imports"] = time.perf_counter() - began

    def timed(name, function):
        def wrapper(*arguments, **options):
            start = time.perf_counter()
            result = function(*arguments, **options)
            spent[name] = spent.get(name, 0) + time.perf_counter() - start
            return result

        return wrapper

    for name, module, functions in (
        ("ML-EM", analysis, ["candidates"]),
        ("loading machine code", target, ["functions"]),
        ("compression and its check", reduction, ["compress", "skeleton", "compression_error"]),
        ("NUTS", target, ["run_chains"]),
        ("diagnostics and LOO", sampling, ["diagnose", "cross_validate"]),
        ("test of fit", checks, ["quick_test"]),
    ):
        for function in functions:
            setattr(module, function, timed(name, getattr(module, function)))
    sample = timed("reading", lambda: bv.read(path, as_paper=path.endswith(".dat")))()
    timed("summaries", bv.compare(sample, k=[int(k) for k in ks], seed=1, progress=False).to_dict)()
    return spent


if __name__ == "__main__":
    warnings.simplefilter("ignore", bv.VsiniWarning)
    measure = {function.__name__: function for function in (second, em, emcee, stages)}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
