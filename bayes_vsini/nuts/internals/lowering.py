"""A PyTensor graph as loops.

The graph is walked from its inputs to its outputs, as an interpreter would walk it. But a variable's value here is an
`Array`: a shape, and a function `at(index)` that writes the code for one element. The rule for `a + b` returns the
array whose `at` is `a.at(index) + b.at(index)`, and nothing is written until a sum or an output loops over it. So a
chain of operations becomes one loop, and a product that is summed is never stored. What would be computed twice is
kept in memory. Loops run in the order of the axes, so a graph should put its longest axis last.

A rule covers only the uses of its operation that the models need, and `require`s the rest away. A precondition on
types is enforced while compiling, and one on lengths or values each time that the code runs. Either way the graph is
`Refused`, in words that name the operation and the precondition. These hold for every operation:

- Every element is held as a double. So nothing is complex, an integer must fit in 53 bits, and arithmetic in float32
  is more precise than PyTensor's.
- A result must have the lengths that its type states.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Constant, FunctionGraph
from pytensor.graph.rewriting.basic import MergeOptimizer

from .emitter import Array, Emitter, offset
from .rules import arithmetic, indexing, shapes
from .rules.operation import Operation, kind

# By the name of the operation's own class. A subclass may mean something else, so it inherits no rule.
RULES: dict[str, Callable[..., Array | list[Array]]] = {
    "Elemwise": arithmetic.elementwise,
    "Sum": arithmetic.reduction,
    "Max": arithmetic.reduction,
    "All": arithmetic.reduction,
    "Any": arithmetic.reduction,
    "CumOp": arithmetic.cumulative_sum,
    "CheckParameterValue": arithmetic.parameter_check,
    "Shape": shapes.shape_of,
    "SpecifyShape": shapes.specify_shape,
    "MakeVector": shapes.make_vector,
    "Alloc": shapes.alloc,
    "DimShuffle": shapes.dimshuffle,
    "Reshape": shapes.reshape,
    "Join": shapes.join,
    "Split": shapes.split,
    "ViewOp": shapes.unchanged,
    "DisconnectedGrad": shapes.unchanged,
    "ScalarFromTensor": shapes.unchanged,
    "Subtensor": indexing.subtensor,
    "AdvancedSubtensor": indexing.subtensor,
    "IncSubtensor": indexing.inc_subtensor,
    "AdvancedIncSubtensor": indexing.inc_subtensor,
}


def lower(emitter: Emitter, inputs: Sequence[Any], outputs: Sequence[Any], arrays: Sequence[Array]) -> list[Array]:
    """Return an array for each output, given one for each input."""
    graph = FunctionGraph(list(inputs), list(outputs))
    MergeOptimizer().rewrite(graph)
    return _walk(emitter, graph, arrays)


def _walk(emitter: Emitter, graph: Any, arrays: Sequence[Array]) -> list[Array]:
    known = dict(zip(graph.inputs, arrays, strict=True))

    def array_of(variable: Any) -> Any:
        return _constant(emitter, variable) if isinstance(variable, Constant) else known[variable]

    for node in graph.toposort():
        operation = Operation(emitter, node)
        results = _apply(operation, [array_of(variable) for variable in node.inputs])
        for variable, result in zip(node.outputs, results, strict=True):
            result = _as_typed(operation, variable, result)
            readers = sum(_reads_elements(*client) for client in graph.clients[variable])
            is_scalar = not result.shape
            known[variable] = emitter.kept(result) if readers > 1 or is_scalar else result
    return [array_of(variable) for variable in graph.outputs]


def _apply(operation: Operation, operands: list[Array]) -> list[Array]:
    """Return the results of one node. An operation that wraps a graph of its own is replaced by that graph."""
    emitter, op = operation.emitter, operation.op
    if isinstance(op, OpFromGraph):
        return _walk(emitter, op.fgraph, [emitter.kept(operand) for operand in operands])
    operation.require(kind(op) in RULES, "it has no rule")
    operation.require(not operation.dtype.startswith("complex"), "its result may not be complex")
    results = RULES[kind(op)](operation, *operands)
    return results if isinstance(results, list) else [results]


def _as_typed(operation: Operation, variable: Any, array: Array) -> Array:
    """Give an array the lengths that its type states, and leave the others unknown, as they are to PyTensor.

    That decides which axes broadcast, and a loop of known length runs faster.
    """
    shape = []
    for stated, own in zip(getattr(variable.type, "shape", ()), array.shape, strict=True):
        if stated is None:
            shape.append(operation.emitter.whole(own))
        else:
            operation.require_equal(own, int(stated), "its result must have the lengths that its type states")
            shape.append(int(stated))  # type: ignore[arg-type]
    return array._replace(shape=tuple(shape))


def _reads_elements(node: Any, position: int) -> bool:
    """Whether a node needs the elements of one of its inputs, and not only the shape."""
    is_template = position == 0 and kind(getattr(node.op, "scalar_op", None)) == "Second"
    return kind(node.op) != "Shape" and not is_template


def _constant(emitter: Emitter, variable: Any) -> Array | None:
    """Write a constant into the code. None stands for a length that `specify_shape` leaves open."""
    if variable.data is None:
        return None
    data, refusal = np.asarray(variable.data), f"the constant {variable} cannot be compiled"
    emitter.require(data.dtype.kind in "biuf", f"{refusal}: it must hold real numbers")
    exact = data.dtype.kind == "f" or bool(np.all(np.abs(data.astype(float)) <= arithmetic.LARGEST_EXACT))
    emitter.require(exact, f"{refusal}: an integer must fit in 53 bits")
    flat = emitter.listed([emitter.number(value) for value in data.ravel().tolist()])
    return Array(data.shape, lambda index: flat.at([offset(index, data.shape)]))
