"""The PyMC models: the one definition of each posterior.

`build_model` gives a user the model with one observed entry for each star. `symbolic_model` joins the same priors to
the same likelihood terms, but with the data, their weights and K left as inputs, so that one compilation serves
every fit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pytensor import tensor as pt
from pytensor.gradient import disconnected_grad

from ..arrays import Floats
from ..compat import arviz, constant_shield
from ..likelihood.distribution import Distribution
from ..likelihood.formulas import Ops, Points, Spans, Tensor, Terms, mixture_log_points, mixture_log_spans
from ..likelihood.maxwellian import MaxwellianSum
from ..likelihood.rows import POINT, Rows, classify
from ..likelihood.simulation import draw_stars, recorded
from ..sample import Sample
from .coordinates import GAP_SCALE
from .family import Inputs, Maxwellians
from .flexible import Flexible

arviz()
import pymc as pm  # noqa: E402
from pymc.logprob.transforms import Transform  # noqa: E402

PYTENSOR = Ops(
    pt.exp, pt.expm1, pt.log, pt.sqrt, pt.erfc, pt.erfcx, pt.maximum, pt.where, pt.isinf, pt.concatenate,
    disconnected_grad,
)  # fmt: skip

# The prior's standard deviation of the logarithm of the roughness.
_ROUGHNESS_WIDTH = 0.7


class _Ascending(Transform):
    """Orders a vector by making its gaps a softplus of free coordinates.

    PyMC's own ordering uses an exponential, which under a Gaussian prior builds a wall that NUTS diverges on.
    """

    name = "ascending"
    ndim_supp = 1

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        steps = pt.concatenate([value[..., :1], GAP_SCALE * pt.softplus(value[..., 1:])], axis=-1)
        return pt.cumsum(steps, axis=-1)

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        gaps = (value[..., 1:] - value[..., :-1]) / GAP_SCALE
        return pt.concatenate([value[..., :1], gaps + pt.log1mexp(-gaps)], axis=-1)

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return (np.log(GAP_SCALE) - pt.softplus(-value[..., 1:])).sum(axis=-1)


def _sorted_normal_logp(value: Tensor, start: Tensor, width: Tensor) -> Tensor:
    return pm.logp(pm.Normal.dist(0.0, width), value).sum(axis=-1) + pt.gammaln(value.shape[-1] + 1.0)


def _sorted_normal_random(start: Floats, width: Floats, rng: np.random.Generator, size: Any) -> Floats:
    shape = (*(start.shape[:-1] if size is None else size), start.shape[-1])
    return np.sort(np.asarray(width)[..., None] * rng.standard_normal(shape), axis=-1)


def _maxwellian_priors(
    concentration: Tensor, scale: Tensor, width: Tensor, start: Tensor, *, dims: str | None = None, single: bool = False
) -> tuple[Tensor, Tensor]:
    """Add the weights and σ to the current model. `start` is where samplers begin log(σ/scale), and sets K."""
    if single:
        weights = pm.Deterministic("weights", pt.ones(1), dims=dims)
    else:
        weights = pm.Dirichlet("weights", a=pt.full_like(start, concentration), dims=dims)
    # A distribution of its own, where a transform on a Normal would leave prior draws unordered and need an
    # `initval`, which PyMC's log-likelihood functions refuse.
    log_ratio = pm.CustomDist(
        "log_sigma_ratio",
        start,
        width,
        logp=_sorted_normal_logp,
        random=_sorted_normal_random,
        support_point=lambda rv, size, start, width: pt.broadcast_to(start, rv.shape),
        signature="(k),()->(k)",
        default_transform=_Ascending(),
        dims=dims,
    )
    return weights, pm.Deterministic("sigmas", scale * pt.exp(log_ratio), dims=dims)


def _times(vector: Tensor, matrix: Tensor) -> Tensor:
    """The matrix product, spelled so that the compiled code needs no BLAS, whose address differs in each process."""
    return (vector[..., None] * matrix).sum(axis=-2)


def _flexible_priors(
    typical: Tensor, centring: Tensor, design: Tensor, *, dims: str | None = None
) -> tuple[Tensor, Tensor]:
    """Add the shares of the bumps and the roughness to the current model. `design` is the tilt, then the modes."""
    log_ratio = pm.Normal("log_roughness_ratio", 0.0, _ROUGHNESS_WIDTH)
    # The amplitude of a mode is Normal(0, roughness), however its scale is split between these two lines.
    spread = pt.concatenate([pt.ones(1), pt.exp(centring * log_ratio)])
    gain = pt.concatenate([pt.ones(1), typical * pt.exp((1 - centring) * log_ratio)])
    amplitudes = pm.Normal("amplitudes", 0.0, spread)
    heights = _times(amplitudes * gain, design)
    shares = pm.Deterministic("shares", pt.special.softmax(heights, axis=-1), dims=dims)
    return shares, pm.Deterministic("roughness", typical * pt.exp(log_ratio))


def _maxwellian_log_terms(terms: Terms, weights: Tensor, sigmas: Tensor) -> Tensor:
    points = mixture_log_points(PYTENSOR, terms.points, weights, sigmas, terms.noisy)
    return pt.concatenate([points, mixture_log_spans(PYTENSOR, terms.spans, weights, sigmas, terms.noisy)], axis=-1)


def _flexible_log_terms(projected: Tensor, shares: Tensor) -> Tensor:
    return pt.log(_times(shares, projected))


def _star_rows(sample: Sample) -> tuple[Rows, Any]:
    """Return one row for each star, the points first, and the stars' positions in that order."""
    kind, value = classify(sample)
    order = np.argsort(kind != POINT, kind="stable")
    return Rows(kind[order], value[order], sample.errors[order], np.ones(len(order)), sample.step, sample.cut), order


