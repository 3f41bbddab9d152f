"""From the shares of the inclinations to those of q = scale × sin i, for NumPy and PyTensor alike."""

from typing import Any

from ..likelihood.formulas import Tensor


def q_shares(xp: Any, found: dict[str, Tensor], given: dict[str, Tensor]) -> Tensor:
    """Return the share of the stars in each cell of q, and then that of the outliers. `xp` is the array library."""
    centres, widths = given["nodes"][2] + xp.log(found["scale"])[..., None], given["nodes"][3]
    z = (given["cells"][0] - centres[..., None]) * (1 / widths)[:, None]
    # The floor keeps a cell that is scaled off the grid from having no weight at all.
    spread = xp.exp(-0.5 * z * z) * given["cells"][1] + 1e-100
    outliers = found["outliers"][..., None]
    weights = found["inclinations"] * (1 - outliers) / spread.sum(axis=-1)
    return xp.concatenate([(weights[..., None] * spread).sum(axis=-2), outliers], axis=-1)
