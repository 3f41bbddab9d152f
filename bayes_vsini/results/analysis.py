"""The functions that run an analysis, and `load`, which brings one back."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..arrays import resolve_seed, whole_number
from ..classical.deconvolution import Deconvolution, solve
from ..errors import Finding, InputError, counted, warn
from ..families import Family, Prior
from ..families.flexible.family import FEWEST_DETECTIONS
from ..files import PathLike
from ..ml.estimate import checked_k, most_components
from ..nuts.settings import Sampler
from ..posterior.sampling import Plan, sample_posterior
from ..progress import step
from ..sample import groups
from ..sample.sample import Sample, as_sample
from ..selection.fitting import DEFAULT_K, candidates, requested_k, with_other_shapes
from ..storage import result_file
from ..working import working
from .comparison import Comparison
from .contrast import Contrast
from .fit import Fit
from .groups import Groups


def _settings(
    prior: Prior | None, sampler: Sampler | None, shortcuts: dict[str, Any], seed: int | None
) -> tuple[Prior, Plan]:
    if not isinstance(prior, Prior | None) or not isinstance(sampler, Sampler | None):
        raise InputError("prior must be a bayes_vsini.Prior, and sampler a bayes_vsini.Sampler.")
    if unknown := sorted(set(shortcuts) - set(vars(Sampler()))):
        raise TypeError(f"Unexpected option {', '.join(unknown)}. The sampler's are: {', '.join(vars(Sampler()))}.")
    return prior or Prior(), Plan(replace(sampler or Sampler(), **shortcuts), resolve_seed(seed))


def _family(sample: Sample, k: int | None, flexible: bool, prior: Prior) -> Family:
    if flexible and k is not None:
        raise InputError("The flexible model has no K. Leave k out, or use compare(..., flexible=True) for both.")
    return candidates(sample, [] if flexible else [2 if k is None else k], flexible, prior)[0]


def compared(sample: Sample, k: Any, flexible: bool, prior: Prior, plan: Plan, any_shape: bool = False) -> Comparison:
    """Do the work of `compare`, leaving its warnings in the result."""
    families = candidates(sample, k, flexible, prior)
    if any_shape or k is None:
        return Comparison(*with_other_shapes(Fit, sample, families, plan))
    return Comparison(tuple(sample_posterior(Fit, sample, family, plan) for family in families))


def grouped(sample: Sample, k: Any, flexible: bool, prior: Prior, plan: Plan, min_stars: int) -> Groups:
    """Do the work of `fit_groups`."""
    wanted = DEFAULT_K if k is None else [checked_k(sample, size) for size in requested_k(k)]
    parts, skipped = groups.split(sample, whole_number(min_stars, "min_stars"))
    fitted = {}
    for name, part in parts.items():
        sizes, smooth = _feasible(part, wanted, flexible)
        if not sizes and not smooth:
            skipped[name] = f"{counted(part.n_detections, 'detection')}, too few for these models"
        else:
            with step(f"Fitting the group {name}"):
                fitted[name] = compared(part, sizes, smooth, prior, plan, k is None)
    if not fitted:
        raise InputError("No group has enough stars for the models asked for. Use a smaller K.")
    if skipped:
        warn(
            [Finding("groups", f"{counted(len(skipped), 'group')} could not be fitted; the result lists them.")],
            depth=2,
        )
    return Groups(fitted, skipped)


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
    sample, (prior, plan) = as_sample(sample), _settings(prior, sampler, settings, seed)
    with working(progress):
        return sample_posterior(Fit, sample, _family(sample, k, flexible, prior), plan)._warn()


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
    """Fit several models. Their average is `answer`; `best` is the simplest that LOO does not find clearly worse.

    Parameters
    ----------
    k : int or iterable of int, optional
        The numbers of Maxwellians. By default 1 to 4, or as many of those as the sample can carry, and the answer
        then draws on other shapes too. With `k` given, it uses only the models asked for.
    flexible : bool
        Enter the flexible model among those that `best` is selected from.

    The other parameters are those of `fit`.
    """
    with working(progress):
        return compared(as_sample(sample), k, flexible, *_settings(prior, sampler, settings, seed))._warn()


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
    with working(progress):
        return grouped(sample, k, flexible, *_settings(prior, sampler, settings, seed), min_stars)._warn()


def contrast(first: Fit | Comparison, second: Fit | Comparison, *, progress: bool = True) -> Contrast:
    """Compare the true speeds of two fitted samples that share no stars.

    All the stars are also fitted together, with the same models and the first result's seed and settings, so that
    LOO can say whether one distribution would serve for both.
    """
    if not isinstance(first, Fit | Comparison) or not isinstance(second, Fit | Comparison):
        raise InputError("contrast takes two results of fit or compare, or two groups such as groups['A'].")
    rankings = tuple(result._samples[None] for result in (first, second))
    a, b = (models.best for models in rankings)
    tried, any_shape = {fit.k for models in rankings for fit in models}, any(models.others for models in rankings)
    # A prior centred on one sample must not be imposed on the other.
    prior = a.prior if a.prior.sigma_scale == b.prior.sigma_scale else replace(a.prior, sigma_scale=None)

    def again(sample: Sample) -> Comparison:
        sizes, smooth = _feasible(sample, [k for k in tried if k], None in tried)
        plan = Plan(a.run.requested, a.seed)
        return compared(sample, sizes if sizes or smooth else 1, smooth, prior, plan, any_shape)

    pair = groups.on_one_footing(a.sample, b.sample)
    with working(progress), step("Fitting the two samples as one"):
        apart = rankings if pair[0] is a.sample else tuple(map(again, pair))
        return Contrast(rankings, apart, again(groups.joined(*pair)))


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
    exact = sample.as_exact()
    if len(exact) < len(sample) or sample.errors.any() or sample.broadening or sample.cut != exact.cut:
        words = (
            f"This method takes the {len(exact):,} detections as exact. It leaves out {len(sample) - len(exact):,} "
            "limits and zeros, and ignores errors, broadening and cuts, so it may be biased where a fit is not."
        )
        warn([Finding("method", words)])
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
    sample = as_sample(sample)
    return _family(sample, k, flexible, _settings(prior, None, {}, 0)[0]).pymc_model(sample)


def load(path: PathLike) -> Fit | Comparison | Groups:
    """Restore a saved result, without sampling again."""
    saved = result_file.load(path, Fit, Comparison)
    found = saved.samples
    if saved.kind == Groups._kind:
        return Groups(found, saved.skipped)
    return found[""].models[0] if saved.kind == Fit._kind else found[""]
