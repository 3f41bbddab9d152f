"""Reading part of an array, and adding to part of one, which is the gradient of that."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pytensor.tensor.subtensor import indices_from_subtensor

from ..emitter import Array, Index, Shape
from ..values import Length, if_negative
from .arithmetic import is_integer
from .operation import Operation, kind


class Selection(NamedTuple):
    """The shape of what an index picks out, and where each of its elements is in the whole array."""

    shape: tuple[Length, ...]
    place: Callable[[Index], Index]


class _Run(NamedTuple):
    """What is picked along one axis. A single position has no length, and its axis is dropped."""

    start: Length
    length: Length | None = None
    step: int = 1


def _rows(operation: Operation, shape: Shape, variables: Sequence[Any], indices: Sequence[Array]) -> Selection:
    """Select `x[rows]`."""
    on_first_axis = len(variables) == 1 and tuple(getattr(operation.op, "idx_list", [0])) == (0,)
    is_vector = on_first_axis and variables[0].ndim == 1 and is_integer(variables[0].dtype)
    operation.require(is_vector, "its index must be one vector of integers, on the first axis")
    emitter = operation.emitter
    rows, count = emitter.kept(indices[0]), emitter.number(shape[0])
    inside = emitter.every(rows, lambda row: row.condition(">=", 0) & row.condition("<", count))
    operation.require(inside, "each index must be at least 0 and less than the number of rows")
    return Selection((*rows.shape, *shape[1:]), lambda index: [rows.at(index[:1]).whole(), *index[1:]])


def _run(operation: Operation, item: Any, length: Length, values: dict[Any, Array]) -> _Run:
    """Return what an integer or a slice picks from an axis of this length."""

    def position(variable: Any) -> Length:
        given = values[variable].at(()).whole()
        return if_negative(given, length + given)

    if not isinstance(item, slice):
        place = position(item)
        operation.require((place >= 0) & (place < length), "its index must lie inside the array")
        return _Run(place)
    if item.step is not None:
        reverses = item.start is None and item.stop is None and getattr(item.step, "data", None) == -1
        operation.require(bool(reverses), "the only slice with a step may be [::-1]")
        return _Run(length - 1, length, step=-1)
    if item.start is None and item.stop is None:
        return _Run(0, length)
    start = 0 if item.start is None else position(item.start)
    stop = length if item.stop is None else position(item.stop)
    inside = (start >= 0) & (start <= stop) & (stop <= length)
    operation.require(inside, "its slice must lie inside the array, and not end before it starts")
    return _Run(start, stop - start)


def _selection(operation: Operation, shape: Shape, indices: Sequence[Array]) -> Selection:
    """The indices are the last inputs of the node."""
    variables = operation.node.inputs[len(operation.node.inputs) - len(indices) :]
    if kind(operation.op).startswith("Advanced"):
        return _rows(operation, shape, variables, indices)
    items = list(indices_from_subtensor(variables, operation.op.idx_list))
    items += [slice(None)] * (len(shape) - len(items))
    values = dict(zip(variables, indices, strict=True))
    runs = [_run(operation, item, length, values) for item, length in zip(items, shape, strict=True)]

    def place(index: Index) -> Index:
        remaining = iter(index)
        return [run.start if run.length is None else run.start + run.step * next(remaining) for run in runs]

    return Selection(tuple(run.length for run in runs if run.length is not None), place)


def subtensor(operation: Operation, array: Array, *indices: Array) -> Array:
    """Return `array[indices]`."""
    array = operation.emitter.kept(array)
    selection = _selection(operation, array.shape, indices)
    return Array(selection.shape, lambda index: array.at(selection.place(index)))


def inc_subtensor(operation: Operation, array: Array, change: Array, *indices: Array) -> Array:
    """Return a copy with `array[indices] += change`. A row that is named twice gets both changes."""
    op = operation.op
    adds_all = not op.set_instead_of_inc and not getattr(op, "ignore_duplicates", False)
    operation.require(adds_all, "it must add every change, and set no element")
    operation.require(operation.dtype == "float64", "the array must be of type float64")
    selection = _selection(operation, array.shape, indices)
    result, change = operation.emitter.copy(array), operation.broadcast(change, selection.shape)
    with operation.emitter.loops(selection.shape) as index:
        added, place = change.at(index), selection.place(index)
        result.store(place, result.load(place) + added)
    return result.array
