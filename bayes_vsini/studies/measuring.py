"""What the simulated trends, pools and clusters share: how their stars are measured, and how a claim is scored."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import recipes
from ..arrays import Floats, positive_number
from ..checks.joint import JointPosterior
from ..sample import Sample


@dataclass(frozen=True)
class Spectrograph:
    """Gaussian noise, and the measurement under which only a limit is given, both in km/s."""

    errors: float = 0.0
    upper_limits_below: float = 0.0
    schema: ClassVar = dict.fromkeys(("errors", "upper_limits_below"), recipes.NUMBER)

    def __post_init__(self) -> None:
        for name in self.schema:
            positive_number(getattr(self, name), name, zero=True)

    def measure(self, vsini: Floats, rng: np.random.Generator) -> Floats:
        """Add the noise. What falls below zero is published as 0."""
        return np.maximum(vsini + self.errors * rng.standard_normal(len(vsini)), 0)

    def sample(self, measured: Floats, label: str, **columns: Any) -> Sample:
        """Return the table that would be published, whose slow end is known to be exact."""
        limits = measured < self.upper_limits_below
        values = np.where(limits, self.upper_limits_below, measured)
        known = {"errors": self.errors, "upper_limits": limits, "slow_end": "exact"}
        return Sample.quietly(values, label=label, simulated=True, **known, **columns)


def claims_of(result: JointPosterior, name: str) -> dict[str, float]:
    """Score whether a result makes its claim, and whether it does so without calling the evidence weak."""
    return {name: float(result.evidence != "none"), f"{name}, firmly": float(result.evidence == "clear")}
