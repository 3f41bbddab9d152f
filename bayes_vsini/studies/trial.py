"""One simulated sample of a study: draw it, apply every method asked for, and score each against the truth."""

import zlib
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..checks.goodness import bootstrap_test, refits
from ..classical.deconvolution import as_distribution, solve
from ..errors import InputError
from ..families.maxwellians.family import Maxwellians
from ..likelihood.distribution import Distribution
from ..likelihood.ensemble import Interval, thinned
from ..likelihood.maxwellian import MaxwellianSum
from ..likelihood.simulation import Stars
from ..ml import estimate
from ..posterior.posterior import Posterior
from ..posterior.sampling import Plan, sample_posterior
from ..posterior.stars import star_tables
from ..sample import Sample
from ..selection.ranking import Ranking, candidates
from .design import METHOD_OPTIONS, Case, Design, Key, design_from_text, grid_over

Record = dict[str, Any]
# Calibration ranks are taken among this many evenly spaced draws, which are close to independent.
RANK_DRAWS = 99


def run_trial(design_text: str, key: Key) -> Record:
    """Return the scores for one sample. They depend on the design and the key alone."""
    design, key = design_from_text(design_text), Key(*key)
    rng = np.random.default_rng([design.seed, zlib.crc32(key.case.encode()), key.n, key.number])
    try:
        # A threaded BLAS would fight the other workers, and could add in another order.
        with threadpool_limits(1):
            return key._asdict() | _scores(design, design.cases[key.case], key.n, rng)
    except InputError as error:
        return key._asdict() | {"failed": str(error)}


def _from_prior(design: Design, k: int, rng: np.random.Generator) -> MaxwellianSum:
    prior = design.prior
    ratios = np.sort(rng.lognormal(0, prior.sigma_width, k))
    return MaxwellianSum(rng.dirichlet(np.full(k, prior.concentration)), ratios * (prior.sigma_scale or 1))


class _Judge:
    """Scores estimates of one sample against its truth."""

    def __init__(self, case: Case, truth: Distribution, sample: Sample) -> None:
        self.truth, self.fixed = truth, case.truth is not None
        self.grid = case.grid if self.fixed else grid_over(truth)
        # The integral also has to see an estimate's spikes and its mass beyond the truth.
        self.fine = (
            np.concatenate([[0], np.geomspace(1e-3, 0.05, 40)[:-1], np.linspace(0.05, 1.5, 400)]) * self.grid[-1]
        )
        self.own = sample.values[:2000]
        self.central = np.linspace(float(truth.ppf(0.01)), float(truth.ppf(0.99)), 50)

    def point(self, found: Distribution) -> Record:
        def squared(v: Any) -> Any:
            return (found.pdf(v) - self.truth.pdf(v)) ** 2

        record: Record = {
            "ise": float(np.trapezoid(squared(self.fine), self.fine)),
            "paper_ise": float(squared(self.own).mean()),
        }
        record["values"] = {name: float(value) for name, value in _values(found).items()}
        return record | ({"curve": [float(f"{f:.5g}") for f in found.pdf(self.grid)]} if self.fixed else {})

    def band(self, draws: Distribution) -> Record:
        band, true = Interval.of(draws.pdf(self.central), 0.9), self.truth.pdf(self.central)
        return {"coverage": float(np.mean((band.lower <= true) & (true <= band.upper)))}

    def posterior(self, fit: Posterior) -> Record:
        draws = thinned(fit.draws, 2000)
        record = self.point(thinned(draws, 500).average()) | self.band(draws) | {"converged": fit.converged}
        true, values = _values(self.truth), _values(draws)
        if set(true) != set(values):
            true = {"mean of v": true["mean of v"]}
        spaced = np.linspace(0, draws.batch[0] - 1, RANK_DRAWS).astype(int)
        found = {name: Interval.of(value, 0.9) for name, value in values.items()}
        record["values"] = {name: interval.mean for name, interval in found.items()}
        record["sd"] = {name: interval.sd for name, interval in found.items()}
        record["holds"] = {name: bool(found[name].lower <= value <= found[name].upper) for name, value in true.items()}
        record["ranks"] = {name: int((values[name][spaced] < value).sum()) for name, value in true.items()}
        if self.fixed:
            record["curve_sd"] = [float(f"{f:.4g}") for f in draws.pdf(self.grid).std(axis=0, ddof=1)]
        return record


def _values(distribution: Distribution) -> dict[str, Any]:
    """Return the mean speed, and the free parameters of a Maxwellian sum of a size that could be a model."""
    values = {"mean of v": distribution.mean()}
    if isinstance(distribution, MaxwellianSum) and (k := distribution.sigmas.shape[-1]) < 50:
        values |= {f"λ{j + 1}": distribution.weights[..., j] for j in range(k - 1)}
        values |= {f"σ{j + 1}": distribution.sigmas[..., j] for j in range(k)}
    return values


def _scores(design: Design, case: Case, n: int, rng: np.random.Generator) -> Record:
    truth = case.truth or _from_prior(design, case.true_k or 1, rng)
    sample, stars = case.survey(n, rng).observe(truth, rng)
    seed, judge, k = int(rng.integers(2**31)), _Judge(case, truth, sample), case.main_k
    families = candidates(sample, case.k, design.flexible, design.prior)
    scores = {f"ML, {family.label}": judge.point(family.ml.distribution) for family in families if family.ml}
    record: Record = {"scores": scores}

    def ml(some: Sample) -> MaxwellianSum:
        return estimate(some, k).distribution

    if design.bootstrap:
        again = [found for _, found in islice(refits(sample, ml(sample), ml, rng), design.bootstrap)]
        scores[f"ML, K = {k}"] |= judge.band(MaxwellianSum([f.weights for f in again], [f.sigmas for f in again]))
    if design.tests:
        test = bootstrap_test(sample, ml, design.tests, seed)
        record["tests"] = {"Kolmogorov-Smirnov": test.ks_p, "Anderson-Darling": test.ad_p}
    for name in design.methods:
        method, options = METHOD_OPTIONS[name]
        scores[name] = judge.point(as_distribution(solve(method, sample.detections, options)))
    if design.posterior:
        # Retrying the rivals with needless components would take most of a study's time, and only their LOO matters.
        full, once = Plan(design.sampler, seed), Plan(replace(design.sampler, retries=0), seed)
        models = Ranking(
            tuple(sample_posterior(Posterior, sample, f, full if f.k in (k, None) else once) for f in families)
        )
        scores |= {f"posterior, {fit.label}": judge.posterior(fit) for fit in models}
        record["standings"] = {line.model: [line.elpd_diff, line.dse] for line in models.standings}
        if design.as_paper:
            bare = sample.changed(as_paper=True)
            fit = sample_posterior(Posterior, bare, Maxwellians.of(bare, k, design.prior), full)
            scores[f"posterior as paper, {fit.label}"] = judge.posterior(fit)
        if design.stars:
            record["stars"] = _star_coverage(models.best, stars)
    return record


def _star_coverage(fit: Posterior, stars: Stars) -> dict[str, float]:
    parts = list(star_tables(fit))
    true = {"v": stars.v, "i": np.degrees(np.arcsin(stars.sin_i))}
    ends = {
        name: [np.concatenate([part[f"{name}_{end}"] for part in parts]) for end in ("lower", "upper")] for name in true
    }
    return {
        name: float(np.mean((ends[name][0] <= x) & (x <= ends[name][1]), where=~np.isnan(x)))
        for name, x in true.items()
    }
