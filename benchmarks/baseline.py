"""The script that an astronomer would write by hand: `pm.Mixture`, nutpie and `az.loo`.

    python benchmarks/baseline.py FILE K [K ...] [--then FILE]

It has the package's default priors, and prints its worst diagnostics as JSON. With --then it fits a second sample
in the same process, and reports how long that took.
"""

import argparse
import json
import time

import arviz as az
import numpy as np
import pymc as pm


def fit(y, k):
    centre = np.log(np.sqrt(np.mean(y**2) / 2))
    with pm.Model():
        log_sigma = pm.Normal("log_sigma", centre, 1, shape=k, transform=pm.distributions.transforms.ordered)
        scale = np.sqrt(2) * pm.math.exp(log_sigma)
        if k == 1:
            pm.Weibull("y", 2, scale[0], observed=y)
        else:
            pm.Mixture("y", pm.Dirichlet("weights", np.full(k, 2.0)), pm.Weibull.dist(2, scale), observed=y)
        # An ordered vector cannot start at its default, all equal, and only PyMC 6 hands `initvals` to nutpie.
        start = {"log_sigma": centre + np.linspace(-1, 1, k + 2)[1:-1]}
        options = {"initvals": start} if int(pm.__version__.split(".")[0]) >= 6 else {}
        model = pm.modelcontext(None)
        if not options:
            model.set_initval(log_sigma, start["log_sigma"])
        idata = pm.sample(
            1000, chains=4, target_accept=0.9, nuts_sampler="nutpie", random_seed=1, progressbar=False, **options
        )
        model.set_initval(log_sigma, None)
        pm.compute_log_likelihood(idata, progressbar=False)
    names = ["log_sigma"] if k == 1 else ["log_sigma", "weights"]
    r_hat, ess = az.rhat(idata, var_names=names), az.ess(idata, var_names=names)
    loo = az.loo(idata)
    return {
        "elpd": float(loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo),
        "r_hat": max(float(r_hat[name].max()) for name in names),
        "ess_bulk": min(float(ess[name].min()) for name in names),
    }


def fit_file(path, ks):
    y = np.loadtxt(path)
    return [fit(y[y > 0], k) for k in ks]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    parser.add_argument("k", type=int, nargs="+")
    parser.add_argument("--then")
    arguments = parser.parse_args()
    result = {"models": fit_file(arguments.file, arguments.k)}
    if arguments.then:
        began = time.perf_counter()
        fit_file(arguments.then, arguments.k)
        result["second_seconds"] = time.perf_counter() - began
    print(json.dumps(result))
