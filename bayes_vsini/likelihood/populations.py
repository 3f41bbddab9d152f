"""Named distributions of true speed to simulate from, as a study's recipe or a user describes them."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats, positive_number
from ..errors import InputError
from .distribution import Distribution
from .maxwellian import MaxwellianSum
from .tabulated import Tabulated


def _tabulate(density: Callable[[Floats], Floats], knee: float, top: float) -> Tabulated:
    """Tabulate evenly below `knee` and logarithmically above it, which follows a power-law tail."""
    grid = knee * np.sinh(np.linspace(0, np.arcsinh(top / knee), 1200))
    return Tabulated.from_density(grid, density(grid))


def _gaussian(v: Floats, mean: Any, sd: Any) -> Floats:
    return np.exp(-0.5 * ((v - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _tsallis(q: float, scale: float) -> Tabulated:
    if not 0 < q < 5 / 3 or q == 1:
        raise InputError(f"A Tsallis population needs q between 0 and 5/3, and not 1 (a Maxwellian); it is {q}.")
    top = positive_number(scale, "scale") * (100 if q > 1 else min(10, 1 / np.sqrt(1 - q)))
    return _tabulate(lambda v: v**2 * np.maximum(1 - (1 - q) * (v / scale) ** 2, 0) ** (1 / (1 - q)), scale, top)


def _kaniadakis(kappa: float, scale: float) -> Tabulated:
    if not 0 < kappa < 2 / 3:
        raise InputError(f"A Kaniadakis population needs kappa between 0 and 2/3; it is {kappa}.")
    top = 100 * positive_number(scale, "scale")
    return _tabulate(lambda v: v**2 * np.exp(-np.arcsinh(kappa * (v / scale) ** 2) / kappa), scale, top)


def _gamma_plus_normal(
    weight: float = 0.43, shape: float = 4.82, scale: float = 25.0, mean: float = 205.0, sd: float = 190.0
) -> Tabulated:
    """The defaults are those of Ramírez-Agudelo et al. (2013) for the O stars of the Tarantula."""
    if not (0 <= weight <= 1 and shape >= 1 and scale > 0 and sd > 0):
        raise InputError("A gamma-plus-normal population needs 0 ≤ weight ≤ 1, shape ≥ 1, scale > 0 and sd > 0.")

    def density(v: Floats) -> Floats:
        gamma = np.exp(special.xlogy(shape - 1, v / scale) - v / scale - special.gammaln(shape)) / scale
        return weight * gamma + (1 - weight) * _gaussian(v, mean, sd)

    top = max(mean + 7 * sd, scale * (shape + 10 * np.sqrt(shape) + 10))
    return _tabulate(density, top / 4, top)


def _normal(means: Any, sds: Any, weights: Any = 1.0) -> Tabulated:
    centres, widths, shares = np.broadcast_arrays(*(np.array(x, dtype=float, ndmin=1) for x in (means, sds, weights)))
    if not (np.all(widths > 0) and np.all(shares > 0) and np.all(centres >= 0)):
        raise InputError("A normal population needs means of 0 or more, and sds and weights above 0.")
    top = float((centres + 7 * widths).max())
    return _tabulate(lambda v: _gaussian(v[:, None], centres, widths) @ shares, top, top)


def _parts(kind: str, positive: Any, other: Any, weights: Any) -> Any:
    parts = np.broadcast_arrays(*(np.array(x, dtype=float, ndmin=1) for x in (positive, other, weights)))
    if not (np.isfinite(parts).all() and np.all(parts[0] > 0) and np.all(parts[1] >= 0) and np.all(parts[2] > 0)):
        raise InputError(f"A {kind} population needs finite parameters above 0. Only a lag may be 0.")
    return parts


def _lagged(sigmas: Any, lags: Any, weights: Any = 1.0) -> Tabulated:
    scales, shifts, shares = _parts("lagged-maxwellian", sigmas, lags, weights)

    def density(v: Floats) -> Floats:
        u = np.maximum(v[:, None] - shifts, 0) / scales
        return (u**2 * np.exp(-(u**2) / 2) / scales) @ shares

    return _tabulate(density, float((shifts + scales).min()), float((shifts + 7 * scales).max()))


def _lognormal(medians: Any, widths: Any, weights: Any = 1.0) -> Tabulated:
    centres, spreads, shares = _parts("lognormal", medians, widths, weights)
    _parts("lognormal", widths, 0, 1)

    def density(v: Floats) -> Floats:
        v = np.maximum(v, 1e-9 * centres.min())
        return _gaussian(np.log(v)[:, None], np.log(centres), spreads) @ shares / v

    return _tabulate(
        density, float((centres * np.exp(-2 * spreads)).min()), float((centres * np.exp(6 * spreads)).max())
    )


_KINDS: dict[str, Callable[..., Distribution]] = {
    "maxwellian": MaxwellianSum,
    "tsallis": _tsallis,
    "kaniadakis": _kaniadakis,
    "gamma-plus-normal": _gamma_plus_normal,
    "normal": _normal,
    "lognormal": _lognormal,
    "lagged-maxwellian": _lagged,
}


def population(kind: str, **parameters: Any) -> Distribution:
    """Return a distribution of true speeds by name. Speeds are in km/s.

    ===================  =====================================  ==============================================
    kind                 parameters                             f(v), for v > 0 and up to a constant
    ===================  =====================================  ==============================================
    maxwellian           weights, sigmas                        a sum of Maxwellians
    tsallis              q, scale                               v² [1 − (1 − q) v²/s²]^(1/(1 − q))
    kaniadakis           kappa, scale                           v² exp_κ(−v²/s²)
    gamma-plus-normal    weight, shape, scale, mean, sd         w Gamma(shape, scale) + (1 − w) N(mean, sd²)
    normal               means, sds, weights                    a sum of Gaussians
    lognormal            medians, widths, weights               a sum of log-normals; a width is the sd of log v
    lagged-maxwellian    sigmas, lags, weights                  a sum of Maxwellians in v − lag
    ===================  =====================================  ==============================================

    Power-law tails end at 100 times the scale.
    """
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"There is no population called {kind!r}. Choose one of: {', '.join(_KINDS)}.")
    try:
        return _KINDS[kind](**parameters)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        names = ", ".join(inspect.signature(_KINDS[kind]).parameters)
        raise InputError(f"A {kind} population takes numbers called {names}; it was given {parameters}.") from error