def _observed(
    name: str,
    sample: Sample,
    parameters: tuple[Tensor, ...],
    log_terms: Callable[..., Tensor],
    distribution: Callable[..., Distribution],
) -> Tensor:
    """Add the stars to the current model, as one observed variable with a log density for each."""
    rows, order = _star_rows(sample)
    shift = rows.value - sample.values[order]

    def logp(value: Tensor, template: Tensor, *given: Tensor) -> Tensor:
        return rows.per_row(log_terms(rows, value[order] + shift, *given))[..., np.argsort(order)]

    def random(template: Floats, *given: Floats, rng: np.random.Generator, size: Any) -> Floats:
        batch = np.broadcast_shapes(() if size is None else tuple(size), *(p.shape[:-1] for p in given))
        spread = [np.broadcast_to(p, (*batch, p.shape[-1])) for p in given]
        truths = (distribution(*(p[index] for p in spread)) for index in np.ndindex(batch))
        measured = [draw_stars(truth, sample.errors, sample.cut, rng).measured for truth in truths]
        return recorded(np.reshape(measured, (*batch, len(sample))), sample.step)

    model = pm.modelcontext(None)
    dim = "star" if name == "vsini" else f"{name}_star"
    model.add_coord(dim, sample.rows)
    signature = ",".join(["(n)", *["(k)"] * len(parameters)]) + "->(n)"
    values = np.array(sample.values)
    return pm.CustomDist(
        name, values, *parameters, logp=logp, random=random, signature=signature, observed=values, dims=dim
    )


def observe(name: str, sample: Sample, weights: Tensor, sigmas: Tensor) -> Tensor:
    """Add the likelihood of a sample under a sum of Maxwellians to the current model.

    Parameters
    ----------
    name : str
        The name of the observed variable. Its predictive draws are measurements, with the sample's errors, rounding
        and cuts, but never limits.
    weights, sigmas : tensor, shape (K,)
        Any PyMC expressions for λ, and for σ in km/s. They need not be ordered.
    """
    shield = constant_shield(f"{name}_zero")

    def log_terms(rows: Rows, value: Tensor, weights: Tensor, sigmas: Tensor) -> Tensor:
        points, spans, noisy = rows.terms_at(PYTENSOR, value)
        terms = Terms(Points._make(map(shield, points)), Spans._make(map(shield, spans)), noisy)
        return _maxwellian_log_terms(terms, weights, sigmas)

    parameters = tuple(pt.atleast_1d(pt.as_tensor(p)).astype("float64") for p in (weights, sigmas))
    return _observed(name, sample, parameters, log_terms, MaxwellianSum)


def maxwellian_model(sample: Sample, family: Maxwellians) -> Any:
    """Return the model of a sum of Maxwellians, with one observed entry for each star."""
    with pm.Model(coords={"component": np.arange(1, family.k + 1)}) as model:
        start = pt.as_tensor(family.centre()[1] + 0.1 * (np.arange(family.k) - (family.k - 1) / 2))
        given = family.prior.concentration, family.scale, family.prior.sigma_width
        concentration, scale, width = (pt.constant(number, dtype="float64") for number in given)
        parameters = _maxwellian_priors(concentration, scale, width, start, dims="component", single=family.k == 1)
        observe("vsini", sample, *parameters)
    return model


def flexible_model(sample: Sample, family: Flexible) -> Any:
    """Return the flexible model, with one observed entry for each star. Its density holds for the observed values."""
    given = family.inputs(_star_rows(sample)[0])
    with pm.Model(coords={"basis": np.arange(1, family.basis.size + 1)}) as model:
        shares, _ = _flexible_priors(given.numbers[0], given.numbers[1:], given.second, dims="basis")
        _observed(
            "vsini",
            sample,
            (shares,),
            lambda rows, value, shares: _flexible_log_terms(given.first, shares),
            lambda shares: family.distribution({"shares": shares}),
        )
    return model


class Symbolic(NamedTuple):
    """A model whose data are inputs, with the size of each free variable and the variables to keep."""

    model: Any
    inputs: Inputs
    sizes: list[Tensor]
    kept: tuple[Tensor, ...]


def symbolic_model(graph: str) -> Symbolic:
    """Return the model that `Family.graph` names, reading the arrays that `Family.inputs` fills."""
    given: Any = Inputs(pt.dvector("numbers"), pt.dvector("counts"), pt.dmatrix("first"), pt.dmatrix("second"))
    with pm.Model(check_bounds=False) as model:
        if graph == "flexible":
            kept = _flexible_priors(given.numbers[0], given.numbers[1:], given.second)
            log_terms, sizes = _flexible_log_terms(given.first, kept[0]), [1, given.second.shape[0]]
        else:
            k = given.numbers[0].astype("int64")
            kept = _maxwellian_priors(given.numbers[1], given.numbers[2], given.numbers[3], pt.zeros((k,)))
            points = Points(*(given.first[i] for i in range(len(Points._fields))))
            spans = Spans(*(given.second[i] for i in range(len(Spans._fields))))
            log_terms = _maxwellian_log_terms(Terms(points, spans, graph == "maxwellian-noisy"), *kept)
            sizes = [k - 1, k]
        pm.Potential("likelihood", (given.counts * log_terms).sum())
    return Symbolic(model, given, sizes, kept)
