"""Operations that read a shape, or give the same elements another one."""

from ....compat import axis_and_operands
from ..emitter import Array, Index, size
from ..values import Length, Number, if_negative
from .operation import Operation, replaced


def unchanged(operation: Operation, array: Array) -> Array:
    """Pass an array on. The operation matters only to types or to gradients."""
    return array


def shape_of(operation: Operation, array: Array) -> Array:
    return operation.emitter.listed([operation.emitter.number(length) for length in array.shape])


def specify_shape(operation: Operation, array: Array, *lengths: Array | None) -> Array:
    for own, stated in zip(array.shape, lengths, strict=True):
        if stated is not None:
            operation.require_equal(own, stated.at(()).whole(), "the array must have the shape that is stated")
    return array


def make_vector(operation: Operation, *scalars: Array) -> Array:
    return operation.emitter.listed([scalar.at(()) for scalar in scalars])


def _lengths(operation: Operation, vector: Array, count: int) -> list[Length]:
    """Read a vector of lengths."""
    operation.require_equal(vector.shape[0], count, f"it must be given {count} lengths")
    return [vector.at([position]).whole() for position in range(count)]


def alloc(operation: Operation, array: Array, *lengths: Array) -> Array:
    """Fill a shape with an array."""
    shape = [length.at(()).whole() for length in lengths]
    for length in shape:
        operation.require(length >= 0, "no length may be negative")
    return operation.broadcast(array, shape)


def dimshuffle(operation: Operation, array: Array) -> Array:
    """Reorder the axes, and add or drop axes of length 1."""
    order, axes = list(operation.op.new_order), range(len(array.shape))
    for axis in axes:
        if axis not in order:
            operation.require_equal(array.shape[axis], 1, "an axis that is dropped must have length 1")

    def at(index: Index) -> Number:
        return array.at([index[order.index(axis)] if axis in order else 0 for axis in axes])

    return Array(tuple(1 if axis == "x" else array.shape[axis] for axis in order), at, array.ready)


def reshape(operation: Operation, array: Array, lengths: Array) -> Array:
    shape, total = _lengths(operation, lengths, operation.rank), size(array.shape)
    if operation.rank == 1:
        operation.require(shape[0] >= -1, "no length may be under -1")
        shape = [if_negative(shape[0], total)]
    for length in shape:
        operation.require(length >= 0, "only a vector may leave its length as -1")
    operation.require_equal(size(shape), total, "the number of elements must stay the same")
    return operation.emitter.copy(array).reshaped(shape)


def _axis_and_operands(operation: Operation, arrays: tuple[Array, ...], place: int) -> tuple[int, list[Array]]:
    axis, operands = axis_and_operands(operation.node, arrays, place)
    operation.require(axis is not None, "its axis must be a constant")
    return axis % operation.rank, operands


def join(operation: Operation, *arrays: Array) -> Array:
    """Concatenate along one axis."""
    axis, parts = _axis_and_operands(operation, arrays, 0)
    shape = replaced(parts[0].shape, axis, sum(part.shape[axis] for part in parts))
    for part in parts:
        for own, wanted in zip(replaced(part.shape, axis, shape[axis]), shape, strict=True):
            operation.require_equal(own, wanted, "its parts must match on the other axes")
    result = operation.emitter.buffer(shape)
    start: Length = 0
    for part in parts:
        with operation.emitter.loops(part.shape) as index:
            result.store(replaced(index, axis, start + index[axis]), part.at(index))
        start = start + part.shape[axis]
    return result.array


def split(operation: Operation, *arrays: Array) -> list[Array]:
    """Cut along one axis, into parts of the given lengths."""
    axis, (array, lengths) = _axis_and_operands(operation, arrays, 1)
    array = operation.emitter.kept(array)

    def part(start: Length, length: Length) -> Array:
        shape = replaced(array.shape, axis, length)
        return Array(shape, lambda index: array.at(replaced(index, axis, start + index[axis])))

    parts = []
    start: Length = 0
    for length in _lengths(operation, lengths, len(operation.node.outputs)):
        operation.require(length >= 0, "no length may be negative")
        parts.append(part(start, length))
        start = start + length
    operation.require_equal(start, array.shape[axis], "the lengths of its parts must add up to that of the whole")
    return parts
