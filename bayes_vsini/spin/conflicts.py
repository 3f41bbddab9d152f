"""Fits that match the stars only by leaving the model's own assumptions: a conflict between the prior and the data.

A test of fit cannot see these. With enough outliers and a free scale, some cone suits nearly any table.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, log_ndtr, softmax

from ..arrays import Floats
from ..checks.goodness import MISFIT_LEVEL
from ..nuts.graph import Parameters
from .model import INCLINATIONS, NARROWEST_CONE, Model

# Random axes with any common factor are as good as a cone if their log-likelihood is within this of its.
_AS_GOOD = 3.0
# The p at which the allowances count as exceeded. Wrong periods can mimic alignment, and a cone hides half of them, so
# a law that would be a discovery is doubted sooner.
_LEVEL_FOR_ISOTROPY, _LEVEL_FOR_A_CLAIM = 0.005, 0.03
# The shares of outliers that are weighed.
_SHARES = np.arange(0.005, 1, 0.01)


class Conflict(NamedTuple):
    """What a fit needs that the model does not allow.

    Attributes
    ----------
    kind : {"allowances", "factor"}
        Too many outliers or too large an error of scale; or v sin i that is a small share of v for every star.
    p : float
        The chance, under the prior, of something so extreme.
    factor : float
        Of the second kind: the factor on v sin i / v with which random axes would fit as well.
    """

    kind: str
    p: float
    factor: float | None = None


def _outlier_chances(model: Model, draws: Parameters) -> Floats:
    """Return the probability of each of `_SHARES` by (draw, share), from the likelihood alone.

    The draws' own shares were pulled toward the prior, which would hide their conflict with it.
    """
    projected = model.given["projected"]
    regular = model.shares(draws | {"outliers": np.zeros(len(draws["scale"]))}) @ projected
    heights = [np.log((1 - share) * regular + share * projected[-1]) @ model.given["counts"] for share in _SHARES]
    return softmax(np.transpose(heights), axis=1)


def allowance_p(model: Model, draws: Parameters) -> float:
    """Return the prior's chance of a scale and outliers as extreme as the stars need, joined by Fisher's method."""
    allowed = model.allowances
    if len(allowed.fixed) == 2:
        return 1.0
    surprise, chances = np.zeros((len(draws["scale"]), 1)), np.ones(1)
    if allowed.scale_error:
        deviates = np.abs(np.log(draws["scale"][:, None])) / allowed.scale_error
        surprise = surprise - np.log(2) - log_ndtr(-deviates)
    if allowed.outliers:
        surprise = surprise - (1 / allowed.outliers - 1) * np.log1p(-_SHARES)
        chances = _outlier_chances(model, draws)
    p = chdtrc(2 * (2 - len(allowed.fixed)), 2 * surprise)
    return float((chances * p).sum(axis=1).mean())


def pole_on_p(draws: Parameters) -> float:
    """Return the chance that a cone drawn from the prior shows its stars as nearly pole-on as the draws do.

    The mean of the Legendre polynomial P₂(cos i) over a cone is P₂(cos α) cos λ (1 + cos λ) / 2.
    """
    cosines = np.cos(np.radians(np.linspace(NARROWEST_CONE, 90, 171)[:-1]))
    seen = draws["inclinations"] @ (1.5 * np.cos(INCLINATIONS) ** 2 - 0.5)
    needed = seen[:, None] / (cosines * (1 + cosines) / 2)
    least_cos_alpha = np.sqrt(np.clip((2 * needed + 1) / 3, 0, 1))
    return float(np.mean(1 - least_cos_alpha))


def _mimicking_factor(model: Model, draws: Parameters) -> float | None:
    """Return the common factor with which random axes fit about as well as the draws, if there is one."""
    factors: Floats = np.geomspace(0.01, 1, 230)
    isotropic = np.sin(INCLINATIONS) / np.sin(INCLINATIONS).sum()
    rival = {
        "scale": factors,
        "outliers": np.full(len(factors), np.median(draws["outliers"])),
        "inclinations": np.tile(isotropic, (len(factors), 1)),
    }
    theirs, ours = (model.log_likelihoods(model.shares(one)).sum(axis=1) for one in (rival, draws))
    return float(factors[theirs.argmax()]) if theirs.max() > ours.mean() - _AS_GOOD else None


def find_conflict(model: Model, law: str, draws: Parameters) -> Conflict | None:
    """Return the conflict of some draws, or of one point estimate, with the model's assumptions."""
    if (p := pole_on_p(draws)) <= MISFIT_LEVEL and (factor := _mimicking_factor(model, draws)):
        return Conflict("factor", p, factor)
    if (p := allowance_p(model, draws)) <= (_LEVEL_FOR_ISOTROPY if law == "isotropic" else _LEVEL_FOR_A_CLAIM):
        return Conflict("allowances", p)
    return None
