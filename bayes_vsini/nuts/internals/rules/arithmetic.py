"""Operations that compute new numbers: element by element, along axes, and checks of values."""

import math
from collections.abc import Callable

import numpy as np

from ..elementary import COMPARISONS, LOGIC, SCALARS, maximum
from ..emitter import Array, Index
from ..values import Condition, Number, is_known
from .operation import Operation, kind, replaced

# A double holds every integer up to this.
LARGEST_EXACT = 2**53 - 1
# By the name of the scalar operation: the result for no elements, and how one more is taken in.
REDUCTIONS: dict[str, tuple[float, Callable[[Number, Number], Number]]] = {
    "Add": (0.0, Number.add_in_any_order),
    "Maximum": (-math.inf, maximum),
    "AND": (1.0, LOGIC["AND"]),
    "OR": (0.0, LOGIC["OR"]),
}


def is_integer(dtype: str) -> bool:
    return dtype.startswith(("int", "uint"))


def elementwise(operation: Operation, *operands: Array) -> Array:
    """Apply a scalar operation to operands that broadcast together."""
    shape = []
    for lengths in zip(*(operand.shape for operand in operands), strict=True):
        shape.append(next((length for length in lengths if not is_known(length, 1)), 1))
    if kind(operation.op.scalar_op) == "Second":
        # This fills the shape of one array with the values of another, so the first is never computed.
        operation.broadcast(operands[0]._replace(ready=True), shape)
        return operation.broadcast(operands[1], shape)
    function, stretched = _scalar_function(operation), [operation.broadcast(operand, shape) for operand in operands]
    result = Array(tuple(shape), lambda index: function(*(operand.at(index) for operand in stretched)), ready=False)
    return _exact_integers(operation, result) if is_integer(operation.dtype) else result


def _scalar_function(operation: Operation) -> Callable[..., Number]:
    """Return the function of single elements, if it does to doubles what PyTensor does to the operands' own types."""
    name, dtypes = kind(operation.op.scalar_op), [variable.dtype for variable in operation.node.inputs]
    if name in COMPARISONS:
        return COMPARISONS[name]
    if name in LOGIC:
        operation.require(set(dtypes) == {"bool"}, "its operands must be Boolean")
        return LOGIC[name]
    if name == "Cast":
        operation.require(operation.dtype in ("float64", "int64"), "a cast must be to float64 or int64")
        return Number.truncated if operation.dtype == "int64" else SCALARS["Identity"]
    operation.require(name in SCALARS, "it has no rule")
    operation.require(operation.dtype != "bool", "its result may not be Boolean")
    if name == "IntDiv":
        operation.require(all(map(is_integer, dtypes)), "its operands must be integers")
    if name == "Pow":
        operation.require(not is_integer(operation.dtype), "its result may not be an integer")
    return SCALARS[name]


def _exact_integers(operation: Operation, array: Array) -> Array:
    """Refuse what PyTensor's integers would wrap around or leave undefined, such as an overflow or NaN."""
    limits = np.iinfo(operation.dtype)
    least, most = max(int(limits.min), -LARGEST_EXACT), min(int(limits.max), LARGEST_EXACT)

    def fits(x: Number) -> Condition:
        return x.condition(">=", least) & x.condition("<=", most)

    # Adding 0 turns −0, which integers lack, into 0.
    integers = operation.emitter.kept(array._replace(at=lambda index: array.at(index) + 0))
    precondition = f"each result must be a whole number that both {operation.dtype} and a double can hold"
    operation.require(operation.emitter.every(integers, fits), precondition)
    return integers


def reduction(operation: Operation, array: Array) -> Array:
    """Take the sum, the maximum, `all` or `any` along some axes."""
    emitter, op, rank = operation.emitter, operation.op, len(array.shape)
    name = kind(op.scalar_op)
    reduced = range(rank) if op.axis is None else [axis % rank for axis in op.axis]
    left = [axis for axis in range(rank) if axis not in reduced]
    if name == "Add":
        operation.require(operation.dtype == op.acc_dtype == "float64", "the sum must be of type float64")
    if name == "Maximum":
        for axis in reduced:
            operation.require(array.shape[axis] > 0, "the axes that it reduces may not be empty")
    start, combine = emitter.number(REDUCTIONS[name][0]), REDUCTIONS[name][1]

    # The axes after the last one that is left are inner: they are reduced without touching memory.
    n_outer = max((axis + 1 for axis in left if not is_known(array.shape[axis], 1)), default=0)

    def over_inner_axes(outer: Index) -> Number:
        if n_outer == rank:
            return array.at(outer)
        return emitter.reduce(Array(array.shape[n_outer:], lambda inner: array.at([*outer, *inner])), start, combine)

    shape = tuple(array.shape[axis] for axis in left)
    if n_outer == 0:
        return emitter.kept(Array(shape, lambda index: over_inner_axes([])))
    result = emitter.copy(Array(shape, lambda index: start))
    with emitter.loops(array.shape[:n_outer]) as outer:
        part, place = over_inner_axes(outer), [outer[axis] if axis < n_outer else 0 for axis in left]
        result.store(place, combine(result.load(place), part))
    return result.array


def cumulative_sum(operation: Operation, array: Array) -> Array:
    """Take the running sum along one axis."""
    operation.require(operation.op.mode == "add", "it must be a sum")
    operation.require(operation.dtype == "float64", "the sum must be of type float64")
    operation.require(operation.rank == len(array.shape), "it must name its axis")
    result, axis = operation.emitter.copy(array), (operation.op.axis or 0) % operation.rank
    with operation.emitter.loops(replaced(array.shape, axis, array.shape[axis] - 1)) as index:
        following = replaced(index, axis, index[axis] + 1)
        result.store(following, result.load(following) + result.load(index))
    return result.array


def parameter_check(operation: Operation, log_density: Array, *flags: Array) -> Array:
    """Give a log density of −∞ where a distribution's parameters are out of bounds, as PyMC does when it samples."""
    operation.require(operation.op.can_be_replaced_by_ninf, "its failure must stand for a log density of −∞")
    holds: Condition | bool = True
    for flag in flags:
        holds = flag.at(()).condition("!=", 0) & holds
    return Array(log_density.shape, lambda index: log_density.at(index).where(holds, -math.inf), ready=False)
