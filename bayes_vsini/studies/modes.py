"""One simulated cluster whose cone has several modes, sampled under many seeds and held to direct integration."""

from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy.special import logit, softmax

from ..arrays import Floats, whole_number
from ..posterior.runs import Plan
from ..spin.fitting import fit_law
from ..spin.model import NARROWEST_CONE, Allowances, Model
from ..spin.shares import q_shares
from .spins import SpinScenario

# The edges of the cells of the integration. Angles are in degrees.
_EDGES = {
    "alpha": np.linspace(0, 90, 61),
    "half_angle": np.linspace(NARROWEST_CONE, 90, 69),
    "scale": np.exp(np.linspace(-0.5, 0.5, 126)),
    "outliers": np.linspace(0, 0.4, 7) ** 2,
}
# A run agrees if no cumulative probability of α, the half-angle or the scale is off by more than this.
_AGREES = 0.1


def integrated(model: Model) -> dict[str, Floats]:
    """Return the posterior probability of each cell of α, of the half-angle and of the scale, by summing on a grid."""
    alpha, half_angle, scales, outliers = ((edges[1:] + edges[:-1]) / 2 for edges in _EDGES.values())
    free = [logit(alpha / 90), logit((half_angle - NARROWEST_CONE) / (90 - NARROWEST_CONE))]
    positions = np.stack(np.meshgrid([0.0], [0.0], *free, indexing="ij"), axis=-1).reshape(-1, 4)
    laws = model.target("cone").parameters(positions)["inclinations"].astype(np.float32)
    projected, one_each = model.given["projected"], np.eye(laws.shape[1])
    projected = (projected / projected.max(axis=0)).astype(np.float32)
    heights: Floats = np.empty((len(laws), len(scales), len(outliers)))
    for j, scale in enumerate(scales):
        at_one_angle = {"scale": np.full(len(one_each), scale), "outliers": np.zeros(len(one_each))}
        shares = q_shares(np, at_one_angle | {"inclinations": one_each}, model.given)
        regular = laws @ np.maximum(shares @ projected, 1e-20).astype(np.float32)
        for k, share in enumerate(outliers.tolist()):
            heights[:, j, k] = np.log((1 - share) * regular + share * projected[-1]).sum(axis=1)
    allowed = model.allowances
    heights = heights.reshape(len(alpha), len(half_angle), len(scales), len(outliers))
    heights += np.log(np.sin(np.radians(alpha)))[:, None, None, None]
    heights -= (np.log(scales)[:, None] / allowed.scale_error) ** 2 / 2
    heights += np.log(-np.diff((1 - _EDGES["outliers"]) ** (1 / allowed.outliers - 1)))
    joint = softmax(heights).sum(axis=3)
    return {"alpha": joint.sum(axis=(1, 2)), "half_angle": joint.sum(axis=(0, 2)), "scale": joint.sum(axis=(0, 1))}


@cache
def _cluster(scenario: SpinScenario, n: int, seed: int) -> tuple[Model, dict[str, Floats]]:
    model = Model(scenario.simulate(n, np.random.default_rng(seed))[0], Allowances())
    return model, integrated(model)


class ModesScenario:
    """The stars are those of a `SpinScenario` under `stars_seed`. Only the sampler's seed differs between samples."""

    schema: ClassVar = {name: SpinScenario.schema[name] for name in ("alpha", "half_angle", "errors")} | {
        "stars_seed": int
    }
    needed = ("stars_seed",)

    def __init__(self, stars_seed: int, **cone: Any) -> None:
        self.seed, self.stars = whole_number(stars_seed, "stars_seed", least=0), SpinScenario("cone", **cone)

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool = False) -> dict[str, float]:
        model, exact = _cluster(self.stars, n, self.seed)
        fit, gaps = fit_law(model, "cone", plan), []
        for name, chances in exact.items():
            under = (fit.parameters[name][:, None] < _EDGES[name][1:]).mean(axis=0)
            gaps.append(float(np.abs(under - np.cumsum(chances)).max()))
        return {
            "converged": float(fit.converged),
            "converged, and disagrees": float(fit.converged and max(gaps) > _AGREES),
            "largest gap in cumulative probability": max(gaps),
        }

    claims = scores
