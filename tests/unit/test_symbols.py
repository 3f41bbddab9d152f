"""The symbols that code generation adds count among those needed, in each system's object files."""

import llvmlite.binding as llvm
import pytest
from llvmlite import ir
from pytensor import tensor as pt

from bayes_vsini.nuts.internals.compiler import compile_expressions
from bayes_vsini.nuts.internals.machine_code import load
from bayes_vsini.nuts.internals.symbols import undefined_symbols


def module_that_clears_a_large_frame():
    module, pointer, size = ir.Module(), ir.IntType(8).as_pointer(), ir.IntType(64)
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [size]), "defined_here")
    code = ir.IRBuilder(function.append_basic_block())
    frame, clear = code.alloca(ir.IntType(8), 100_000), module.declare_intrinsic("llvm.memset", [pointer, size])
    code.call(clear, [frame, ir.IntType(8)(0), function.args[0], ir.IntType(1)(0)])
    code.call(ir.Function(module, ir.FunctionType(ir.VoidType(), [pointer]), "declared"), [frame])
    code.ret_void()
    return llvm.parse_assembly(str(module))


@pytest.mark.parametrize(
    ("triple", "added"),
    [
        ("x86_64-unknown-linux-gnu", {"memset"}),
        ("aarch64-unknown-linux-gnu", {"memset"}),
        ("arm64-apple-macosx13.0", {"bzero"}),
        ("x86_64-apple-macosx13.0", {"__bzero"}),
        ("x86_64-pc-windows-msvc-elf", {"memset", "__chkstk"}),
    ],
)
def test_each_systems_object_file_is_read(triple, added):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot write code for {triple}")
    code = target.create_target_machine(codemodel="default").emit_object(module_that_clears_a_large_frame())
    assert set(undefined_symbols(code)) == {"declared", *added}


def test_code_is_not_linked_if_a_symbol_that_llvm_added_is_missing(monkeypatch):
    x = pt.dvector("x")
    code = compile_expressions([x], pt.zeros(()), pt.zeros_like(x), x)
    real = llvm.address_of_symbol
    monkeypatch.setattr(llvm, "address_of_symbol", lambda name: None if name.endswith(("set", "zero")) else real(name))
    with pytest.raises(LookupError, match=r"this process lacks: .*(memset|bzero)"):
        load(code)
