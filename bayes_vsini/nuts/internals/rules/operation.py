"""What a rule is given: one node of the graph, and the means to enforce its preconditions."""

from typing import Any

from ..emitter import Array, Emitter, Index, Shape
from ..values import Condition, Length, Number, is_known


def kind(op: Any) -> str:
    """Return the name of an operation's class."""
    return type(op).__name__


class Operation:
    """One node of the graph, as it is being compiled. `dtype` and `rank` are those of its result."""

    def __init__(self, emitter: Emitter, node: Any) -> None:
        self.emitter, self.node, self.op = emitter, node, node.op
        result = node.outputs[0].type
        self.dtype, self.rank = getattr(result, "dtype", ""), getattr(result, "ndim", 0)

    def _refusal(self, precondition: str) -> str:
        return f"the operation {self.op} cannot be compiled: {precondition}"

    def require(self, condition: Condition | bool, precondition: str) -> None:
        """Refuse unless the condition holds: now if that can be told, and else each time that the code runs."""
        self.emitter.require(condition, self._refusal(precondition))

    def require_equal(self, first: Length, second: Length, precondition: str) -> None:
        """Refuse unless two lengths are equal."""
        self.emitter.require_equal(first, second, self._refusal(precondition))

    def broadcast(self, array: Array, shape: Shape) -> Array:
        """Stretch an array to a shape. As in PyTensor, an axis stretches only if its type says that its length is 1."""
        added = len(shape) - len(array.shape)
        self.require(added >= 0, "an operand may not have more axes than the result")
        stretches = added > 0
        for own, wanted in zip(array.shape, shape[added:], strict=True):
            if is_known(own, 1):
                stretches |= not is_known(wanted, 1)
            else:
                self.require_equal(own, wanted, "the shapes of its operands must match")
        if stretches:
            array = self.emitter.kept(array)

        def at(index: Index) -> Number:
            return array.at([0 if is_known(own, 1) else i for own, i in zip(array.shape, index[added:], strict=True)])

        return Array(tuple(shape), at, array.ready)


def replaced(index: Index, axis: int, value: Length) -> tuple[Length, ...]:
    """Return an index or a shape with another value on one axis."""
    return (*index[:axis], value, *index[axis + 1 :])
