"""The point estimate of a law of spin axes, for its test of fit."""

from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, pieces
from ..checks.goodness import manageable
from ..checks.prediction import Prediction, Transformed, with_covariates
from ..likelihood.replication import as_recorded, replicate
from ..nuts.graph import Parameters
from ..nuts.modes import climb
from ..sample import Sample
from .conflicts import find_conflict
from .fitting import modes_of
from .lattice import EQUATOR, Lattice, predicted_speeds
from .model import INCLINATIONS, OUTLYING, Allowances, Model


class SpinPrediction(Prediction):
    """Each star has the speed of its own period and radius, and an axis from the law. `estimate` is one draw."""

    def __init__(self, sample: Sample, model: Model, law: str, estimate: Parameters) -> None:
        self.sample, self._model, self._law, self._estimate = sample, model, law, estimate

    def transformed(self) -> list[Transformed]:
        sample, shares = as_recorded(self.sample), self._model.shares(self._estimate)[0]
        parts = []
        for stars in pieces(len(sample), 1000):
            lattice = Lattice(sample, stars, self._model.shear)
            above = partial(self._chance_above, lattice, shares)
            floor, ceiling = (above(np.full(len(lattice.rows), edge)) for edge in sample.cut)
            ends = np.array([above(edges) for edges in lattice.rows.bounds()])
            parts.append(np.clip((floor - ends) / np.maximum(floor - ceiling, 1e-300), 0, 1))
        lower, upper = np.hstack(parts)
        return [Transformed(lower, upper, np.ones(len(sample)))]

    def _chance_above(self, lattice: Lattice, shares: Floats, edges: Floats) -> Floats:
        return shares @ self._model.columns(lattice.faster_than(edges))

    def stars_of(self, stars: Ints, repeats: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the speeds that the lines of some stars would show equator-on, and the share of each that they show."""
        sample: Any = self.sample
        shape, shear = (repeats, len(stars)), self._model.shear
        radii = rng.normal(sample.radii[stars], sample.radius_errors[stars], shape)
        periods = rng.normal(sample.periods[stars], sample.period_errors[stars], shape)
        v = EQUATOR * np.abs(radii / periods) * shear.line_factor / shear.spot_factors(shape, rng)
        scale, outliers, law = (self._estimate[name][0] for name in ("scale", "outliers", "inclinations"))
        inclinations = rng.choice(INCLINATIONS, shape, p=law / law.sum()) + np.radians(rng.uniform(-1, 1, shape))
        is_outlier = rng.random(shape) < outliers
        return v, np.where(is_outlier, rng.lognormal(*OUTLYING, shape), scale * np.sin(inclinations))

    def measured_inside(self, stars: Ints) -> Floats:
        """A star that the law can hardly bring inside the cut keeps its own measurement."""
        return self.sample.values[stars]

    def replicate(self, rng: np.random.Generator) -> Sample:
        return with_covariates(replicate(self.sample, self, rng), self.sample)

    def ordered_by(self, sample: Sample) -> Floats:
        return sample.values / predicted_speeds(sample)

    @property
    def is_plausible(self) -> bool:
        return find_conflict(self._model, self._law, self._estimate) is None


class SpinRefit:
    """Fits a sample by the highest of the modes that lie near those of the real one."""

    def __init__(self, sample: Sample, law: str, allowances: Allowances, seed: int) -> None:
        self._law, self._allowances, rng = law, allowances, np.random.default_rng(seed)
        modes = modes_of(Model(manageable(sample, rng), allowances).target(law), rng)
        self._starts = [mode.position for mode in modes[:2]]

    def __call__(self, sample: Sample) -> SpinPrediction:
        model = Model(sample, self._allowances)
        target = model.target(self._law)
        mode = max((climb(target.log_density, start) for start in self._starts), key=lambda one: one.height)
        return SpinPrediction(sample, model, self._law, target.parameters(mode.position[None]))
