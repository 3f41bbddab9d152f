"""How hard the sampler works."""

from dataclasses import dataclass

from ..arrays import positive_number, whole_number
from ..errors import InputError

# Every draw is held in memory, warm-up included, and the sampler ends the process if it cannot reserve room for them.
MOST_DRAWS, MOST_CHAINS = 20_000_000, 1000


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
        if self.chains > MOST_CHAINS or self.total > MOST_DRAWS:
            raise InputError(
                f"{self.chains:,} chains of {self.tune:,} + {self.draws:,} draws are too many to hold: the limits are "
                f"{MOST_CHAINS:,} chains and {MOST_DRAWS:,} draws in all. Lower --draws, --tune or --chains."
            )
        if positive_number(self.target_accept, "target_accept") >= 1:
            raise InputError(f"target_accept must be below 1, such as 0.95, not {self.target_accept}.")

    @property
    def total(self) -> int:
        """The draws of all the chains, warm-up included."""
        return self.chains * (self.tune + self.draws)
