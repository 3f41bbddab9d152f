"""Sampling the linked model, on few enough terms, and its LOO."""

from collections import deque

import numpy as np

from ..arrays import Floats, side_by_side
from ..likelihood.compression import Compressed, finest, rough
from ..likelihood.distribution import Distribution
from ..likelihood.rows import Rows
from ..likelihood.skeleton import skeleton
from ..nuts.graph import Chains, Parameters
from ..nuts.target import Target
from ..posterior.fitted import Fitted, some
from ..posterior.loo import Loo, cross_validate
from ..posterior.posterior import join_chains
from ..posterior.runs import Plan, Problem, runs
from ..progress import step
from ..sample import Sample
from .layouts import Ties
from .levels import Level, divided
from .model import SCALES, Model
from .peak import around, at_likely_scales, frame_at, whitened

# The largest error allowed in the total log-likelihood, less its mean over the draws, which changes nothing.
TOLERANCE = 0.1
# Up to about this many rows for each level are sampled as they are.
_ROWS_FOR_EACH = 80
# With more stars than this, the shift and the change are so correlated that the coordinates must allow for it.
_TIGHT = 4000
_WATCHED_LEVELS = 8


def _beginnings(model: Model, levels: list[Level]) -> list[Floats]:
    """Return a position at which the levels are alike, and one at which each is shifted to its own stars.

    A second peak that fades and a break can each be mistaken for the other, so both are climbed from.
    """
    flat, (rates, sums, _) = np.zeros(4 + model.blocks.shape[1]), model.layout.ties
    if not sums.any():
        return [flat]
    floor = model.basis.knee / 2
    counts = np.array([len(level.stars) for level in levels])
    logs = np.array([level.rows.count @ np.log(np.maximum(level.rows.value, floor)) for level in levels]) / counts
    logs, shift = logs - counts @ logs / counts.sum(), np.zeros(len(rates))
    for _ in range(40):
        slopes = (rates * np.cosh(shift @ rates)) @ sums
        pull = slopes @ (counts * (logs - np.sinh(shift @ rates) @ sums)) - shift / 2
        move = np.linalg.solve((slopes * counts) @ slopes.T + np.eye(len(shift)) / 2, pull)
        shift += move / max(1, np.abs(move @ rates).max())
    shifted, scale = flat.copy(), max(float(np.sqrt(np.mean(shift**2))), SCALES[2])
    shifted[2], shifted[4:][model.blocks[2] > 0] = np.log(scale / SCALES[2]), shift / scale
    return [flat, shifted]


def _thinned(nodes: Rows, trials: Distribution, allowed: float) -> Rows:
    """Return the skeleton of a level's nodes, or all of them where no positive weights can stand for negative ones."""
    if len(nodes) <= 50:
        return nodes
    few = skeleton(nodes, trials, allowed)
    return few if np.abs(trials.log_likelihood(few) - trials.log_likelihood(nodes)).max() < 4 * allowed else nodes


class _Linked(Problem):
    least_accept = 0.97

    def __init__(self, sample: Sample, model: Model, label: str, plan: Plan, rng: np.random.Generator) -> None:
        self.label, self._model, self._cores = label, model, plan.sampler.cores
        self.levels = divided(sample, model.layout.levels_of(sample), model.layout.size)
        self._most = _ROWS_FOR_EACH * (model.layout.size + 3)
        self._exact = sum(len(level.rows) for level in self.levels) <= self._most
        self.low_rank = model.layout.size == 1
        self._failures = 0
        self.nodes = [(Compressed if self._exact else rough)(level.rows) for level in self.levels]
        terms = model.terms([part.nodes for part in self.nodes])
        plain = model.target(terms)
        found = (at_likely_scales(model, plain, start) for start in _beginnings(model, self.levels))
        self.peak = max(found, key=lambda pair: pair[1])[0]
        self._frame = frame_at(model, self.peak)
        if len(sample) > _TIGHT:
            self._frame = whitened(model, self.peak, self._frame)
        self.starts = around(model, self.peak, self._frame, 200, rng)
        trials = np.vstack([self.starts[:100], around(model, self.peak, self._frame, 100, rng, wide=True)])
        self._thin(model.target(terms, self._frame).parameters(trials))

    def _thin(self, trials: Parameters) -> None:
        self._sampled = [part.nodes for part in self.nodes]
        if not self._exact and self._failures < 3 and sum(map(len, self._sampled)) > self._most:
            each, allowed = self._model.distributions(trials), TOLERANCE / 20 / 3**self._failures
            self._sampled = [_thinned(nodes, each[:, j], allowed) for j, nodes in enumerate(self._sampled)]
        self.n_nodes = sum(map(len, self._sampled))

    def target(self) -> Target:
        return self._model.target(self._model.terms(self._sampled), self._frame)

    def holds_for(self, chains: Chains) -> bool:
        if self._exact:
            return True
        draws = join_chains(chains.parameters)
        each = self._model.distributions(some(draws, 96))

        def errors(j: int) -> tuple[Floats, Floats]:
            nodes, few = self.nodes[j].nodes, each[::12, j]
            of_nodes = few.log_likelihood(nodes) - few.log_likelihood(self.levels[j].rows)
            return each[:, j].log_likelihood(self._sampled[j]) - each[:, j].log_likelihood(nodes), of_nodes

        found = zip(*side_by_side(errors, range(len(self.levels)), self._cores), strict=True)
        thinning, of_nodes = (
            float(np.abs(total - total.mean()).max()) for total in (np.sum(part, axis=0) for part in found)
        )
        self.error = thinning + of_nodes
        if self.error <= TOLERANCE:
            return True
        self._failures += 1
        self._exact = self._failures > 3
        if of_nodes > TOLERANCE / 2 or self._exact:
            self.nodes = [(Compressed if self._exact else finest)(level.rows) for level in self.levels]
        self.error = 0.0
        self._thin(some(draws, 400))
        return False

    def watched(self, parameters: Parameters) -> Parameters:
        """The parameters can trade against each other, so the chains are judged on the curves that they draw."""
        rates, sums, changes = self._model.layout.ties
        picked = np.unique(np.linspace(0, sums.shape[1] - 1, _WATCHED_LEVELS).round().astype(int))
        curves = self._model.distributions(parameters, Ties(rates, sums[:, picked], changes[:, picked]))
        slower = np.cumsum(curves.weights, axis=-1)
        places = np.argmax(slower.mean(axis=(0, 1))[..., None] > [0.2, 0.5, 0.8], axis=1)
        return {"mean": curves.mean(), "slower": np.take_along_axis(slower, places[None, None], axis=-1)}


def fit_linked(sample: Sample, model: Model, label: str, plan: Plan) -> Fitted:
    """Sample the model, with as many retries as it needs and the plan allows."""
    rng = np.random.default_rng([plan.seed, model.layout.size])
    with step(f"Finding where to start {label}"):
        problem = _Linked(sample, model, label, plan, rng)
    chains, diagnostics, run = deque(runs(problem, plan, rng), maxlen=1).pop()
    draws, several = join_chains(chains.parameters), model.layout.size > 1

    def of_level(j: int) -> Loo:
        level, own = problem.levels[j], model.at_level(draws, j)
        cores = 1 if several else run.used.cores
        return cross_validate(level.rows, own, problem.nodes[j], run.efficiency, cores).of_stars(level.row_of)

    with step("Leaving out each star in turn"):
        parts = side_by_side(of_level, range(model.layout.size), run.used.cores)
    order = np.argsort(np.concatenate([level.stars for level in problem.levels]))
    return Fitted(chains, diagnostics, Loo.joined(parts, order), run)
