"""`build_model`: any of the posteriors as an ordinary PyMC model."""

from importlib import import_module
from typing import Any

from ..errors import InputError
from ..families import Prior
from ..linked import layouts, model
from ..sample import groups
from ..sample.sample import Sample, as_sample
from ..slow_end.weighing import as_named
from ..spin import model as spin
from .analysis import family_of, settings_of


def build_model(
    sample: Sample | Any,
    k: int | None = None,
    *,
    flexible: bool = False,
    prior: Prior | None = None,
    trend: bool = False,
    pool: bool = False,
    law: str | None = None,
    **allowances: float,
) -> Any:
    """Return the posterior that `fit` samples as an ordinary `pm.Model`, to extend or to pass to `pm.sample`.

    It has `weights` and `sigmas` along `component` (for the flexible model, `shares` and `roughness`), and the
    observed `vsini` along `star`.

    Parameters
    ----------
    trend, pool : bool
        Return instead the model of `fit_trend`, or of pooled groups. It has `shares` along `level` and `speed`.
    law : str
        Return instead one model of `fit_spin`, whose `scale_error`, `outliers` and `differential` may follow.
    """
    sample = as_sample(sample) if law else as_named(as_sample(sample))
    if sum(map(bool, (k or flexible or prior, trend, pool, law))) > 1:
        raise InputError("Ask for one model: by k, flexible and prior, or by trend, pool or law.")
    if law:
        name, *others = spin.checked_laws(law)
        if others:
            raise InputError("A PyMC model has one law. Name one.")
        return import_module(f"{spin.__package__}.graph").for_stars(
            sample, spin.Model(sample, spin.Allowances(**allowances)), name
        )
    if allowances:
        raise TypeError(f"Unexpected option {', '.join(allowances)}.")
    if trend or pool:
        sample = groups.only(sample, groups.split(sample, 1)[0]) if pool else sample
        layout = (layouts.Grouped if pool else layouts.Along)(sample)
        return import_module(f"{model.__package__}.graph").for_stars(sample, model.Model.of(sample, layout))
    return family_of(sample, k, flexible, settings_of(prior, None, {}, 0)[0]).pymc_model(sample)
