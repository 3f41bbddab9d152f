"""The measurements that are made inside one process. Each prints JSON.

python benchmarks/in_process.py em FILE
python benchmarks/in_process.py emcee FILE K
python benchmarks/in_process.py stages FILE [OPTIONS OF FIT]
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


def stages(*arguments):
    """Where the time of `fit --json` goes. Each stage has a stopwatch, which stops while a stage inside it runs."""
    began = time.perf_counter()
    from bayes_vsini.checks import goodness, spread
    from bayes_vsini.cli import main, options
    from bayes_vsini.nuts.target import Target
    from bayes_vsini.posterior import runs, sampling
    from bayes_vsini.posterior.reduction import Reduction
    from bayes_vsini.report import folder
    from bayes_vsini.results import base
    from bayes_vsini.selection import averaging, fitting

    spent, inside = {"imports": time.perf_counter() - began}, []

    def timed(name, function):
        spent[name] = 0

        def wrapper(*arguments, **options):
            start = time.perf_counter()
            inside.append(0)
            try:
                return function(*arguments, **options)
            finally:
                took = time.perf_counter() - start
                spent[name] += took - inside.pop()
                inside[-1:] = [before + took for before in inside[-1:]]

        return wrapper

    for name, owner, functions in (
        ("reading", options, ["sample_from"]),
        ("weighing the slow end", fitting, ["weigh"]),
        ("ML-EM", fitting, ["candidates"]),
        ("compression and its check", Reduction, ["__init__", "holds_for"]),
        ("NUTS", Target, ["sample"]),
        ("diagnostics", runs, ["diagnose"]),
        ("LOO", sampling, ["cross_validate"]),
        ("test of fit", goodness, ["quick_test"]),
        ("search for remedies", averaging, ["locate", "search"]),
        ("the report's refits", spread, ["simulated_refits"]),
        ("tables of the folder", folder, ["write_tables"]),
        ("figures, page and result file", base.Result, ["write"]),
    ):
        for function in functions:
            setattr(owner, function, timed(name, getattr(owner, function)))
    timed("summaries and the rest", main)(["fit", *arguments, "--seed", "1", "--json"])
    return spent


if __name__ == "__main__":
    warnings.simplefilter("ignore", bv.VsiniWarning)
    measure = {function.__name__: function for function in (em, emcee, stages)}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
