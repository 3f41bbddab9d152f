"""Sampling one law of spin axes."""

from functools import partial

import numpy as np

from ..nuts.graph import Chains, Parameters
from ..nuts.jumps import jumped
from ..nuts.modes import Mode, find_modes, weigh
from ..nuts.target import Target
from ..posterior.fitted import Fitted
from ..posterior.loo import Loo, psis_loo
from ..posterior.posterior import join_chains
from ..posterior.runs import Plan, Problem, Run, final_run
from .model import LAWS, Model


def modes_of(target: Target, rng: np.random.Generator) -> list[Mode]:
    """Return a law's modes, the heaviest first. A cone and a scale can trade against each other in several ways."""
    points = rng.normal(0, 1.5, (200 * target.n_free, target.n_free))
    # The second coordinate is the logit of the share of outliers.
    points[:, 1] -= 3
    return find_modes(target.log_density, points)


class _Law(Problem):
    def __init__(self, model: Model, law: str, rng: np.random.Generator) -> None:
        self.label, self.n_nodes = f"the {law} law", model.n
        self._model, self._target, self._rng = model, model.target(law), rng
        modes = modes_of(self._target, rng)
        self.starts, self._offers = weigh(self._target.log_density, modes, rng)
        # A cone's posterior is a curved ridge even where it has one mode.
        self._jumps = law == "cone" or len(modes) > 1
        self.least_accept = 0.98 if law == "cone" else 0.0

    def target(self) -> Target:
        return self._target

    def _height(self, position: np.ndarray) -> float:
        return self._target.log_density(position)[0]

    def finished_draws(self, chains: Chains) -> Chains:
        found, statistics = chains
        if self._jumps:
            shape, positions = statistics["lp"].shape, join_chains(found)["position"]
            positions, heights = jumped(self._height, positions, statistics["lp"].ravel(), self._rng, self._offers)
            found = {name: x.reshape(*shape, *x.shape[1:]) for name, x in self._target.parameters(positions).items()}
            statistics = statistics | {"lp": heights.reshape(shape)}
        return Chains({name: value for name, value in found.items() if name != "position"}, statistics)

    def watched(self, parameters: Parameters) -> Parameters:
        fixed = self._model.allowances.fixed
        return {name: value for name, value in parameters.items() if value.ndim == 2 and name not in fixed}

    def loo(self, chains: Chains, run: Run) -> Loo:
        shares = self._model.shares(join_chains(chains.parameters))
        each = partial(self._model.log_likelihoods, shares)
        return psis_loo(each, np.ones(self._model.n), len(shares), run.efficiency, run.used.cores)


def fit_law(model: Model, law: str, plan: Plan) -> Fitted:
    """Sample one law, with as many retries as it needs and the plan allows."""
    rng = np.random.default_rng([plan.seed, list(LAWS).index(law)])
    return Fitted(*final_run(_Law(model, law, rng), plan, rng))
