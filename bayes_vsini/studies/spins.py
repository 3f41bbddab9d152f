"""A simulated cluster with periods and radii, whose spin axes follow a law."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import recipes
from ..arrays import Floats, positive_number
from ..errors import InputError
from ..posterior.runs import Plan
from ..sample import Sample
from ..spin.axes import Axes
from ..spin.fitting import fit_law
from ..spin.lattice import EQUATOR
from ..spin.model import DEFAULT_LAWS, Allowances, Model, checked_laws

_NUMBERS = ("kappa", "half_angle", "scale", "period_error", "radius_error", "errors")
_MAY_BE_ZERO = ("alpha", "scale_scatter", "wrong_periods")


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
        measured = EQUATOR * scale * radii / periods * np.sqrt(1 - cos_i**2) + self.errors * rng.standard_normal(n)
        # A wrong period is half the true one, twice it, or another star's.
        wrong = np.choose(rng.integers(3, size=n), [periods / 2, 2 * periods, others])
        periods = np.where(rng.random(n) < self.wrong_periods, wrong, periods)
        given = {"period_errors": self.period_error * periods, "radius_errors": self.radius_error * radii}
        given["periods"] = np.abs(rng.normal(periods, given["period_errors"]))
        given["radii"] = np.abs(rng.normal(radii, given["radius_errors"]))
        sample = Sample.quietly(
            np.maximum(measured, 0), errors=self.errors, label="simulated cluster", simulated=True, **given
        )
        return sample, cos_i, scale

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool) -> dict[str, float]:
        sample, cos_i, scale = self.simulate(n, rng)
        model = Model(sample, Allowances())
        axes = Axes(sample, {law: fit_law(model, law, plan) for law in checked_laws(self.fitted)}, Allowances())
        (stars,) = axes.star_tables(0.9)
        found = {
            f"{label} held": np.mean((stars[f"{name}_lower"] <= cos_i) & (cos_i <= stars[f"{name}_upper"]))
            for label, name in (("cos i", "cos_i"), ("cos i in the population", "population_cos_i"))
        }
        if self.law in axes.models:
            true = vars(self) | {"scale": scale}
            own = axes.posterior(self.law).items()
            found |= {f"{name} held": one.lower <= true[name] <= one.upper for name, one in own if name in true}
        found |= {"called aligned": axes.aligned} if len(axes.models) > 1 else {}
        return {
            name: float(value)
            for name, value in (found | {"R-hat": axes.models[axes.selected].diagnostics.r_hat}).items()
        }
