"""From the parameters of the peaks to the shares of the bumps, for NumPy and PyTensor alike."""

from typing import Any

from ...likelihood.formulas import Tensor


def peak_shares(exp: Any, softmax: Any, standard: Tensor, count: Any, given: dict[str, Tensor]) -> Tensor:
    """Return the shares, with shape (..., bumps).

    A gamma distribution of mean m and width w has log f = (log v − v/m) / w² − log v. `given["bumps"]` holds each
    bump's speed, its logarithm, and the logarithm of its area over its speed.
    """
    logs, bumps = given["centres"] + given["spreads"] * standard, given["bumps"]
    shares, means, widths = (logs[..., i * count : (i + 1) * count, None] for i in range(3))
    heights = exp(-2 * widths) * (bumps[1] - bumps[0] * exp(-means)) + bumps[2]
    return (softmax(shares, axis=-2) * softmax(heights, axis=-1)).sum(axis=-2)
