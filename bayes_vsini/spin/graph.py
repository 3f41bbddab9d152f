"""The laws of spin axes in PyMC. The user's model and the sampled one join the same priors to the same terms."""

from typing import Any

import numpy as np
from pytensor import tensor as pt

from ..compat import pymc
from ..likelihood.formulas import Tensor
from ..nuts.tensors import times
from ..sample import Sample
from .model import LAWS, NARROWEST_CONE, Model
from .shares import q_shares

pm = pymc()
_MOST_KAPPA = 200.0
# In degrees: how soft a cone's edge is, for a smooth gradient.
_EDGE = 1.0


def _isotropic(given: dict[str, Tensor]) -> tuple[Tensor, ...]:
    return (pt.ones_like(given["nodes"][0]),)


def _fisher(given: dict[str, Tensor]) -> tuple[Tensor, ...]:
    """The density of cos i is proportional to I₀(κ sin i), which is a mean over azimuth."""
    rising = pt.exp(pm.Uniform("asinh_kappa", 0.0, np.arcsinh(_MOST_KAPPA)))
    # With this, the prior on κ is (1 + κ²)^(−3/4).
    pm.Potential("kappa_prior", -0.5 * pt.log(rising + 1 / rising))
    kappa = (rising - 1 / rising) / 2
    return pt.exp(kappa * (given["nodes"][0] * given["azimuths"][:, None] - 1)).sum(axis=0), kappa


def _cone(given: dict[str, Tensor]) -> tuple[Tensor, ...]:
    """An axis at each inclination and azimuth, or its opposite, lies inside the cone or does not."""
    alpha, half_angle = pm.Uniform("alpha_degrees", 0.0, 90.0), pm.Uniform("half_angle_degrees", NARROWEST_CONE, 90.0)
    a, opening = alpha * (np.pi / 180), half_angle * (np.pi / 180)
    # The cone itself points at random.
    pm.Potential("alpha_prior", pt.log(pt.sin(a)))
    across, toward = pt.sin(a) * given["nodes"][0] * given["azimuths"][:, None], pt.cos(a) * given["nodes"][1]
    edge, sharpness = pt.cos(opening), 1 / (np.radians(_EDGE) * pt.sin(opening))
    inside = pt.sigmoid((across + toward - edge) * sharpness) + pt.sigmoid((across - toward - edge) * sharpness)
    return inside.sum(axis=0), alpha, half_angle


def _priors(law: str, given: dict[str, Tensor]) -> dict[str, Tensor]:
    """Add the parameters to the current model. An allowance that is switched off leaves its variable unused."""
    scale_error, typical, has_outliers = (given["numbers"][j] for j in range(3))
    scale = pt.exp(scale_error * pm.Normal("standard_scale", 0.0, 1.0))
    outliers = has_outliers * pm.Beta("outlier_share", 1.0, 1 / typical - 1)
    density, *own = {"isotropic": _isotropic, "fisher": _fisher, "cone": _cone}[law](given)
    weights = density * given["nodes"][0]
    found = {"scale": scale, "outliers": outliers, **dict(zip(LAWS[law], own, strict=True))}
    return found | {"inclinations": weights / weights.sum()}


def for_stars(sample: Sample, model: Model, law: str) -> Any:
    """Return the model, with one observed entry for each star. Its density holds for the observed values alone."""
    given = {name: pt.as_tensor(value) for name, value in model.given.items()}

    def logp(value: Tensor, template: Tensor, shares: Tensor) -> Tensor:
        return model.per_star(pt.log(times(shares, given["projected"])))

    with pm.Model(coords={"star": sample.rows}) as built:
        found = {name: pm.Deterministic(name, value) for name, value in _priors(law, given).items()}
        values, shares = np.array(sample.values), q_shares(pt, found, given)
        pm.CustomDist("vsini", values, shares, logp=logp, signature="(n),(k)->(n)", observed=values, dims="star")
    return built


def symbolic(name: str, given: dict[str, Tensor]) -> tuple[Tensor, list[Tensor], tuple[Tensor, ...]]:
    """Add the model whose data are inputs. See `Graph`."""
    found = _priors(name.removeprefix("spin-"), given)
    each = times(q_shares(pt, found, given), given["projected"])
    position = pm.modelcontext(None).value_vars
    return (given["counts"] * pt.log(each)).sum(), [1] * len(position), (*found.values(), pt.stack(position))
