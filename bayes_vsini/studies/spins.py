"""A simulated cluster with periods and radii, whose spin axes follow a law."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import recipes
from ..arrays import Floats, positive_number
from ..catalogue.units import EQUATOR
from ..errors import InputError
from ..posterior.runs import Plan
from ..sample import Sample
from ..spin.axes import Axes
from ..spin.fitting import fit_law
from ..spin.model import DEFAULT_LAWS, Allowances, Model, checked_laws
from .measuring import Spectrograph, claims_of

_NUMBERS = ("kappa", "half_angle", "scale", "period_error", "radius_error", "errors")
_MAY_BE_ZERO = ("alpha", "scale_scatter", "wrong_periods", "upper_limits_below", "slow_share")
# How many times longer the periods of a second, slow population are.
_SLOWER = 10


@dataclass(frozen=True)
class SpinScenario:
    """Angles are in degrees, `errors` in km/s, and the other errors are shares. docs/studies.md has the rest."""

    law: str = "isotropic"
    fitted: Any = DEFAULT_LAWS
    kappa: float = 5.0
    alpha: float = 30.0
    half_angle: float = 25.0
    scale: float = 1.0
    scale_scatter: float = 0.0
    wrong_periods: float = 0.0
    period_error: float = 0.02
    radius_error: float = 0.05
    errors: float = 1.0
    upper_limits_below: float = 0.0
    slow_share: float = 0.0
    schema: ClassVar = {"law": str, "fitted": (str, list)} | dict.fromkeys(_NUMBERS + _MAY_BE_ZERO, recipes.NUMBER)
    needed = ()

    def __post_init__(self) -> None:
        for name in _NUMBERS + _MAY_BE_ZERO:
            positive_number(getattr(self, name), name, zero=name in _MAY_BE_ZERO)
        if (
            checked_laws(self.law) != [self.law]
            or not checked_laws(self.fitted)
            or max(self.period_error, self.radius_error) > 0.2
        ):
            raise InputError("A case has one law, and errors of its periods and radii of at most 0.2.")

    def cosines(self, n: int, rng: np.random.Generator) -> Floats:
        """Draw |cos i|, as an axis at an angle θ from a direction that is α from the line of sight."""
        u, alpha = rng.random(n), np.pi / 2 if self.law == "fisher" else np.radians(self.alpha)
        if self.law == "fisher":
            cos = 1 + np.log1p(u * np.expm1(-2 * self.kappa)) / self.kappa
        else:
            cos = 1 - u * (1 - np.cos(np.radians(self.half_angle if self.law == "cone" else 90)))
        return np.abs(np.sin(alpha) * np.sqrt(1 - cos**2) * np.cos(2 * np.pi * rng.random(n)) + np.cos(alpha) * cos)

    def simulate(self, n: int, rng: np.random.Generator) -> tuple[Sample, Floats, float]:
        """Return stars with periods from 1 to 8 days and radii from 0.6 to 1.3, their cos i, and the true scale."""
        cos_i, scale = self.cosines(n, rng), self.scale * rng.lognormal(0, self.scale_scatter)
        (periods, others), radii = 8 ** rng.random((2, n)), rng.uniform(0.6, 1.3, n)
        periods[: round(self.slow_share * n)] *= _SLOWER
        spectrograph = Spectrograph(self.errors, self.upper_limits_below)
        measured = spectrograph.measure(EQUATOR * scale * radii / periods * np.sqrt(1 - cos_i**2), rng)
        # A wrong period is half the true one, twice it, or another star's.
        wrong = np.choose(rng.integers(3, size=n), [periods / 2, 2 * periods, others])
        periods = np.where(rng.random(n) < self.wrong_periods, wrong, periods)
        given = {"period_errors": self.period_error * periods, "radius_errors": self.radius_error * radii}
        given["periods"] = np.abs(rng.normal(periods, given["period_errors"]))
        given["radii"] = np.abs(rng.normal(radii, given["radius_errors"]))
        return spectrograph.sample(measured, "simulated cluster", **given), cos_i, scale

    def _fitted(self, sample: Sample, plan: Plan) -> Axes:
        model = Model(sample, Allowances())
        return Axes(sample, {law: fit_law(model, law, plan) for law in checked_laws(self.fitted)}, Allowances())

    def claims(self, n: int, rng: np.random.Generator, plan: Plan) -> dict[str, float]:
        return _claims(self._fitted(self.simulate(n, rng)[0], plan))

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool) -> dict[str, float]:
        sample, cos_i, scale = self.simulate(n, rng)
        axes = self._fitted(sample, plan)
        (stars,) = axes.star_tables(0.9)
        found: dict[str, Any] = {"stars with no inclination": np.mean(stars["impossible"])}
        for label, name in (("cos i", "cos_i"), ("cos i in the population", "population_cos_i")):
            lower, upper = stars[f"{name}_lower"], stars[f"{name}_upper"]
            found[f"{label} held"] = np.mean((lower <= cos_i) & (cos_i <= upper), where=~np.isnan(lower))
        if self.law in axes.models:
            true = vars(self) | {"scale": scale}
            own = axes.posterior(self.law).items()
            found |= {f"{name} held": one.lower <= true[name] <= one.upper for name, one in own if name in true}
        found |= _claims(axes) | {"R-hat": axes.models[axes.selected].diagnostics.r_hat}
        return {name: float(value) for name, value in found.items()}


def _claims(axes: Axes) -> dict[str, float]:
    return (claims_of(axes, "called aligned") if len(axes.models) > 1 else {}) | {"rejected": float(axes.rejected)}
