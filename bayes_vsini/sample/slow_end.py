"""What an instrument may have done to the slowest stars. docs/slow-end.md says how it is inferred."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..errors import InputError

AUTO = "auto"
EXACT, UNRESOLVED, BROADENED, LOST = KINDS = ("exact", "unresolved", "broadened", "lost")


class SlowEnd(NamedTuple):
    """One treatment of the slow end, at one speed in km/s.

    Attributes
    ----------
    kind : str
        "unresolved" makes an upper limit at `speed` of every value under it (censoring). "broadened" adds to each
        v sin i, in quadrature, a speed whose median is `speed`. "lost" keeps half of the stars whose v sin i is
        `speed`, and fewer below (truncation).
    spread : float
        In the logarithm: the sd of the broadening from star to star, or the width of the threshold of loss.
    """

    kind: str = EXACT
    speed: float = 0.0
    spread: float = 0.0

    def __str__(self) -> str:
        link = "by" if self.kind == BROADENED else "under"
        return self.kind if self.kind == EXACT else f"{self.kind} {link} {self.speed:.3g} km/s"

    def chance_kept(self, vsini: Floats) -> Floats:
        """Return the chance that a star of each true v sin i is in the table."""
        if self.kind != LOST:
            return np.ones(np.shape(vsini))
        return ndtr(np.log(np.maximum(vsini, 1e-300) / self.speed) / self.spread)

    def broadened(self, vsini: Floats, deviates: Any) -> Floats:
        """Return the widths of the lines, for stars whose broadening lies that many sd from the median."""
        return np.hypot(vsini, self.speed * np.exp(self.spread * deviates))


AS_MEASURED = SlowEnd()


def checked_kinds(given: Any) -> str:
    """Return "auto", or the treatments named in a list or in text, joined by commas in the usual order."""
    names = {str(name).strip().lower() for name in (given.split(",") if isinstance(given, str) else np.ravel(given))}
    if names == {AUTO}:
        return AUTO
    if not names or not names <= set(KINDS):
        raise InputError(
            f"--slow-end (slow_end) takes auto, or one or more of {', '.join(KINDS)} joined by commas, not {given!r}."
        )
    return ",".join(kind for kind in KINDS if kind in names)
