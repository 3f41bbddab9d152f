"""The choices behind a fit: the prior, and how hard the sampler works."""

from __future__ import annotations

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


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """The settings of NUTS.

    Parameters
    ----------
    draws, tune : int
        Kept and warm-up draws in each chain.
    chains : int
    target_accept : float
        Higher values take smaller steps, which diverge less.
    retries : int
        How many times to start again, more carefully, if the chains have not converged.
    cores : int, optional
        Chains run at once. By default, as many as there are processors. It does not change the result.
    """

    draws: int = 1000
    tune: int = 500
    chains: int = 4
    target_accept: float = 0.9
    retries: int = 3
    cores: int | None = None

    def __post_init__(self) -> None:
        for name, least in (("draws", 20), ("tune", 20), ("chains", 2), ("retries", 0), ("cores", 1)):
            if name != "cores" or self.cores is not None:
                object.__setattr__(self, name, whole_number(getattr(self, name), name, least=least))
        if positive_number(self.target_accept, "target_accept") >= 1:
            raise InputError(f"target_accept must be below 1, such as 0.95, not {self.target_accept}.")
