"""The numbers of the priors that a user can set."""

from dataclasses import dataclass

from ..arrays import positive_number, whole_number
from ..errors import InputError


@dataclass(frozen=True, kw_only=True)
class Prior:
    """The prior. The defaults do not depend on the unit of speed.

    Parameters
    ----------
    concentration : float
        The weights are Dirichlet with this concentration. Above 1 it keeps components from emptying.
    sigma_scale : float, optional
        The median of the prior on each σ, in km/s. By default, the σ of one Maxwellian fitted to the sample.
    sigma_width : float
        The standard deviation of log σ.
    roughness : float
        Flexible model: the median of the prior on how sharply log f(v) bends from one basis function to the next.
    n_basis : int
        Flexible model: the number of basis functions.
    """

    concentration: float = 2.0
    sigma_scale: float | None = None
    sigma_width: float = 1.0
    roughness: float = 0.25
    n_basis: int = 28

    def __post_init__(self) -> None:
        for name in ("concentration", "sigma_scale", "sigma_width", "roughness"):
            if name != "sigma_scale" or self.sigma_scale is not None:
                object.__setattr__(self, name, positive_number(getattr(self, name), name))
        object.__setattr__(self, "n_basis", whole_number(self.n_basis, "n_basis", least=6))
        if self.n_basis > 100:
            raise InputError(f"n_basis must be at most 100, not {self.n_basis}: the data cannot resolve more.")
