"""The analysis of baseline.py in NumPyro: python benchmarks/baseline_numpyro.py FILE K [K ...]

Its four chains run side by side, in double precision, and JAX keeps what it compiles in JAX_COMPILATION_CACHE_DIR.
"""

import json
import sys

import arviz as az
import jax
import numpy as np
import numpyro
import xarray as xr
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, log_likelihood


def model(y, k):
    centre = np.log(np.sqrt(np.mean(np.asarray(y) ** 2) / 2))
    ordered = dist.ImproperUniform(dist.constraints.ordered_vector, (), (k,))
    log_sigma = numpyro.sample("log_sigma", ordered)
    numpyro.factor("prior", dist.Normal(centre, 1).log_prob(log_sigma).sum())
    weights = numpyro.sample("weights", dist.Dirichlet(np.full(k, 2.0))) if k > 1 else np.ones(1)
    parts = dist.Weibull(np.sqrt(2) * jax.numpy.exp(log_sigma), 2.0)
    numpyro.sample("y", dist.MixtureSameFamily(dist.Categorical(probs=weights), parts), obs=y)


def fit(y, k):
    def bound():
        model(y, k)

    mcmc = MCMC(NUTS(bound, target_accept_prob=0.9), num_warmup=400, num_samples=1000, num_chains=4, progress_bar=False)
    mcmc.run(jax.random.key(1))
    draws = mcmc.get_samples(group_by_chain=True)
    each = log_likelihood(bound, draws, batch_ndims=2)["y"]
    groups = {
        group: xr.Dataset({name: (("chain", "draw", f"{name}_dim"), np.asarray(x)) for name, x in content.items()})
        for group, content in (("posterior", draws), ("log_likelihood", {"y": each}))
    }
    idata = az.InferenceData(**groups) if az.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
    r_hat, ess, loo = az.rhat(idata), az.ess(idata), az.loo(idata)
    return {
        "elpd": float(loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo),
        "r_hat": max(float(r_hat[name].max()) for name in draws),
        "ess_bulk": min(float(ess[name].min()) for name in draws),
    }


if __name__ == "__main__":
    numpyro.set_host_device_count(4)
    numpyro.enable_x64()
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    values = np.loadtxt(sys.argv[1])
    print(json.dumps({"models": [fit(values[values > 0], int(k)) for k in sys.argv[2:]]}))
