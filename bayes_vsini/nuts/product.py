"""A product of a vector and a constant matrix that compiles to a plain loop.

PyTensor's own product calls BLAS, whose address differs in each process, and spelling it as a sum builds a whole
matrix at every step.
"""

from typing import Any

import numpy as np
from pytensor import tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op


def weighted_rows(vector: Any, matrix: Any) -> Any:
    """Return vector @ matrix."""
    total = np.zeros(matrix.shape[1])
    for i in range(matrix.shape[0]):
        weight = vector[i]
        for j in range(matrix.shape[1]):
            total[j] += weight * matrix[i, j]
    return total


def row_products(vector: Any, matrix: Any) -> Any:
    """Return matrix @ vector."""
    totals = np.empty(matrix.shape[0])
    for i in range(matrix.shape[0]):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * vector[j]
        totals[i] = total
    return totals


class Product(Op):
    """vector @ matrix, or with `transposed`, matrix @ vector. It is differentiable in the vector."""

    __props__ = ("transposed",)

    def __init__(self, transposed: bool = False) -> None:
        self.transposed = transposed

    def make_node(self, vector: Any, matrix: Any) -> Any:
        return Apply(self, [pt.as_tensor(vector), pt.as_tensor(matrix)], [pt.dvector()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = inputs[0] @ (inputs[1].T if self.transposed else inputs[1])

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [Product(not self.transposed)(cotangents[0], inputs[1]), grad_not_implemented(self, 1, inputs[1])]

    L_op = pullback


times = Product()
