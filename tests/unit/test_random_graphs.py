"""A property of the compiler: any graph of the allowed operations either agrees with PyTensor or is refused.

The graphs are random and seeded, and take no care to meet the preconditions. Each is run at several sizes.
"""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytensor
import pytest
from pytensor import tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph import FunctionGraph

from bayes_vsini import compat
from bayes_vsini.nuts.internals.checking import interpreted
from bayes_vsini.nuts.internals.compiler import compile_expressions
from bayes_vsini.nuts.internals.elementary import COMPARISONS, LOGIC, SCALARS
from bayes_vsini.nuts.internals.lowering import RULES
from bayes_vsini.nuts.internals.machine_code import Bound, Refused, load

X, MATRIX = pt.dvector("x"), pt.dmatrix("matrix")
# The length of x, and the shape of the matrix.
SIZES = [(4, (4, 4)), (6, (2, 6)), (3, (3, 2)), (1, (1, 1)), (19, (19, 19)), (2, (0, 2))]
SMOOTH = [pt.exp, pt.expm1, pt.log, pt.log1p, pt.sqrt, pt.sqr, pt.abs, pt.neg, pt.erfc, pt.softplus, pt.sigmoid]
SMOOTH += [pt.gammaln, pt.identity, disconnected_grad, pytensor.compile.ops.view_op, lambda a: a**3]
PAIRED = [pt.add, pt.sub, pt.mul, pt.true_div, pt.pow, pt.maximum, pt.second]
TESTS = [pt.lt, pt.le, pt.gt, pt.ge, pt.eq, pt.neq, lambda a, b: pt.isinf(b / pt.maximum(a, 0))]


class Maker:
    """Makes one random graph. Each of `STEPS` takes an array and returns another."""

    def __init__(self, seed):
        self.rng, self.arrays = np.random.default_rng(seed), [X, MATRIX]
        # The seeds go through the functions in turn, so that a few graphs hold them all.
        self.first = SMOOTH[seed % len(SMOOTH)]

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def integer(self, least=-2, most=4):
        return int(self.rng.integers(least, most + 1))

    def length(self):
        return self.pick([X.shape[0], MATRIX.shape[0], X.shape[0] - 2, 1, 2, -1])

    def axis(self, a):
        return self.integer(-a.ndim, a.ndim - 1)

    def axes(self, a):
        return self.pick([None, self.axis(a), [axis for axis in range(a.ndim) if self.integer(0, 1)]])

    # A test or a cast is made where no rounding error of an earlier step can tip it.
    def flags(self, a):
        return self.pick(TESTS)(a + 0.123, np.float64(self.rng.normal()))

    def integers(self, a):
        return (a * 1.37 + 0.21).astype("int64")

    def index(self, a):
        def bound():
            return self.pick([None, None, self.integer(), self.length()])

        def item():
            return self.pick([self.integer(), slice(bound(), bound()), slice(None, None, self.pick([-1, -1, 2]))])

        rows = self.pick([np.array([self.integer(-1, 2) for _ in range(3)]), pt.abs(self.integers(X)), self.flags(X)])
        return self.pick([rows, (item(),), tuple(item() for _ in range(a.ndim))])

    def smooth(self, a):
        return self.pick(SMOOTH)(a)

    def wave(self, a):
        return self.pick([pt.sin, pt.cos])(9 * pt.sigmoid(a))

    def paired(self, a):
        return self.pick(PAIRED)(*self.pick([(a, other := self.pick(self.arrays)), (other, a)]))

    def logic(self, a):
        flags = self.pick([pt.and_, pt.or_, lambda a, b: ~a])(self.flags(a), self.flags(self.pick(self.arrays)))
        return pt.switch(self.pick([flags, flags.all(self.axes(flags)), flags.any(self.axes(flags))]), a, 0.5)

    def integer_arithmetic(self, a):
        operation = self.pick([pt.int_div, pt.int_div, pt.mul, pt.pow, pt.and_, pt.or_, pt.maximum])
        return operation(self.integers(a), self.integer()).astype("float64")

    def reduce(self, a):
        return self.pick([pt.sum, pt.sum, pt.max, pt.mean])(a, axis=self.axes(a), keepdims=bool(self.integer(0, 1)))

    def cumsum(self, a):
        return pt.cumsum(a, axis=self.pick([None, self.axis(a)]))

    def shuffle(self, a):
        order = [*self.rng.permutation(a.ndim).tolist()[self.pick([0, 0, 1]) :]]
        order.insert(self.integer(0, len(order)), "x")
        return a.dimshuffle(order) if a.ndim < 3 else a.T

    def reshape(self, a):
        return a.reshape(self.pick([(self.length(),), (self.length(), self.length()), a.shape[::-1]]), ndim=None)

    def specify(self, a):
        return pt.specify_shape(a, [self.pick([None, 4, X.shape[0]]) for _ in range(a.ndim)])

    def alloc(self, a):
        return pt.alloc(a, self.length(), *(self.pick([own, own, self.length()]) for own in a.shape))

    def join(self, a):
        return pt.join(self.axis(a), a, self.pick(self.arrays))

    def split(self, a):
        axis, first = self.axis(a), self.integer(-1, 2)
        return self.pick(pt.split(a, [first, self.pick([a.shape[axis] - first, 2])], n_splits=2, axis=axis))

    def stack(self, a):
        return pt.stack([a.sum(), X[self.integer()], a.shape[0]])

    def take(self, a):
        return a[self.index(a)]

    def add_to_part(self, a):
        part = a[self.index(a)]
        return pt.inc_subtensor(part, self.pick([pt.exp(part), X[0], self.pick(self.arrays)]))

    def check(self, a):
        return compat.pymc().distributions.dist_math.check_parameters(a, X > -2.5)

    STEPS = (smooth, wave, paired, paired, logic, logic, integer_arithmetic, reduce, reduce, cumsum)
    STEPS += (shuffle, reshape, specify, alloc, join, split, stack, take, take, add_to_part, check)

    def graph(self):
        """Return a few steps, joined to their gradient half of the time."""
        last = self.first(self.pick(self.arrays))
        while len(self.arrays) < 5:
            # PyTensor itself turns some steps down as they are made.
            with suppress(ValueError, TypeError, IndexError, AssertionError):
                last = self.pick(self.STEPS)(self, last)
                self.arrays.append(last)
        parts = [last.ravel().astype("float64")]
        if self.integer(0, 1):
            with suppress(ValueError, TypeError):
                parts += [part.ravel() for part in pt.grad(last.sum(), [X, MATRIX], disconnected_inputs="ignore")]
        return pt.concatenate(parts)


