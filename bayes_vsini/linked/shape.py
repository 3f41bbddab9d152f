"""From the parameters to the shares of the bumps at each level, for NumPy and PyTensor alike.

The log density of log v is a skewed hump with straight tails, which each level shifts, plus a sum of waves. The waves'
amplitudes are a common shape plus the level's own change. Given `frequencies`, the waves shift with the hump, which
only turns each one's two amplitudes.
"""

from typing import Any

from ..likelihood.formulas import Tensor

# Near its peak the hump is about as skewed as a Maxwellian. The peak lies 0.35 below its centre.
_SKEW, _ROUNDING = 0.45, 0.7


def level_heights(xp: Any, found: dict[str, Tensor], given: dict[str, Tensor]) -> Tensor:
    """Return the log shares up to a constant, with shape (..., levels, bumps). `xp` is the array library."""

    def product(vectors: Tensor, matrix: Tensor) -> Tensor:
        return vectors @ matrix if xp.__name__ == "numpy" else (vectors[..., None] * matrix).sum(axis=-2)

    rising = xp.exp(product(found["shift"], given["rates"]))
    shifts = product((rising - 1 / rising) / 2, given["sums"])
    z = given["bumps"][0] - shifts[..., None]
    hump = (-_SKEW * z - xp.sqrt(_ROUNDING**2 + z * z)) * (1 / found["width"] ** 2)[..., None, None]
    changes = product(found["change"], given["changing"])
    if "frequencies" not in given:
        common = product(found["shape"], given["waves"]) + given["bumps"][1]
        return hump + common[..., None, :] + product(given["changes"].T, product(changes, given["waves"]))
    amplitudes = found["shape"][..., None] + product(changes.swapaxes(-1, -2), given["changes"])
    n, angles = given["frequencies"].shape[0], given["frequencies"][:, None] * shifts[..., None, :]
    even, odd, cos, sin = amplitudes[..., :n, :], amplitudes[..., n:, :], xp.cos(angles), xp.sin(angles)
    turned = xp.concatenate([even * cos - odd * sin, even * sin + odd * cos], axis=-2)
    return hump + product(turned.swapaxes(-1, -2), given["waves"]) + given["bumps"][1]
