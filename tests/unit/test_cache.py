import math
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
from bayes_vsini.nuts.internals import cache, compiled
from bayes_vsini.nuts.internals.cache import cache_file, read_cache, write_cache
from bayes_vsini.nuts.internals.child import Example

SAMPLE = bv.Sample([3, 8, 9])
GRAPH, INPUTS = Maxwellians.of(SAMPLE, 1, bv.Prior()).bound(distinct_rows(SAMPLE)[0])
EXAMPLE = Example({name: np.array(array, dtype=float) for name, array in INPUTS.items()}, 1, 2, np.zeros((1, 1)))
RANKS = Input.all_of(EXAMPLE.inputs)


@pytest.fixture
def codes():
    as_in_a_new_process()
    return read_cache(cache_file(GRAPH, RANKS))


@pytest.fixture
def compilations(codes, tmp_path, monkeypatch):
    """An empty cache, and a compiler that counts its calls and hands back the real code."""
    calls = []
    monkeypatch.setenv("BAYES_VSINI_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(
        "bayes_vsini.nuts.internals.checking.checked_code", lambda graph, example: calls.append(graph) or codes
    )
    return calls


def as_in_a_new_process():
    return compiled.Functions(GRAPH, RANKS).loaded(EXAMPLE)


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


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package's source, from which the key is made."""
    copied = shutil.copytree(cache.PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "PACKAGE", copied)
    return copied


def test_the_key_follows_all_the_source_the_versions_and_the_processor(package, monkeypatch):
    monkeypatch.setattr(cache, "IMPORTED_AT", math.inf)
    names = {cache_file(GRAPH, RANKS).name for _ in range(2)}
    for module in ("linked/model", "likelihood/formulas", "families/maxwellians/graph", "nuts/internals/lowering"):
        with (package / f"{module}.py").open("a") as source:
            source.write("BUMPS = 40\n")
        names.add(cache_file(GRAPH, RANKS).name)
    for name, other in (("__version__", "0"), ("version", lambda name: "0"), ("processor", lambda: ("other", ""))):
        monkeypatch.setattr(cache, name, other)
        names.add(cache_file(GRAPH, RANKS).name)
    assert len(names) == 8


def test_a_process_whose_source_was_edited_under_it_shares_no_code(package, monkeypatch):
    for source in package.rglob("*.py"):
        os.utime(source, (1e9, 1e9))
    os.utime(package / "linked/model.py", (1e9 + 20, 1e9 + 20))
    names = []
    for imported_at in (1e9 + 10, 1e9 + 30, 1e9 + 40):
        monkeypatch.setattr(cache, "IMPORTED_AT", imported_at)
        names.append(cache_file(GRAPH, RANKS).name)
    assert names[0] != names[1] == names[2]


def test_only_the_files_that_were_used_last_are_kept(codes, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_FILES", 3)
    paths, notes = [tmp_path / f"model-{j:032x}.bin" for j in range(4)], tmp_path / "notes.txt"
    notes.touch()
    os.utime(notes, (1e9, 1e9))
    for age, path in enumerate(paths[:3]):
        write_cache(path, codes)
        os.utime(path, (1e9 + age, 1e9 + age))
    read_cache(paths[0])
    write_cache(paths[3], codes)
    assert set(tmp_path.iterdir()) == {paths[0], paths[2], paths[3], notes}
