"""The path through the public interfaces of PyMC and nutpie, forced and as a fallback."""

import warnings

import numpy as np
import pytest

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.nuts import target
from bayes_vsini.nuts.graph import FULL, Graph
from bayes_vsini.nuts.internals import compiled
from bayes_vsini.nuts.portable import Portable

SAMPLE = bv.simulate(bv.population("normal", means=100, sds=40), 80, step=1, upper_limits_below=20, seed=1)


@pytest.fixture(autouse=True)
def failures(monkeypatch):
    monkeypatch.setattr(target, "failures", [])


def broken(*arguments):
    raise AttributeError("module 'nutpie._lib' has no attribute 'PySampler'")


def fitted(**options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = bv.fit(SAMPLE, seed=1, progress=False, **options)
    return fit, [str(one.message) for one in caught if "fast sampler" in str(one.message)]


@pytest.mark.parametrize("model", [{"k": 2}, {"flexible": True}])
def test_both_paths_give_one_posterior_and_a_failure_gives_one_warning(model, monkeypatch):
    fast, said = fitted(**model)
    assert not said
    assert not target.is_portable()
    monkeypatch.setattr(compiled, "run_chains", broken)
    monkeypatch.setenv("BAYES_VSINI_PORTABLE", "1")
    forced, said = fitted(**model)
    assert not said
    assert forced.converged
    ours, theirs = fast.summary(), forced.summary()
    # With 400 independent draws on each side, the means differ by 0.07 sd.
    assert (np.abs(ours["mean"] - theirs["mean"]) < 0.3 * ours["sd"]).all()
    np.testing.assert_allclose(theirs["sd"]["mean of v"], ours["sd"]["mean of v"], rtol=0.2)
    assert forced.loo.elpd == pytest.approx(fast.loo.elpd, abs=0.5)
    assert forced.chains.statistics.keys() == fast.chains.statistics.keys()

    monkeypatch.delenv("BAYES_VSINI_PORTABLE")
    (fallen, said), (_, again) = fitted(**model), fitted(**model)
    assert len(said) == 1
    assert "PySampler" in said[0]
    assert "BAYES_VSINI_PORTABLE=1" in said[0]
    assert not again
    assert fallen.draws.mean().mean() == pytest.approx(ours["mean"]["mean of v"], abs=0.3 * ours["sd"]["mean of v"])


def symbolic(name, given):
    x = compat.pymc().Normal("x", 0.0, 10.0)
    return -0.5 * ((x - given["mean"][0]) / 0.1) ** 2, [1], (x,)


def test_a_graph_may_leave_an_input_unread():
    model = Portable(Graph("one normal", __name__), {"mean": np.array([5.0]), "unread": np.ones(3)}, 1, 1)
    draws, _ = model.sample(np.array([[4.0], [6.0]]), bv.Sampler(draws=200), 1, FULL, lambda done: None)
    assert draws.mean() == pytest.approx(5, abs=0.05)


def test_a_model_that_cannot_be_compiled_or_linked_falls_back(monkeypatch):
    monkeypatch.setattr(compiled, "functions", broken)
    fit, said = fitted(flexible=True, draws=100, retries=0)
    assert len(said) == 1
    assert fit.draws.batch == (400,)


def test_an_interruption_is_no_failure(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(compiled, "run_chains", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fitted(k=1)
    assert not target.is_portable()
