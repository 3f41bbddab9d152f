"""Sampling one law of spin axes, and its LOO."""

from collections import deque

import numpy as np
from scipy.special import softmax

from ..arrays import pieces, side_by_side
from ..nuts.graph import Chains, Parameters
from ..nuts.jumps import jumped
from ..nuts.target import Target
from ..posterior.fitted import Fitted
from ..posterior.loo import Loo, left_out
from ..posterior.posterior import join_chains
from ..posterior.runs import Plan, Problem, runs
from .model import LAWS, Model


class _Law(Problem):
    def __init__(self, model: Model, law: str, rng: np.random.Generator) -> None:
        self.label, self.n_nodes, self._target = f"the {law} law", model.n, model.target(law)
        self._fixed, self._has_modes, self._rng = model.allowances.fixed, law == "cone", rng
        self.least_accept = 0.98 if self._has_modes else 0.0
        # A cone and a scale can trade against each other, so the starts are the likelier of points from all over.
        points = rng.normal(0, 1.5, (1500, self._target.n_free))
        points[:, 1] -= 3
        heights = np.array([self._target.log_density(point)[0] for point in points])
        self.starts = rng.choice(points, 64, p=softmax(heights / 2))

    def target(self) -> Target:
        return self._target

    def finished_draws(self, chains: Chains) -> Chains:
        """Cones of different angles and scales can fit alike, with valleys between them."""
        found, statistics = chains
        if self._has_modes:
            shape, flat = statistics["lp"].shape, join_chains(found)["position"]
            flat, heights = jumped(lambda x: self._target.log_density(x)[0], flat, statistics["lp"].ravel(), self._rng)
            found = {name: x.reshape(*shape, *x.shape[1:]) for name, x in self._target.parameters(flat).items()}
            statistics = statistics | {"lp": heights.reshape(shape)}
        return Chains({name: value for name, value in found.items() if name != "position"}, statistics)

    def watched(self, parameters: Parameters) -> Parameters:
        return {name: value for name, value in parameters.items() if value.ndim == 2 and name not in self._fixed}


def fit_law(model: Model, law: str, plan: Plan) -> Fitted:
    """Sample one law, with as many retries as it needs and the plan allows."""
    rng = np.random.default_rng([plan.seed, list(LAWS).index(law)])
    chains, diagnostics, run = deque(runs(_Law(model, law, rng), plan, rng), maxlen=1).pop()
    shares = model.shares(join_chains(chains.parameters))

    def of_part(stars: slice) -> np.ndarray:
        return left_out(model.log_likelihoods(shares, stars).T, run.efficiency)

    elpd, lppd, pareto_k = np.hstack(side_by_side(of_part, pieces(model.n, len(shares) // 2), run.used.cores))
    return Fitted(chains, diagnostics, Loo(elpd, pareto_k, float(np.sum(lppd - elpd))), run)
