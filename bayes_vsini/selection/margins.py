"""When a difference in LOO counts."""

from collections.abc import Sequence
from typing import NamedTuple

from ..posterior.loo import Loo, error_of_sum
from ..posterior.posterior import Posterior

# Near-identical models differ by a fraction of a unit with a still smaller error, which means nothing.
LEAST_CLEAR_DIFFERENCE = 1.0


def is_clear(difference: float, error: float) -> bool:
    """Whether a loss in elpd exceeds both 1 and half its standard error.

    In simulations, a model that is true loses by that much to a more complex one in 5 % of samples or fewer. The
    familiar two standard errors would be far stricter here: the error is inflated by the very stars that too simple a
    model fails on, so that a single outlier gives a difference no larger than about its own error.
    """
    return difference > max(error / 2, LEAST_CLEAR_DIFFERENCE)


def is_weak(difference: float, error: float) -> bool:
    """Whether a difference that decided a choice is under two standard errors, so that a verdict should say so."""
    return difference < 2 * error


def verdict(evidence: str, claim: str) -> str:
    """Return a claim, such as "the groups differ", worded as strongly as `Gain.evidence` allows."""
    opening = {"none": "the data do not show that ", "weak": "there is only weak evidence that ", "clear": ""}
    return opening[evidence] + claim


def is_needless(fit: Posterior, models: Sequence[Posterior]) -> bool:
    """Whether a sum of fewer Maxwellians converged and predicts about as well, so that this one only repeats it."""
    fewer = (other for other in models if other.converged and 0 < (other.k or 0) < (fit.k or 0))
    return any(not is_clear(*Gain.of(fit.loo, other.loo)) for other in fewer)


class Gain(NamedTuple):
    """How much better one model predicts the stars than another, in elpd, and the standard error of that."""

    elpd: float
    se: float

    @classmethod
    def of(cls, better: Loo, other: Loo) -> "Gain":
        each = better.pointwise - other.pointwise
        return cls(float(each.sum()), error_of_sum(each))

    @property
    def is_finding(self) -> bool:
        """Whether it exceeds both 2 and its error. That is twice `is_clear`'s margin, since this becomes a claim."""
        return is_clear(self.elpd / 2, self.se)

    @property
    def evidence(self) -> str:
        """How strongly a claim may be worded: "none", "weak" or "clear"."""
        if not self.is_finding:
            return "none"
        return "weak" if is_weak(*self) else "clear"

    def __str__(self) -> str:
        return f"{self.elpd:+.1f} ± {self.se:.1f}"
