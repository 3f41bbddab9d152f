"""From a PyMC model to machine code that nutpie can call without the Python interpreter.

PyTensor differentiates the model's log density, `lowering` writes that as loops, and LLVM emits object code, which a
later process can load without PyMC. No C compiler is used.
"""

from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import pytensor
from llvmlite import ir
from pytensor import tensor as pt

from ..expressions import expressions, placeholders
from ..graph import Graph, Input
from .elementary import Number
from .emitter import DOUBLE, DOUBLES, INT, ZERO, Buffer, Emitter
from .lowering import Lowering
from .machine_code import NOT_FINITE, WRONG_SIZE, MachineCode, target_machine


def compile_graph(graph: Graph, given: tuple[Input, ...]) -> MachineCode:
    """Return the log density and the expansion of a model as machine code."""
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        inputs = placeholders(given)
        position = pt.dvector("position")
        return compile_expressions([position, *inputs.values()], *expressions(graph, position, inputs))


def compile_expressions(inputs: Sequence[Any], logp: Any, gradient: Any, kept: Any) -> MachineCode:
    """Return the two C functions that nutpie calls, for expressions of a position and the table's inputs."""
    module = ir.Module()

    def begin(emitter: Emitter, position: Any, outputs: list[Any]) -> Any:
        arrays = [Buffer(emitter, position, emitter.arguments[:1]).array]
        arrays += [emitter.next_input(variable.ndim, variable.dtype) for variable in inputs[1:]]
        return Lowering(emitter).run(inputs, outputs, arrays)

    def deliver(emitter: Emitter, vector: Any, place: Any, length: Any) -> Buffer:
        with emitter.code.if_then(emitter.code.icmp_signed("!=", vector.shape[0], length)):
            emitter.finish(INT(WRONG_SIZE))
        return emitter.copy(vector, Buffer(emitter, place, [length]))

    emitter = Emitter(module, "logp", [INT, DOUBLES, DOUBLES, DOUBLES])
    n, position, slopes_out, height_out, _ = emitter.arguments
    height, slopes = begin(emitter, position, [logp, gradient])
    code, slopes = emitter.code, deliver(emitter, slopes, slopes_out, n)
    total = emitter.variable(height.at(()))
    code.store(code.load(total), height_out)
    with emitter.loops([n]) as index:
        code.store(code.fadd(code.load(total), slopes.load(index)), total)
    finite = code.fcmp_ordered("<", abs(Number(emitter, code.load(total))).value, DOUBLE(float("inf")))
    emitter.finish(code.select(finite, ZERO, INT(NOT_FINITE)))

    emitter = Emitter(module, "expand", [INT, INT, DOUBLES, DOUBLES])
    _, n_kept, position, kept_out, _ = emitter.arguments
    deliver(emitter, begin(emitter, position, [kept])[0], kept_out, n_kept)
    emitter.finish(ZERO)
    return _optimised(module)


def _optimised(module: Any) -> MachineCode:
    machine = target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    parsed = llvm.parse_assembly(str(module))
    parsed.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # Most loops are short, and unrolled ones would spend their time in the remainder.
    options.loop_vectorization, options.loop_unrolling, options.loop_interleaving = True, False, True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(parsed, passes)
    needs = [item.name for item in parsed.functions if item.is_declaration and not item.name.startswith("llvm.")]
    return MachineCode(tuple(needs), machine.emit_object(parsed))
