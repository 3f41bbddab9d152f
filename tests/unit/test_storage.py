import os
import pickle
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.storage import result_file as storage

KEPT = Path(__file__).parent.parent / "saved"


@pytest.mark.parametrize("name", ["messy_fit", "demo_models", "narrow_models", "split_models"])
def test_a_result_comes_back_whole(request, name, tmp_path):
    result = request.getfixturevalue(name)
    back = bv.load(result.save(tmp_path / "result.nc"))
    assert type(back) is type(result)
    assert back.to_dict() == result.to_dict()
    ours, theirs = (getattr(one, "best", one) for one in (result, back))
    assert (theirs.run, theirs.prior, theirs.sample.to_dict()) == (ours.run, ours.prior, ours.sample.to_dict())
    for group, data in ours.datasets().items():
        assert theirs.datasets()[group].identical(data)
    back.save(tmp_path / "result.nc", overwrite=True)


def test_arviz_opens_the_file(demo_models, tmp_path):
    idata = compat.arviz().from_netcdf(demo_models.save(tmp_path / "result.nc"))
    np.testing.assert_array_equal(idata.posterior["sigmas"], demo_models.best.idata.posterior["sigmas"])
    assert idata.log_likelihood["vsini"].shape[-1] == 60


@pytest.mark.parametrize("version", range(1, storage.FORMAT_VERSION + 1))
@pytest.mark.parametrize("python", ["3.11", "3.12"])
def test_every_format_from_either_python_still_opens(version, python):
    groups = bv.load(KEPT / f"format-{version}-python-{python}.nc")
    assert (list(groups), dict(groups.skipped)) == (["A"], {"B": "1 detection"})
    models = groups["A"]
    assert [fit.label for fit in models] == ["K = 1", "K = 2", "flexible"]
    sample = models.sample
    assert (len(sample), sample.n_upper_limits, sample.n_missing, sample.cut[1], sample.names[0]) == (
        13,
        1,
        1,
        40.5,
        "Sim α",
    )
    for fit in models:
        assert fit.run.versions["python"].startswith(python)
        # The stored LOO scores must still belong to the stored draws, as the families read them today.
        in_sample = np.log(np.exp(fit.idata.log_likelihood["vsini"].values).mean(axis=(0, 1))).sum()
        assert in_sample - fit.loo.p_loo == pytest.approx(fit.loo.elpd, abs=1e-3)


def test_loading_neither_unpickles_nor_imports_pymc():
    script = (
        "import sys, bayes_vsini as bv\n"
        "sys.addaudithook(lambda event, _: event == 'pickle.find_class' and print(event))\n"
        "bv.load(sys.argv[1]).summary()\n"
        "print('pymc' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, KEPT / "format-1-python-3.11.nc"], capture_output=True, text=True
    )
    assert done.stdout == "False\n", done.stderr


def edited(path, change):
    with h5py.File(path, "r+") as file:
        change(file)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "Cannot open"),
        (lambda path: path.write_bytes(b""), "not a bayes-vsini result"),
        (lambda path: path.write_bytes(pickle.dumps([1])), "not a bayes-vsini result"),
        (lambda path: h5py.File(path, "w").close(), "not a bayes-vsini result"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
        (lambda path: edited(path, lambda f: f["record/s0_m0_sigmas"].__setitem__((0, 0, 0), 1.0)), "checksum"),
        (lambda path: edited(path, lambda f: f.attrs.__setitem__("format_version", 99)), "newer release"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(demo_fit, tmp_path, spoil, message):
    path = demo_fit.save(tmp_path / "fit.nc")
    spoil(path)
    with pytest.raises(bv.InputError, match=message):
        bv.load(path)


def test_a_result_is_replaced_only_on_request(demo_models, tmp_path):
    path = demo_models[1].save(tmp_path / "fit.nc")
    with pytest.raises(bv.InputError, match="overwrite"):
        demo_models[2].save(path)
    assert bv.load(path).k == 1
    assert bv.load(demo_models[2].save(path, overwrite=True)).k == 2


@pytest.mark.skipif(os.name != "posix", reason="uses resource limits and SIGKILL")
@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        ("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))", "Cannot write"),
        ("import os; os.fsync = lambda _: os.kill(os.getpid(), 9)", ""),
    ],
)
def test_a_full_disk_or_a_kill_leaves_the_earlier_result(demo_fit, tmp_path, fault, outcome):
    path = demo_fit.save(tmp_path / "fit.nc")
    before = path.read_bytes()
    script = (
        f"import sys, bayes_vsini as bv\nother = bv.load(sys.argv[1])\n{fault}\nother.save(sys.argv[2], overwrite=True)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, KEPT / "format-1-python-3.12.nc", path], capture_output=True, text=True
    )
    assert done.returncode == (1 if outcome else -9)
    assert outcome in done.stderr
    assert path.read_bytes() == before
