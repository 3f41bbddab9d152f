"""The compiler against PyTensor's own evaluation, and its elementary functions against SciPy."""

import numpy as np
import pytensor
import pytest
from pytensor import tensor as pt
from scipy import special

from bayes_vsini.nuts.internals.compiled import Compiled
from bayes_vsini.nuts.internals.compiler import compile_expressions
from bayes_vsini.nuts.internals.machine_code import load
from bayes_vsini.nuts.tensors import softmax, times

X, MATRIX, ROWS = pt.dvector("x"), pt.dmatrix("matrix"), pt.dvector("rows")
SIZES = np.concatenate([np.geomspace(1e-300, 1e300, 2001), np.linspace(0, 40, 4001), np.linspace(690, 709, 20)])
EDGES = np.array([0.0, np.inf, -np.inf, np.nan, 1e4, -1e4])


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [
        (pt.exp, np.exp, 1e-15),
        (pt.expm1, np.expm1, 1e-15),
        (pt.log, np.log, 1e-15),
        (pt.log1p, np.log1p, 1e-15),
        (pt.softplus, lambda x: np.logaddexp(0, x), 2e-15),
        (pt.sigmoid, special.expit, 1e-15),
        (pt.erfc, special.erfc, 5e-13),
    ],
)
def test_elementary_functions(ours, theirs, tolerance):
    x = np.concatenate([SIZES, -SIZES, EDGES])
    model = Compiled(load(compile_expressions([X], X[0] * 0, X * 0, ours(X))), {}, len(x), len(x))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(model.kept(x), theirs(x), rtol=tolerance, atol=1e-300)


@pytest.fixture(scope="module")
def every_operation():
    shares = softmax(pt.cumsum(pt.concatenate([X[:1], pt.exp(X[1:])]))[::-1] / 9)
    picked = (MATRIX.T * shares)[ROWS.astype("int64")]
    terms = pt.log(times(shares, MATRIX**2)) * pt.maximum(MATRIX[-1], X[0]) + pt.switch(MATRIX[0] > 0, X[-1], 0.5)
    logp = (
        terms.sum()
        + (pt.sin(9 * picked) * pt.cos(40 * picked + 1)).sum(axis=1).max()
        + pt.logsumexp(pt.inc_subtensor(X[1:], X[:-1] ** 3))
    )
    inputs, outputs = [X, MATRIX, ROWS], [logp, pt.grad(logp, X), picked.ravel()]
    return load(compile_expressions(inputs, *outputs)), pytensor.function(inputs, outputs, mode="FAST_COMPILE")


@pytest.mark.parametrize(("n", "width"), [(1, 1), (2, 7), (5, 64), (33, 3), (40, 5000)])
def test_one_compilation_serves_every_size(every_operation, n, width):
    loaded, plain = every_operation
    rng = np.random.default_rng(n)
    x, inputs = rng.normal(size=n), {"matrix": rng.normal(size=(n, width)), "rows": rng.integers(width, size=9) + 0.0}
    model, (logp, gradient, kept) = Compiled(loaded, inputs, n, 9 * n), plain(x, *inputs.values())
    assert model.log_density(x)[0] == pytest.approx(logp, rel=1e-11)
    np.testing.assert_allclose(model.log_density(x)[1], gradient, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(model.kept(x), kept, rtol=1e-12)


def test_a_result_of_the_wrong_length_is_not_written(every_operation):
    with pytest.raises(RuntimeError, match="does not fit"):
        Compiled(every_operation[0], {"matrix": np.ones((2, 3)), "rows": np.zeros(4)}, 2, 7)


def test_a_point_with_no_density_is_turned_back_from():
    model = Compiled(load(compile_expressions([X], pt.log(X).sum(), 1 / X, X)), {}, 2, 2)
    assert model.log_density(np.array([1.0, -1.0]))[0] == -np.inf


def test_an_operation_with_no_rule_is_refused():
    with pytest.raises(NotImplementedError, match="cannot be compiled"):
        compile_expressions([X], X.sum(), X, pt.sort(X))
