import json
import os
import runpy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import threadpoolctl
from hypothesis import settings

import bayes_vsini as bv
from bayes_vsini.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run side by side, where idle BLAS threads would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpoolctl.threadpool_limits(1)
# The tests keep out of the user's own cache.
os.environ.setdefault("BAYES_VSINI_CACHE", str(Path(__file__).parent.parent / ".pytest_cache" / "bayes-vsini"))
if os.environ.get("BAYES_VSINI_SEED_SHIFT"):
    SHIFTED = Path(__file__).with_name("shifted")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(SHIFTED), os.environ.get("PYTHONPATH")]))
    runpy.run_path(str(SHIFTED / "sitecustomize.py"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that no core idles at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_portable.py", "test_interface.py", "test_manual.py"))


@pytest.fixture(scope="session")
def catalogues():
    folder = os.environ.get("BAYES_VSINI_CATALOGUES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BAYES_VSINI_CATALOGUES to the folder of real catalogues")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def truth():
    return bv.MaxwellianSum([0.3, 0.7], [5, 15])


@pytest.fixture(scope="session")
def demo_models():
    return bv.compare(bv.demo_sample(), k=range(1, 4), seed=1, progress=False)


@pytest.fixture(scope="session")
def demo_fit(demo_models):
    return demo_models[2]


@pytest.fixture(scope="session")
def split():
    return bv.population("normal", means=[40, 190], sds=[20, 35], weights=[0.4, 0.6])


@pytest.fixture(scope="session")
def split_models(split):
    return bv.compare(bv.simulate(split, 300, seed=1), seed=1, progress=False)


@pytest.fixture(scope="session")
def messy(truth):
    """A simulated sample with every effect at once, some stars free of error."""
    rng = np.random.default_rng(4)
    return bv.simulate(
        truth,
        80,
        errors=rng.choice([0, 1, 2.5], 80),
        upper_limits_below=rng.choice([0, 5], 80),
        lower_limits_above=rng.choice([25, np.inf], 80),
        step=1,
        maximum=32,
        seed=rng,
    )


@pytest.fixture(scope="session")
def messy_fit(messy):
    return bv.fit(messy, 2, seed=1, draws=500, progress=False)


@pytest.fixture(scope="session")
def narrow():
    return bv.population("normal", means=250, sds=40)


@pytest.fixture(scope="session")
def narrow_models(narrow):
    return bv.compare(bv.simulate(narrow, 500, seed=1), k=[1, 2], flexible=True, seed=1, progress=False)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder, and return its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)
