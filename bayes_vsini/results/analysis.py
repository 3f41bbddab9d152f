"""The functions that run an analysis, and `load`, which brings one back."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..arrays import resolve_seed, whole_number
from ..comparison import groups
from ..comparison.deconvolution import Deconvolution, solve
from ..comparison.ranking import DEFAULT_K, candidates, requested_k
from ..errors import InputError, VsiniWarning, counted
from ..files import PathLike
from ..ml.estimate import checked_k, most_components
from ..posterior.family import Family, Maxwellians
from ..posterior.flexible import FEWEST_DETECTIONS, Flexible
from ..posterior.sampling import sample_posterior
from ..posterior.settings import Prior, Sampler
from ..report import storage
from ..sample.sample import Sample, as_sample
from .several import Comparison, Contrast, Groups
from .single import Fit


def _settings(prior: Prior | None, sampler: Sampler | None, shortcuts: dict[str, Any]) -> tuple[Prior, Sampler]:
    if not isinstance(prior, Prior | None) or not isinstance(sampler, Sampler | None):
        raise InputError("prior must be a bayes_vsini.Prior, and sampler a bayes_vsini.Sampler.")
    if unknown := sorted(set(shortcuts) - set(vars(Sampler()))):
        raise TypeError(f"Unexpected option {', '.join(unknown)}. The sampler's are: {', '.join(vars(Sampler()))}.")
    return prior or Prior(), replace(sampler or Sampler(), **shortcuts)


def _family(sample: Sample, k: int | None, flexible: bool, prior: Prior) -> Family:
    if flexible and k is not None:
        raise InputError("The flexible model has no K. Leave k out, or use compare(..., flexible=True) for both.")
    return Flexible.of(sample, prior) if flexible else Maxwellians.of(sample, 2 if k is None else k, prior)


def _compare(
    sample: Sample, k: Any, flexible: bool, prior: Prior, sampler: Sampler, seed: int, progress: bool
) -> Comparison:
    families = candidates(sample, k, flexible, prior)
    return Comparison(tuple(Fit._of(sample_posterior(sample, f, sampler, seed, progress=progress)) for f in families))


def _feasible(sample: Sample, sizes: Iterable[int], flexible: bool) -> tuple[list[int], bool]:
    """Return those of the models that the sample has enough stars for."""
    return [k for k in sizes if k <= most_components(sample)], flexible and sample.n_detections >= FEWEST_DETECTIONS


def fit(
    sample: Sample | Any,
    k: int | None = None,
    *,
    flexible: bool = False,
    prior: Prior | None = None,
    sampler: Sampler | None = None,
    seed: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Fit:
    """Sample the posterior of one model with NUTS.

    Parameters
    ----------
    sample : Sample or array_like
    k : int, optional
        The number of Maxwellians: 2 unless given.
    flexible : bool
        Fit the flexible model instead.
    prior : Prior, optional
    sampler : Sampler, optional
    seed : int, optional
        The same seed gives the same result. Without one, a seed is drawn and kept in the result.
    progress : bool
        Show progress on standard error.
    **settings
        Any field of `Sampler`, such as `draws=2000`.
    """
    sample, (prior, sampler) = as_sample(sample), _settings(prior, sampler, settings)
    family = _family(sample, k, flexible, prior)
    result = Fit._of(sample_posterior(sample, family, sampler, resolve_seed(seed), progress=progress))
    result._warn()
    return result


def compare(
    sample: Sample | Any,
    k: Any = None,
    *,
    flexible: bool = False,
    prior: Prior | None = None,
    sampler: Sampler | None = None,
    seed: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Comparison:
    """Fit several models, and select the simplest that LOO does not find clearly worse than the best.

    Parameters
    ----------
    k : int or iterable of int, optional
        The numbers of Maxwellians. By default 1 to 4, or as many of those as the sample can carry.
    flexible : bool
        Enter the flexible model too.

    The other parameters are those of `fit`.
    """
    result = _compare(
        as_sample(sample), k, flexible, *_settings(prior, sampler, settings), resolve_seed(seed), progress
    )
    result._warn()
    return result


def fit_groups(
    sample: Sample,
    k: Any = None,
    *,
    flexible: bool = False,
    min_stars: int = 5,
    prior: Prior | None = None,
    sampler: Sampler | None = None,
    seed: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Groups:
    """Run `compare` on each group of a sample that was read with `by` or given `groups`.

    Each group gets those of the models that it has enough stars for.

    Parameters
    ----------
    min_stars : int
        A group with fewer detections is skipped, and listed in the result's `skipped`.
    """
    (prior, sampler), seed = _settings(prior, sampler, settings), resolve_seed(seed)
    wanted = DEFAULT_K if k is None else [checked_k(sample, size) for size in requested_k(k)]
    parts, skipped = groups.split(sample, whole_number(min_stars, "min_stars"))
    fitted = {}
    for name, part in parts.items():
        sizes, smooth = _feasible(part, wanted, flexible)
        if not sizes and not smooth:
            skipped[name] = f"{counted(part.n_detections, 'detection')}, too few for these models"
        else:
            fitted[name] = _compare(part, sizes, smooth, prior, sampler, seed, progress)
    if not fitted:
        raise InputError("No group has enough stars for the models asked for. Use a smaller K.")
    result = Groups(fitted, skipped)
    if skipped:
        warnings.warn(
            f"{counted(len(skipped), 'group')} could not be fitted; the result lists them.", VsiniWarning, stacklevel=2
        )
    result._warn()
    return result


def contrast(first: Fit | Comparison, second: Fit | Comparison, *, progress: bool = True) -> Contrast:
    """Compare the true speeds of two fitted samples that share no stars.

    All the stars are also fitted together, with the same models and the first result's seed and settings, so that
    LOO can say whether one distribution would serve for both.
    """
    if not isinstance(first, Fit | Comparison) or not isinstance(second, Fit | Comparison):
        raise InputError("contrast takes two results of fit or compare, or two groups such as groups['A'].")
    rankings = [result._samples[None] for result in (first, second)]
    a, b = (models.best for models in rankings)
    tried = {fit.k for models in rankings for fit in models}
    # A prior centred on one sample must not be imposed on the other.
    prior = a.prior if a.prior.sigma_scale == b.prior.sigma_scale else replace(a.prior, sigma_scale=None)

    def best(sample: Sample) -> Fit:
        sizes, smooth = _feasible(sample, [k for k in tried if k], None in tried)
        return _compare(sample, sizes if sizes or smooth else 1, smooth, prior, a.run.requested, a.seed, progress).best

    pair = groups.on_one_footing(a.sample, b.sample)
    separate = (a, b) if pair[0] is a.sample else (best(pair[0]), best(pair[1]))
    return Contrast(a, b, separate, best(groups.joined(*pair)))


def deconvolve(
    sample: Sample | Any, method: str = "tikhonov", *, n_bootstrap: int = 200, seed: int | None = None, **options: Any
) -> Deconvolution:
    """Estimate f(v) by an established method, to set beside a fit.

    Parameters
    ----------
    method : {"tikhonov", "lucy", "cure"}
    n_bootstrap : int
        The number of resamplings behind the bands.
    **options
        `alpha` for Tikhonov: a number, "risk" (the default), "gcv" or "l-curve". `iterations` for Lucy.
    """
    sample = as_sample(sample)
    exact = sample if sample.as_paper else sample._with(as_paper=True)
    if len(exact) < len(sample) or sample.errors.any() or sample.cut != exact.cut:
        warnings.warn(
            f"This method takes the {len(exact):,} detections as exact. It leaves out {len(sample) - len(exact):,} "
            "limits and zeros, and ignores errors and cuts, so it may be biased where a fit is not.",
            VsiniWarning,
            stacklevel=2,
        )
    solution = solve(method, exact.values, options)
    return Deconvolution(
        exact, method, options, solution, whole_number(n_bootstrap, "n_bootstrap", least=2), resolve_seed(seed)
    )


def build_model(
    sample: Sample | Any, k: int | None = None, *, flexible: bool = False, prior: Prior | None = None
) -> Any:
    """Return the posterior that `fit` samples as an ordinary `pm.Model`, to extend or to pass to `pm.sample`.

    It has `weights` and `sigmas` along `component` (for the flexible model, `shares` and `roughness`), and the
    observed `vsini` along `star`.
    """
    from ..posterior.model import flexible_model, maxwellian_model

    sample = as_sample(sample)
    family: Any = _family(sample, k, flexible, _settings(prior, None, {})[0])
    return (flexible_model if flexible else maxwellian_model)(sample, family)


def load(path: PathLike) -> Fit | Comparison | Groups:
    """Restore a saved result, without sampling again."""
    saved = storage.load(path)
    found = {name: Comparison(tuple(map(Fit._of, fits))) for name, fits in saved.samples.items()}
    for name, models in found.items():
        vars(models.best)["check"] = saved.checks[name]
    if saved.kind == Groups._kind:
        return Groups(found, saved.skipped)
    return found[""].models[0] if saved.kind == Fit._kind else found[""]
