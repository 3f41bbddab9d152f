"""PyTensor's array operations as loops.

An array is computed only where it is read, so a chain of operations becomes one loop and a product that is summed is
never stored. What would be computed twice is kept. Loops run in the order of the axes, so a graph should put its
longest axis last. An operation with no rule here raises NotImplementedError.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pytensor.graph import Constant, FunctionGraph
from pytensor.graph.rewriting.basic import MergeOptimizer
from pytensor.tensor.subtensor import indices_from_subtensor

from ...compat import axis_and_operands
from .elementary import SCALARS, Number
from .emitter import DOUBLE, INT, ONE, ZERO, Array, Emitter, Index, offset

_IDENTITIES = {"Add": 0.0, "Mul": 1.0, "AND": 1.0, "OR": 0.0, "Maximum": -np.inf, "Minimum": np.inf}


def _kind(op: Any) -> str:
    return type(op).__name__


def _length(n: int) -> Any:
    return ONE if n == 1 else INT(n)


def _scalar(op: Any) -> Callable[..., Number]:
    if _kind(op) not in SCALARS:
        raise NotImplementedError(f"the operation {op} cannot be compiled")
    return SCALARS[_kind(op)]


def _reads(node: Any, position: int) -> bool:
    """Whether a node needs the elements of one of its inputs, and not only the shape."""
    return _kind(node.op) != "Shape" and (position > 0 or _kind(getattr(node.op, "scalar_op", None)) != "Second")


class Lowering:
    """Writes the code of a graph. Each method named after a class of operation is the rule for that class."""

    def __init__(self, emitter: Emitter) -> None:
        self.emitter, self.code = emitter, emitter.code

    def run(self, inputs: Sequence[Any], outputs: Sequence[Any], arrays: Sequence[Array]) -> list[Array]:
        """Return the outputs, given an array for each input."""
        graph = FunctionGraph(list(inputs), list(outputs))
        MergeOptimizer().rewrite(graph)
        return self._walk(graph, arrays)

    def _walk(self, graph: Any, arrays: Sequence[Array]) -> list[Array]:
        known = dict(zip(graph.inputs, arrays, strict=True))

        def value(variable: Any) -> Array:
            return self._constant(variable.data) if isinstance(variable, Constant) else known[variable]

        for node in graph.toposort():
            found = self._rule(node.op)(node, *map(value, node.inputs))
            for variable, array in zip(node.outputs, found if isinstance(found, list) else [found], strict=True):
                fixed = zip(getattr(variable.type, "shape", ()), array.shape, strict=True)
                array = array._replace(shape=tuple(own if n is None else _length(n) for n, own in fixed))
                once = sum(_reads(*client) for client in graph.clients[variable]) <= 1
                known[variable] = array if once and array.shape else self.emitter.kept(array)
        return list(map(value, graph.outputs))

    def _rule(self, op: Any) -> Callable[..., Any]:
        if hasattr(op, "inner_outputs"):
            return lambda node, *arrays: self._walk(op.fgraph, list(map(self.emitter.kept, arrays)))
        for kind in type(op).__mro__:
            if rule := getattr(self, f"_{kind.__name__}", None):
                return rule
        raise NotImplementedError(f"the operation {op} cannot be compiled")

    def _listed(self, values: Sequence[Any]) -> Array:
        """A short vector of numbers that are already computed."""

        def at(index: Index) -> Any:
            found = DOUBLE(0.0)
            for j, value in enumerate(values):
                found = self.code.select(self.code.icmp_signed("==", index[0], INT(j)), value, found)
            return found

        return Array((_length(len(values)),), at)

    def _constant(self, data: Any) -> Array:
        data = np.asarray(data, dtype=float)
        flat, shape = (
            self._listed([DOUBLE(x) for x in data.ravel().tolist()]),
            list(map(_length, data.shape)),
        )
        return Array(tuple(shape), lambda index: flat.at([offset(self.code, index, shape)]))

    def _whole(self, array: Array, *index: Any) -> Any:
        return self.code.fptosi(array.at(index), INT)

    def _stretched(self, array: Array, shape: Sequence[Any]) -> Array:
        """Broadcast an array to a shape."""
        own = (ONE,) * (len(shape) - len(array.shape)) + array.shape
        if any(mine is ONE and length is not ONE for mine, length in zip(own, shape, strict=True)):
            array = self.emitter.kept(array)

        def at(index: Index) -> Any:
            return array.at(
                [ZERO if n is ONE else i for n, i in zip(own, index, strict=True)][len(own) - len(array.shape) :]
            )

        return Array(tuple(shape), at, array.ready)

    def _same(self, node: Any, array: Array, *conditions: Array) -> Array:
        return array

    _ViewOp = _ScalarFromTensor = _TensorFromScalar = _CheckAndRaise = _SpecifyShape = _same

    def _Shape(self, node: Any, array: Array) -> Array:
        return self._listed([self.code.sitofp(length, DOUBLE) for length in array.shape])

    def _MakeVector(self, node: Any, *numbers: Array) -> Array:
        return self._listed([number.at(()) for number in numbers])

    def _Alloc(self, node: Any, array: Array, *lengths: Array) -> Array:
        return self._stretched(array, [self._whole(length) for length in lengths])

    def _Elemwise(self, node: Any, *arrays: Array) -> Array:
        shape = [
            next((n for n in lengths if n is not ONE), ONE) for lengths in zip(*(a.shape for a in arrays), strict=True)
        ]
        if _kind(node.op.scalar_op) == "Second":
            return self._stretched(arrays[1], shape)
        operation, operands = _scalar(node.op.scalar_op), [self._stretched(array, shape) for array in arrays]

        def at(index: Index) -> Any:
            return operation(*(Number(self.emitter, operand.at(index)) for operand in operands)).value

        return Array(tuple(shape), at, ready=False)

    def _DimShuffle(self, node: Any, array: Array) -> Array:
        order = list(node.op.new_order)

        def at(index: Index) -> Any:
            return array.at([index[order.index(axis)] if axis in order else ZERO for axis in range(len(array.shape))])

        return Array(tuple(ONE if axis == "x" else array.shape[axis] for axis in order), at, array.ready)

    def _Reshape(self, node: Any, array: Array, lengths: Array) -> Array:
        rank = node.outputs[0].ndim
        # Only a vector may leave its length to be inferred.
        shape = (
            [self._whole(lengths, INT(axis)) for axis in range(rank)] if rank != 1 else [self.emitter.size(array.shape)]
        )
        return self.emitter.copy(array).reshaped(shape)

    def _combined(self, op: Any, total: Any, value: Any) -> Any:
        if _kind(op) == "Add":
            # Adding in any order lets the loop run at vector speed.
            return self.code.fadd(total, value, flags=["reassoc", "contract", "nsz"])
        return _scalar(op)(Number(self.emitter, total), Number(self.emitter, value)).value

    def _CAReduce(self, node: Any, array: Array) -> Array:
        emitter, op, rank = self.emitter, node.op.scalar_op, len(array.shape)
        gone = range(rank) if node.op.axis is None else [axis % rank for axis in node.op.axis]
        left, start = [axis for axis in range(rank) if axis not in gone], DOUBLE(_IDENTITIES[_kind(op)])
        # The axes after the last one that is left are summed in a register.
        split = max((axis + 1 for axis in left if array.shape[axis] is not ONE), default=0)
        shape = tuple(array.shape[axis] for axis in left)

        def inner(outer: Index) -> Any:
            total = emitter.variable(start)
            with emitter.loops(array.shape[split:]) as rest:
                value = array.at([*outer, *rest])
                self.code.store(self._combined(op, self.code.load(total), value), total)
            return self.code.load(total)

        def place(outer: Index) -> Index:
            return [outer[axis] if axis < split else ZERO for axis in left]

        if not split:
            return emitter.kept(Array(shape, lambda index: inner([])))
        result = emitter.copy(Array(shape, lambda index: start))
        with emitter.loops(array.shape[:split]) as outer:
            value = inner(outer) if split < rank else array.at(outer)
            result.store(place(outer), self._combined(op, result.load(place(outer)), value))
        return result.array

    def _window(
        self, node: Any, shape: Sequence[Any], given: Sequence[Array]
    ) -> tuple[list[Any], Callable[[Index], Index]]:
        """Return the shape that an index picks out, and the map from its elements to those of the whole."""
        code, variables = self.code, node.inputs[len(node.inputs) - len(given) :]
        if _kind(node.op).startswith("Advanced"):
            (rows,) = map(self.emitter.kept, given)
            if len(rows.shape) != 1 or getattr(node.op, "idx_list", (0,)) != (0,):
                raise NotImplementedError("only the first axis can be indexed by a vector")
            return [*rows.shape, *shape[1:]], lambda index: [self._whole(rows, index[0]), *index[1:]]
        arrays = dict(zip(variables, given, strict=True))

        def position(variable: Any, length: Any) -> Any:
            i = self._whole(arrays[variable])
            return code.select(code.icmp_signed("<", i, ZERO), code.add(i, length), i)

        items = [*indices_from_subtensor(variables, node.op.idx_list), *[slice(None)] * len(shape)]
        lengths: list[Any] = []
        axes: list[Any] = []
        for item, length in zip(items, shape, strict=False):
            if not isinstance(item, slice):
                axes.append((position(item, length), None))
                continue
            if item.step is None:
                start = ZERO if item.start is None else position(item.start, length)
                stop = length if item.stop is None else position(item.stop, length)
                own, step = length if item == slice(None) else code.sub(stop, start), ONE
            elif (item.start, item.stop, getattr(item.step, "data", None)) == (None, None, -1):
                start, own, step = code.sub(length, ONE), length, INT(-1)
            else:
                raise NotImplementedError("only slices with no step, and reversals, can be compiled")
            axes.append((start, (len(lengths), step)))
            lengths.append(own)
        return lengths, lambda index: [
            code.add(start, code.mul(index[run[0]], run[1])) if run else start for start, run in axes
        ]

    def _Subtensor(self, node: Any, array: Array, *given: Array) -> Array:
        array = self.emitter.kept(array)
        shape, place = self._window(node, array.shape, given)
        return Array(tuple(shape), lambda index: array.at(place(index)))

    def _IncSubtensor(self, node: Any, array: Array, change: Array, *given: Array) -> Array:
        shape, place = self._window(node, array.shape, given)
        result, change = self.emitter.copy(array), self._stretched(change, shape)
        with self.emitter.loops(shape) as index:
            value, at = change.at(index), place(index)
            added = value if node.op.set_instead_of_inc else self.code.fadd(result.load(at), value, flags=["contract"])
            result.store(at, added)
        return result.array

    _AdvancedSubtensor, _AdvancedIncSubtensor = _Subtensor, _IncSubtensor

    def _shifted(self, index: Index, axis: int, by: Any) -> Index:
        return [*index[:axis], self.code.add(index[axis], by), *index[axis + 1 :]]

    def _Join(self, node: Any, *arrays: Array) -> Array:
        axis, parts = axis_and_operands(node, arrays, 0)
        starts = [ZERO]
        for part in parts:
            starts.append(self.code.add(starts[-1], part.shape[axis]))
        result = self.emitter.buffer([*parts[0].shape[:axis], starts[-1], *parts[0].shape[axis + 1 :]])
        for part, start in zip(parts, starts, strict=False):
            with self.emitter.loops(part.shape) as index:
                result.store(self._shifted(index, axis, start), part.at(index))
        return result.array

    def _Split(self, node: Any, *arrays: Array) -> list[Array]:
        axis, (whole, lengths) = axis_and_operands(node, arrays, 1)
        whole, start, parts = self.emitter.kept(whole), ZERO, []
        for j in range(len(node.outputs)):
            length = self._whole(lengths, INT(j))
            shape = (*whole.shape[:axis], length, *whole.shape[axis + 1 :])
            parts.append(Array(shape, lambda index, by=start: whole.at(self._shifted(index, axis, by))))  # type: ignore[misc]
            start = self.code.add(start, length)
        return parts

    def _CumOp(self, node: Any, array: Array) -> Array:
        if node.op.mode != "add":
            raise NotImplementedError("only cumulative sums can be compiled")
        result, axis = self.emitter.copy(array), node.op.axis or 0
        with self.emitter.loops(self._shifted(array.shape, axis, INT(-1))) as index:
            later = self._shifted(index, axis, ONE)
            result.store(later, self.code.fadd(result.load(later), result.load(index)))
        return result.array
