"""Fresh machine code is held to PyTensor in a child process, and a system that forbids such code is told so."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from pytensor import tensor as pt

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.nuts import target
from bayes_vsini.nuts.graph import Graph
from bayes_vsini.nuts.internals import checking, compiled, compiler, elementary, emitter, machine_code, values
from bayes_vsini.nuts.internals.cache import Rejection, read_cache

DATA, POINT = np.array([0.5, 1.0, 2.5]), np.array([0.3])


def symbolic(name, given):
    x = compat.pymc().Normal("x", 0.0, 1.0)
    data = given["data"][:5] if name == "refused" else given["data"]
    wall = pt.log(x - 90) if name == "nowhere" else 0
    return -pt.exp(x * data).sum() + wall, [1], (pt.sigmoid(x),)


@pytest.fixture(autouse=True)
def compilations(tmp_path, monkeypatch):
    """An empty cache, and a list that grows with each compilation."""
    monkeypatch.setenv("BAYES_VSINI_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled, "functions", compiled.Functions)
    monkeypatch.setattr(target, "failures", [])
    calls = []
    monkeypatch.setattr(checking, "compile_expressions", lambda *a: calls.append(a) or compiler.compile_expressions(*a))
    return calls


def warnings_of_a_new_process(name="toy"):
    """Use the model twice, see that its values are right, and return what was said."""
    target.failures.clear()
    model = target.Target(Graph(name, __name__), {"data": DATA}, 1, {"share": ()})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (height, slope), share = model.log_density(POINT), model.parameters(POINT[None])["share"]
    terms = np.exp(0.3 * DATA)
    assert height == pytest.approx(-0.045 - 0.5 * np.log(2 * np.pi) - terms.sum())
    assert (slope[0], share[0]) == pytest.approx((-0.3 - DATA @ terms, 1 / (1 + np.exp(-0.3))))
    return [str(one.message) for one in caught if one.category is bv.VsiniWarning]


def cached(folder):
    return [read_cache(path) for path in folder.glob("models/*.bin")]


def test_sound_code_is_checked_once_and_kept(compilations, tmp_path):
    assert warnings_of_a_new_process() == warnings_of_a_new_process() == []
    assert len(compilations) == 1
    assert [type(entry) for entry in cached(tmp_path)] == [machine_code.MachineCode]


def wrong_exponential(monkeypatch):
    real = elementary.SCALARS["Exp"]
    monkeypatch.setitem(elementary.SCALARS, "Exp", lambda x: real(x) * 1.0001)


def wrong_gradient(monkeypatch):
    real = compiler.compile_expressions
    monkeypatch.setattr(compiler, "compile_expressions", lambda inputs, a, slopes, b: real(inputs, a, -slopes, b))


def kept_value_is_nan(monkeypatch):
    monkeypatch.setitem(elementary.SCALARS, "Sigmoid", lambda x: x * np.nan)


def illegal_instruction(monkeypatch):
    real = emitter.Emitter.finish

    def finish(self, status):
        values.call(self.code, "llvm.trap", values.ir.VoidType())
        real(self, status)

    monkeypatch.setattr(emitter.Emitter, "finish", finish)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (wrong_exponential, "in the log density"),
        (wrong_gradient, "in the gradient"),
        (kept_value_is_nan, "in the kept values"),
        (illegal_instruction, "it crashed"),
    ],
)
def test_bad_code_gives_one_warning_and_is_remembered(fault, words, compilations, tmp_path, monkeypatch):
    fault(monkeypatch)
    (first,), (later,) = warnings_of_a_new_process(), warnings_of_a_new_process()
    assert all("toy model failed its check" in said and words in said for said in (first, later))
    assert f"delete {next(tmp_path.glob('models/*.bin'))}" in later
    assert len(compilations) == 1
    assert [type(entry) for entry in cached(tmp_path)] == [Rejection]


def test_code_that_could_not_be_checked_is_neither_used_nor_remembered(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    (said,) = warnings_of_a_new_process()
    assert "no process could be started" in said
    assert cached(tmp_path) == []


def test_a_check_at_no_point_is_no_check():
    with pytest.raises(RuntimeError, match="no point with a finite density"):
        compiled.Compiled.of(Graph("nowhere", __name__), {"data": DATA}, 1, 1, POINT[None])


def test_a_refusal_reaches_the_warning(tmp_path):
    (said,) = warnings_of_a_new_process("refused")
    assert "Subtensor" in said
    assert "its slice must lie inside the array" in said
    assert cached(tmp_path) == []


def test_the_child_imports_nothing_heavy():
    script = "import sys, bayes_vsini.nuts.internals.child; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"pymc", "pytensor", "scipy", "nutpie"} & set(done.stdout.split())


@pytest.mark.parametrize("portable", ["0", "1"])
def test_a_system_that_forbids_executable_memory_is_told_so(portable, cli, monkeypatch):
    def forbidden():
        raise OSError(13, "cannot allocate executable memory")

    monkeypatch.setenv("BAYES_VSINI_PORTABLE", portable)
    monkeypatch.setattr(machine_code.llvm, "check_jit_execution", forbidden)
    machine_code.require_executable_memory.cache_clear()
    done = cli("demo", "--quiet")
    assert (done.status, done.err.count("forbids executable memory")) == (2, 1)
