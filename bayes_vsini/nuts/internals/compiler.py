"""From the expressions of a model to machine code that nutpie can call without the Python interpreter.

`lowering` writes the expressions as loops, and LLVM emits object code, which a later process can load without PyMC.
No C compiler is used.
"""

import math
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from .emitter import DOUBLES, Array, Buffer, Emitter
from .lowering import lower
from .machine_code import NOT_FINITE, MachineCode, target_machine
from .symbols import undefined_symbols
from .values import INT, Number, Whole


def compile_expressions(inputs: Sequence[Any], logp: Any, gradient: Any, kept: Any) -> MachineCode:
    """Return the two C functions that nutpie calls, for expressions of a position and the table's inputs."""
    module = ir.Module()
    refusals: list[str] = []

    emitter = Emitter(module, "logp", [INT, DOUBLES, DOUBLES, DOUBLES], refusals)
    n_free, position, slopes_out, height_out, _ = emitter.arguments
    heights, slopes = lower(emitter, inputs, [logp, gradient], _arrays(emitter, inputs, position, n_free))
    slopes, height = _deliver(emitter, slopes, slopes_out, n_free, "gradient"), heights.at(())
    emitter.code.store(height.value, height_out)
    # The sum is finite only if all its terms are.
    finite = abs(emitter.reduce(slopes, height, Number.__add__)).condition("<", math.inf)
    emitter.finish(emitter.code.select(finite.value, INT(0), INT(NOT_FINITE)))

    emitter = Emitter(module, "expand", [INT, INT, DOUBLES, DOUBLES], refusals)
    n_free, n_kept, position, kept_out, _ = emitter.arguments
    (values,) = lower(emitter, inputs, [kept], _arrays(emitter, inputs, position, n_free))
    _deliver(emitter, values, kept_out, n_kept, "vector of kept values")
    emitter.finish(INT(0))

    code = object_code(module, target_machine())
    return MachineCode(undefined_symbols(code), tuple(refusals), code)


def _arrays(emitter: Emitter, inputs: Sequence[Any], position: Any, n_free: Any) -> list[Array]:
    """Return an array for each input: the position, and then those of the table."""
    for variable in inputs:
        is_plain = variable.dtype in ("float32", "float64") and set(variable.type.shape) <= {None}
        emitter.require(is_plain, f"the input {variable} cannot be compiled: it must be floats, of any shape")
    first = Buffer(emitter, position, [Whole(emitter.code, n_free)]).array
    return [first, *(emitter.next_input(variable.ndim, variable.dtype) for variable in inputs[1:])]


def _deliver(emitter: Emitter, vector: Array, address: Any, room: Any, name: str) -> Array:
    """Write a result where the caller wants it."""
    length = Whole(emitter.code, room)
    emitter.require_equal(vector.shape[0], length, f"the model does not fit its inputs: its {name} has another length")
    return emitter.copy(vector, Buffer(emitter, address, [length])).array


def object_code(module: Any, machine: Any) -> bytes:
    """Optimise a module, and return it as an object file for a kind of processor."""
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    parsed = llvm.parse_assembly(str(module))
    parsed.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # Most loops are short, and unrolled ones would spend their time in the remainder.
    options.loop_vectorization, options.loop_unrolling, options.loop_interleaving = True, False, True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_object(parsed)