def operations(result):
    for node in FunctionGraph([X, MATRIX], [result]).apply_nodes:
        yield from (type(op).__name__ for op in (node.op, getattr(node.op, "scalar_op", node.op)))


def outcomes(seed):
    """Yield "agrees" or "refused" for each size, with the graph. Any other outcome fails."""
    result, rng = Maker(seed).graph(), np.random.default_rng(seed)
    try:
        # x is an input too, because a position is first tried at 0, where other preconditions may fail.
        position = pt.dvector("position")
        loaded = load(compile_expressions([position, X, MATRIX], pt.zeros(()), position, result))
    except Refused:
        yield "refused", result
        return
    plain = interpreted([X, MATRIX], [result])
    for n, shape in SIZES:
        x, matrix = rng.uniform(-1, 2, n), rng.uniform(-1, 2, shape)
        try:
            with np.errstate(all="ignore"):
                (expected,) = plain(x, matrix)
        except (ValueError, IndexError, AssertionError, ZeroDivisionError):
            expected = None
        n_kept = 0 if expected is None else len(expected)
        try:
            found = Bound(loaded, {"x": x, "matrix": matrix}, 1, n_kept).kept(np.zeros(1))
        except Refused as refusal:
            # A result of the wrong length is a disagreement, and no refusal of an operation.
            assert "cannot be compiled" in str(refusal), f"seed {seed}, n = {n}: {refusal}"  # noqa: PT017
            yield "refused", result
        else:
            assert expected is not None, f"seed {seed}, n = {n}: only PyTensor refuses"
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-9, err_msg=f"seed {seed}, n = {n}")
            yield "agrees", result


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_random_graph_agrees_with_pytensor_or_is_refused():
    counts, agreed = Counter(), set()
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        for seed in range(90):
            for outcome, result in outcomes(seed):
                counts[outcome] += 1
                agreed.update(operations(result) if outcome == "agrees" else ())
    # Refusing everything would not do: each operation has been seen to agree.
    assert {*RULES, *SCALARS, *COMPARISONS, *LOGIC, "Cast", "Second"} - agreed == set()
    assert counts["agrees"] > counts["refused"] > 100
