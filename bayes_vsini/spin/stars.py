"""Each star's inclination and speed, from its own v sin i, period and radius."""

import numpy as np

from ..arrays import Floats, pieces, tails
from ..nuts.graph import Parameters
from ..posterior.fitted import some
from ..posterior.stars import StarColumns, weighted_quantiles
from ..sample import Sample
from .lattice import LOG_Q, STEP, Lattice, Shear, predicted_speeds
from .model import INCLINATIONS, Allowances, outlier_likelihood

# A star is impossible if, even equator-on, it would be measured so fast no more often than this: three sigma.
IMPOSSIBLE = 0.00135
_ANGLES = np.radians(np.arange(0.125, 90, 0.25))
_PARTS = ("median", "lower", "upper")


def _at(likelihood: Floats, log_q: Floats) -> Floats:
    position = np.clip((log_q - LOG_Q[0]) / STEP, 0, len(LOG_Q) - 1.001)
    cell = position.astype(int)
    return likelihood[:, cell] * (1 + cell - position) + likelihood[:, cell + 1] * (position - cell)


def _own_weights(lattice: Lattice) -> Floats:
    """Return each star's posterior over the angles, for an axis at random and the radius as given."""
    weights = _at(lattice.likelihood, np.log(np.sin(_ANGLES))) * np.sin(_ANGLES)
    return weights / weights.sum(axis=1, keepdims=True)


def _described(name: str, values: Floats, weights: Floats, prob: float) -> StarColumns:
    found = weighted_quantiles(np.broadcast_to(values, weights.shape), weights, np.array([0.5, *tails(prob)]))
    return {f"{name}_{part}": column for part, column in zip(_PARTS, found.T, strict=True)}


def _in_the_population(lattice: Lattice, draws: Parameters, prob: float) -> StarColumns:
    """An outlier's measurement says nothing of its axis, which then follows the law."""
    weights, outlying, alone = 0.0, 0.0, outlier_likelihood(lattice.likelihood)[:, None]
    for scale, share, shares in zip(draws["scale"], draws["outliers"], draws["inclinations"], strict=True):
        law = np.interp(_ANGLES, INCLINATIONS, shares / np.sin(INCLINATIONS)) * np.sin(_ANGLES)
        joint = (
            ((1 - share) * _at(lattice.likelihood, np.log(scale * np.sin(_ANGLES))) + share * alone) * law / law.sum()
        )
        total = joint.sum(axis=1, keepdims=True) * len(draws["scale"])
        weights, outlying = weights + joint / total, outlying + share * alone / total
    return _described("population_cos_i", np.cos(_ANGLES), np.asarray(weights), prob) | {
        "p_outlier": np.ravel(outlying)
    }


def inferred(
    sample: Sample, stars: slice, shear: Shear, prob: float, population: Parameters | None = None
) -> StarColumns:
    """Return the inferred columns of some stars: on their own, and then given the draws of their population."""
    (start, stop, _), parts = stars.indices(len(sample)), []
    for piece in pieces(stop - start, 1000):
        own = slice(start + piece.start, start + piece.stop)
        lattice = Lattice(sample, own, shear)
        weights = _own_weights(lattice)
        parts.append(
            {"v_predicted": predicted_speeds(sample)[own]}
            | _described("cos_i", np.cos(_ANGLES), weights, prob)
            | _described("i", np.degrees(_ANGLES), weights, prob)
            | _described("v", lattice.speeds, lattice.speed_weights(), prob)
            | {"impossible": (lattice.chance_so_fast < IMPOSSIBLE).astype(np.int16)}
            | (_in_the_population(lattice, some(population, 100), prob) if population else {})
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def without_the_impossible(columns: StarColumns, allowances: Allowances) -> StarColumns:
    """Blank what is inferred from a measurement that no inclination can give.

    An impossible star keeps its inclination in the population only if a common error of scale explains it.
    """
    impossible = columns["impossible"] > 0
    blank = {f"{name}_{part}": impossible for name in ("cos_i", "i", "v") for part in _PARTS}
    if "p_outlier" in columns:
        # With no outliers allowed, the model has no way to say that the scale does not explain a star.
        explained = (columns["p_outlier"] < 0.5) & (not allowances.fixed)
        blank |= {f"population_cos_i_{part}": impossible & ~explained for part in _PARTS}
    return columns | {name: np.where(stars, np.nan, columns[name]) for name, stars in blank.items()}


def stacked(sample: Sample, shear: Shear, edges: Floats) -> Floats:
    """Return the mean of the possible stars' own posteriors of cos i, as a density in bins: flat for random axes."""
    total = np.zeros(len(_ANGLES))
    for piece in pieces(len(sample), 1000):
        lattice = Lattice(sample, piece, shear)
        total += _own_weights(lattice)[lattice.chance_so_fast >= IMPOSSIBLE].sum(axis=0)
    below = np.interp(edges, np.cos(_ANGLES[::-1] - _ANGLES[0]), np.cumsum(np.flip(total)), left=0)
    return np.diff(below) / np.diff(edges) / max(total.sum(), 1)
