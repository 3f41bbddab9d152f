import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini.families.maxwellians.family import Maxwellians
from bayes_vsini.likelihood.rows import distinct_rows
from bayes_vsini.nuts.graph import Input
from bayes_vsini.nuts.internals import compiled, machine_code
from bayes_vsini.nuts.internals.machine_code import cache_file, read_cache, write_cache

SAMPLE = bv.Sample([3, 8, 9])
GRAPH, INPUTS = Maxwellians.of(SAMPLE, 1, bv.Prior()).bound(distinct_rows(SAMPLE)[0])
RANKS = Input.all_of({name: np.asarray(array, dtype=float) for name, array in INPUTS.items()})


@pytest.fixture
def codes():
    compiled.functions(GRAPH, RANKS)
    return read_cache(cache_file(GRAPH, RANKS))


@pytest.fixture
def compilations(codes, tmp_path, monkeypatch):
    """An empty cache, and a compiler that counts its calls and hands back the real code."""
    calls = []
    monkeypatch.setenv("BAYES_VSINI_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(
        "bayes_vsini.nuts.internals.compiler.compile_graph", lambda graph, ranks: calls.append(graph) or codes
    )
    return calls


def as_in_a_new_process():
    return compiled.functions.__wrapped__(GRAPH, RANKS)


def test_a_warm_fit_needs_neither_pymc_nor_a_compiler(codes):
    script = (
        "import sys, bayes_vsini as bv\n"
        "bv.compare(bv.demo_sample(), k=[1, 2], seed=1, progress=False)\n"
        "print(sorted({'pymc', 'pytensor', 'numba', 'arviz'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | {"PATH": ""})
    assert (done.stdout, done.stderr) == ("[]\n", "")


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-99] + b"00" + b[-97:] + b" "]
)
def test_a_damaged_file_is_compiled_again(compilations, damage):
    as_in_a_new_process()
    as_in_a_new_process()
    assert len(compilations) == 1
    path = cache_file(GRAPH, RANKS)
    path.write_bytes(damage(path.read_bytes()))
    assert as_in_a_new_process().logp
    assert len(compilations) == 2
    assert read_cache(path) is not None


def test_a_file_that_does_not_link_is_compiled_again(compilations, codes):
    write_cache(cache_file(GRAPH, RANKS), codes._replace(needs=("a_symbol_that_no_library_has",)))
    assert as_in_a_new_process().logp
    assert len(compilations) == 1
    assert read_cache(cache_file(GRAPH, RANKS)) == codes


def test_code_under_another_name_is_not_taken(compilations):
    as_in_a_new_process()
    shutil.copy(cache_file(GRAPH, RANKS), cache_file(GRAPH._replace(name="other"), RANKS))
    assert read_cache(cache_file(GRAPH._replace(name="other"), RANKS)) is None


def test_a_cache_that_cannot_be_written_only_warns(compilations, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    with pytest.warns(bv.VsiniWarning, match="BAYES_VSINI_CACHE"):
        assert as_in_a_new_process().logp


def test_readers_never_see_half_a_write(codes, tmp_path):
    path = tmp_path / "model.bin"
    write_cache(path, codes)
    with ThreadPoolExecutor(4) as pool:
        seen = list(pool.map(lambda i: read_cache(path) if i % 2 else write_cache(path, codes), range(40)))
    assert all(found == codes for found in seen[1::2])


def test_the_key_follows_the_source_the_libraries_and_the_processor(monkeypatch):
    names = {cache_file(GRAPH, RANKS).name}
    real = machine_code._source
    for module in ("likelihood.formulas", "families.maxwellians.graph", "nuts.internals.lowering"):
        monkeypatch.setattr(machine_code, "_source", lambda name, m=module: real(name) + b"#" * name.endswith(m))
        names.add(cache_file(GRAPH, RANKS).name)
    for name, replacement in (("version", lambda name: "0"), ("_processor", lambda: ("other", ""))):
        monkeypatch.setattr(machine_code, name, replacement)
        names.add(cache_file(GRAPH, RANKS).name)
    assert len(names) == 6
