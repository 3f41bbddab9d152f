"""The script that an astronomer would write by hand: `pm.Mixture`, nutpie and `az.loo`.

    python benchmarks/baseline.py FILE K [K ...] [--then FILE]

It has the package's default priors and nutpie's default warm-up, and prints its worst diagnostics as JSON. With
--then it fits a second sample in the same process, and reports how long that took.
"""

import argparse
import json
import time

import arviz as az
import numpy as np
import pymc as pm


def fit(y, k, lengths):
    centre = np.log(np.sqrt(np.mean(y**2) / 2))
    with pm.Model() as model:
        # An ordered vector cannot start at its default, which has all elements equal.
        log_sigma = pm.Normal(
            "log_sigma",
            centre,
            1,
            shape=k,
            transform=pm.distributions.transforms.ordered,
            initval=centre + np.linspace(-1, 1, k + 2)[1:-1],
        )
        scale = np.sqrt(2) * pm.math.exp(log_sigma)
        if k == 1:
            pm.Weibull("y", 2, scale[0], observed=y)
        else:
            pm.Mixture("y", pm.Dirichlet("weights", np.full(k, 2.0)), pm.Weibull.dist(2, scale), observed=y)
        idata = pm.sample(
            chains=4, target_accept=0.9, nuts_sampler="nutpie", random_seed=1, progressbar=False, **lengths
        )
        model.set_initval(log_sigma, None)
        pm.compute_log_likelihood(idata, progressbar=False)
    names = ["log_sigma"] if k == 1 else ["log_sigma", "weights"]
    r_hat, ess, loo = az.rhat(idata, var_names=names), az.ess(idata, var_names=names), az.loo(idata)
    return {
        "elpd": float(loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo),
        "r_hat": max(float(r_hat[name].max()) for name in names),
        "ess_bulk": min(float(ess[name].min()) for name in names),
    }


def fit_file(path, ks, lengths):
    y = np.loadtxt(path)
    return [fit(y[y > 0], k, lengths) for k in ks]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    parser.add_argument("k", type=int, nargs="+")
    parser.add_argument("--then")
    parser.add_argument("--draws", type=int, default=1000, help="a few are enough to warm the caches")
    parser.add_argument("--tune", type=int, default=400)
    arguments = parser.parse_args()
    lengths = {"draws": arguments.draws, "tune": arguments.tune}
    result = {"models": fit_file(arguments.file, arguments.k, lengths)}
    if arguments.then:
        began = time.perf_counter()
        fit_file(arguments.then, arguments.k, lengths)
        result["second_seconds"] = time.perf_counter() - began
    print(json.dumps(result))
