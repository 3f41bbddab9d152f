"""The compiler against PyTensor's own evaluation, and its elementary functions against SciPy."""

import numpy as np
import pytest
from pytensor import tensor as pt
from pytensor.raise_op import Assert
from scipy import special

import bayes_vsini as bv
from bayes_vsini import compat
from bayes_vsini.nuts.graph import FULL
from bayes_vsini.nuts.internals.checking import interpreted
from bayes_vsini.nuts.internals.compiled import Compiled
from bayes_vsini.nuts.internals.compiler import compile_expressions
from bayes_vsini.nuts.internals.machine_code import Refused, load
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
    return load(compile_expressions(inputs, *outputs)), interpreted(inputs, outputs)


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


def computed(expression, x):
    """Return what the machine code gives for an expression of X that is a scalar or has the length of X."""
    loaded = load(compile_expressions([X], pt.zeros(()), X, expression.ravel()))
    return Compiled(loaded, {}, len(x), len(x) if expression.ndim else 1).kept(np.array(x))


CheckParameterValue = compat.pymc().logprob.utils.CheckParameterValue
WHOLE = X.astype("int64")


@pytest.mark.parametrize(
    ("expression", "operation", "precondition"),
    [
        (pt.join(0, X, X).reshape((-1, 2)).sum(0), "Reshape", "-1"),
        (X.reshape((2, 2)), "Reshape", "number of elements must stay"),
        (X[:6].mean(), "Subtensor", "slice must lie inside"),
        (X[2:1], "Subtensor", "not end before it starts"),
        (X[::2], "Subtensor", "only slice with a step"),
        (X[3], "Subtensor", "index must lie inside"),
        (X[-4], "Subtensor", "index must lie inside"),
        (X[[-1, 0]], "AdvancedSubtensor", "at least 0"),
        (X[WHOLE], "AdvancedSubtensor", "less than the number of rows"),
        (X[X > 2], "AdvancedSubtensor", "vector of integers"),
        (pt.set_subtensor(X[0], 1.0), "SetSubtensor", "set no element"),
        (pt.inc_subtensor(X[1:], X), "IncSubtensor", "shapes of its operands must match"),
        (X + X[1:], "Add", "shapes of its operands must match"),
        (pt.join(0, X[None], X[None, 1:]), "Join", "match on the other axes"),
        (pt.split(X, [1, 1], n_splits=2)[0], "Split", "must add up"),
        (pt.alloc(0.0, WHOLE[0] - 5), "Alloc", "negative"),
        (pt.specify_shape(X, 4), "SpecifyShape", "shape that is stated"),
        (pt.specify_shape(X, WHOLE[0]), "SpecifyShape", "shape that is stated"),
        (WHOLE & 3, "And", "must be Boolean"),
        (X.astype("float32"), "Cast", "to float64 or int64"),
        (pt.log(-X).astype("int64"), "Cast", "whole number"),
        (WHOLE // 0, "Int_div", "whole number"),
        (WHOLE * 2**52, "Mul", "whole number"),
        (WHOLE**-1, "Pow", "may not be an integer"),
        (X // 0.1, "Int_div", "must be integers"),
        (X[:0].max(), "Max", "may not be empty"),
        (pt.cumprod(X), "Cum", "must be a sum"),
        (Assert("positive")(X, X[0] < 0), "Assert", "no rule"),
        (pt.tanh(X), "Tanh", "no rule"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_operation_and_the_precondition(expression, operation, precondition):
    with pytest.raises(Refused, match=f"(?i)operation {operation}.* cannot be compiled: .*{precondition}"):
        computed(expression, [1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (WHOLE, [-1, 0, 3]),
        (1 / WHOLE.astype("float64"), [-1, np.inf, 1 / 3]),
        (pt.maximum(0, pt.sqrt(X - 1.25)), [np.nan, np.nan, 1.5]),
        (pt.maximum(pt.sqrt(X - 1.25), 0), [np.nan, np.nan, 1.5]),
        (pt.sqrt(X).max(), [np.nan]),
        (CheckParameterValue("positive", can_be_replaced_by_ninf=True)(X, X[0] > 0), [-np.inf] * 3),
    ],
)
def test_fractions_nan_and_parameters_out_of_bounds(expression, expected):
    np.testing.assert_array_equal(computed(expression, [-1.5, -0.5, 3.5]), expected)


def test_a_precondition_that_fails_only_while_sampling_is_named():
    # The index lies inside the array at the origin, but not where the density leads.
    logp = -0.5 * ((X - 9) ** 2).sum() + 0 * X[WHOLE[0]]
    model = Compiled(load(compile_expressions([X], logp, 9 - X, X)), {}, 2, 2)
    with pytest.raises(Refused, match="index must lie inside"):
        model.log_density(np.full(2, 9.0))
    with pytest.raises(Refused, match="index must lie inside"):
        model.sample(np.zeros((1, 2)), bv.Sampler(draws=20, tune=50), 1, FULL, lambda done: None)
