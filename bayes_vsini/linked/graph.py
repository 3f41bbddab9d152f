"""Linked populations in PyMC. The user's model and the sampled one join the same priors to the same terms."""

from typing import Any

import numpy as np
from pytensor import tensor as pt

from ..families.observed import observed, pm, star_rows
from ..likelihood.formulas import Tensor
from ..likelihood.rows import Rows
from ..likelihood.tabulated import ByLevel, Tabulated
from ..nuts.tensors import softmax, times
from ..sample import Sample
from .model import BUMPS, VARIABLES, Model
from .shape import level_heights


def _priors(given: dict[str, Tensor]) -> dict[str, Tensor]:
    """Add the parameters to the current model. `Frame` says what the coordinates are."""
    log_ratios = pm.Normal("log_scale_ratios", 0.0, given["scale_widths"])
    scales, of_each = given["scales"] * pt.exp(log_ratios), times(log_ratios, given["blocks"])
    amplitudes = pm.Normal("amplitudes", 0.0, pt.exp(given["centring"] * of_each))
    sized = amplitudes * pt.exp((1 - given["centring"]) * of_each) * times(given["scales"], given["blocks"])
    turned = given["turn"].shape[0]
    sized = pt.concatenate([times(sized[:turned], given["turn"]), sized[turned:]])
    first = given["waves"].shape[0]
    second = first + given["rates"].shape[0]
    change = pt.reshape(sized[second:], (given["changes"].shape[0], given["changing"].shape[0]))
    return dict(
        zip(VARIABLES, (*(scales[j] for j in range(4)), sized[:first], sized[first:second], change), strict=True)
    )


def for_stars(sample: Sample, model: Model) -> Any:
    """Return the model, with one observed entry for each star. Its density holds for the observed values alone."""
    (rows, order), level = star_rows(sample), model.layout.levels_of(sample)
    projected, given = model.basis.projected(rows).T, {name: pt.as_tensor(x) for name, x in model.given().items()}
    own, window = projected[: len(rows)], projected[len(rows) + rows.windows.of_row]

    def log_terms(rows: Rows, value: Tensor, shares: Tensor) -> Tensor:
        each = shares.reshape((*shares.shape[:-1], model.layout.size, model.basis.size))[..., level[order], :]
        return pt.log((each * own).sum(axis=-1)) - (pt.log((each * window).sum(axis=-1)) if rows.is_cut else 0)

    def population(shares: Any) -> ByLevel:
        return ByLevel(Tabulated(model.basis.shapes, shares.reshape(model.layout.size, -1)), level)

    with pm.Model(coords={"level": np.arange(model.layout.size), "speed": model.basis.places[0]}) as built:
        found = {name: pm.Deterministic(name, value) for name, value in _priors(given).items()}
        shares = pm.Deterministic("shares", softmax(level_heights(pt, found, given)), dims=("level", "speed"))
        observed("vsini", sample, (shares.ravel(),), log_terms, population, of_rows=True)
    return built


def symbolic(name: str, given: dict[str, Tensor]) -> tuple[Tensor, list[Tensor], tuple[Tensor, ...]]:
    """Add the model whose data and layout are inputs. See `Graph`."""
    # Loops over the bumps are short, and run faster if their length is known.
    given = given | {name: pt.specify_shape(given[name], (None, BUMPS)) for name in ("bumps", "waves", "projected")}
    found = _priors(given)
    shares = softmax(level_heights(pt, found, given))
    each = (shares[given["level"].astype("int64")] * given["projected"]).sum(axis=1)
    return (
        (given["counts"] * pt.log(each)).sum() + given["constant"],
        [4, given["centring"].shape[0]],
        tuple(found.values()),
    )
