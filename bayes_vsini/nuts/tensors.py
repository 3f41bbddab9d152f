"""Products and shares for graphs, spelled in the elementary operations that compile to plain loops."""

from typing import Any

from pytensor import tensor as pt
from pytensor.gradient import disconnected_grad


def times(vector: Any, matrix: Any) -> Any:
    """Return vector @ matrix, for one vector or a stack of them."""
    return (vector[..., None] * matrix).sum(axis=-2)


def softmax(logs: Any, axis: int = -1) -> Any:
    """Return the shares whose logarithms these are, up to a constant."""
    # The largest is taken out to prevent overflow. It cancels, so no gradient need flow through it.
    sizes = pt.exp(logs - disconnected_grad(logs.max(axis=axis, keepdims=True)))
    return sizes * (1 / sizes.sum(axis=axis, keepdims=True))
