"""From a PyMC model to machine code that nutpie can call without the Python interpreter.

PyTensor differentiates the model's log density and writes it for Numba. Numba wraps that in the two C functions that
nutpie calls, and LLVM emits them as object code, which a later process can load without PyMC. No C compiler is used.
"""

import warnings
from importlib import import_module
from typing import Any
from unittest import mock

import llvmlite.binding as llvm
import numba
import numpy as np
import pytensor
from numba import types
from numba.extending import intrinsic
from pytensor import tensor as pt
from pytensor.graph import clone_replace, rewrite_graph
from pytensor.link.numba.dispatch import numba_funcify

from ...compat import pymc
from ..graph import Graph
from ..product import Product, row_products, weighted_rows
from .machine_code import MachineCode, target_machine

_DOUBLES = types.CPointer(types.float64)
_LOGP = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_EXPAND = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)


@numba_funcify.register(Product)
def _product(op: Product, **context: Any) -> Any:
    # Adding in any order lets the loop run at vector speed.
    return numba.njit(row_products if op.transposed else weighted_rows, fastmath={"reassoc", "contract"})


@intrinsic
def _doubles_at(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_DOUBLES))

    return _DOUBLES(address), generate


def _viewer(ranks: list[int], i: int = 0) -> Any:
    """Return a function that views the inputs from the ith on, given a table of their addresses and shapes."""
    if i == len(ranks):
        return numba.njit(lambda table: ())
    rest, rank = _viewer(ranks, i + 1), ranks[i]

    @numba.njit
    def view(table: Any) -> Any:
        at = numba.carray(table, (i + 1, 3), np.int64)
        return (numba.carray(_doubles_at(at[i, 0]), (at[i, 1], at[i, 2])[:rank]),) + rest(table)  # noqa: RUF005

    return view


def _jitted(graph: Graph, ranks: dict[str, int]) -> tuple[Any, Any]:
    """Return Numba functions of (position, *inputs): the log density with its gradient, and the kept variables."""
    inputs = {name: pt.tensor(name, dtype="float64", shape=(None,) * rank) for name, rank in ranks.items()}
    with pymc().Model(check_bounds=False) as model:
        log_likelihood, sizes, kept = import_module(graph.module).symbolic(graph.name, inputs)
        pymc().Potential("likelihood", log_likelihood)
    position, start, pieces = pt.dvector("position"), 0, {}
    for value, size in zip(model.value_vars, sizes, strict=True):
        pieces[value] = position[start : start + size] if value.ndim else position[start]
        start = start + size
    logp = rewrite_graph(model.logp(), include=("local_remove_check_parameter",))
    gradient = pt.concatenate([part.ravel() for part in pt.grad(logp, model.value_vars)])
    values = pt.concatenate([variable.ravel() for variable in model.replace_rvs_by_values(list(kept))])
    logp, gradient, values = clone_replace([logp, gradient, values], pieces)
    mode = pytensor.compile.mode.get_mode("NUMBA").including("local_remove_all_assert")
    return tuple(
        pytensor.function([position, *inputs.values()], outputs, mode=mode, on_unused_input="ignore").vm.jit_fn
        for outputs in ([logp, gradient], [values])
    )


def compile_graph(graph: Graph, ranks: dict[str, int]) -> tuple[MachineCode, MachineCode]:
    """Return the log density and the expansion of a model as machine code, given the rank of each input."""
    with (
        # With no C compiler named, PyTensor folds constants in Python, which is also the quicker way.
        pytensor.config.change_flags(cxx="", floatX="float64", numba__cache=False),
        # It then assumes NumPy's limit on the operands of a loop, which Numba does not have.
        mock.patch("pytensor.tensor.rewriting.elemwise.elemwise_max_operands_fct", return_value=1024, create=True),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", numba.NumbaWarning)
        density, expansion = _jitted(graph, ranks)
        arrays = _viewer(list(ranks.values()))

        # An exception cannot cross a C call. nutpie takes a negative status as fatal, and a positive one as a point
        # to turn back from.
        def logp(n: int, x: Any, gradient_out: Any, logp_out: Any, table: Any) -> int:
            arguments = (numba.carray(x, (n,)),) + arrays(table)  # noqa: RUF005
            try:
                value, gradient = density(*arguments)
            except Exception:  # noqa: BLE001
                return 1
            logp_out[0] = total = value.item()
            for i in range(len(gradient)):
                gradient_out[i] = gradient[i]
                total += gradient[i]
            return 0 if np.isfinite(total) else 4

        def expand(n: int, n_out: int, x: Any, out: Any, table: Any) -> int:
            arguments = (numba.carray(x, (n,)),) + arrays(table)  # noqa: RUF005
            try:
                (values,) = expansion(*arguments)
            except Exception:  # noqa: BLE001
                return -1
            if len(values) != n_out:
                return -1
            for i in range(len(values)):
                out[i] = values[i]
            return 0

        return _emit(numba.cfunc(_LOGP)(logp)), _emit(numba.cfunc(_EXPAND)(expand))


def _emit(function: Any) -> MachineCode:
    module = llvm.parse_assembly(function.inspect_llvm())
    variables = list(module.global_variables)
    needed = [item.name for item in (*module.functions, *variables) if item.is_declaration]
    # Numba marks so an address that holds only in this process.
    portable = not any(variable.name.startswith("numba.dynamic.globals") for variable in variables)
    needed = [name for name in needed if not name.startswith("llvm.")]
    return MachineCode(function.native_name, tuple(needed), portable, target_machine().emit_object(module))
