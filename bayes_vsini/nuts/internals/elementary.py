"""PyTensor's scalar operations as LLVM instructions.

The C library's functions take one number at a time. Here they are polynomials without branches, so that a loop over
them runs at vector speed. They are good to a few units in the last place, and erfc to 12 digits.
Denormal numbers count as 0, exp overflows from 709.4 and not 709.8, and sin and cos are good to the rounding of their
argument.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import cache, reduce
from typing import Any

import numpy as np
from scipy import special

from .values import DOUBLE, INT, Number

# The first part of ln 2 has few enough digits that its multiples are exact.
_LN2 = 0.693359375, -2.12194440054690582768e-4
# Adding this leaves a number's nearest integer in the lowest bits.
_ROUNDER = 1.5 * 2**52
_MANTISSA, _BIAS = 52, 1023
_ERFC_KNEE = 3.75


def _larger(x: Number, y: Any) -> Number:
    return x.test("<", y).choose(y, x)


def _smaller(x: Number, y: Any) -> Number:
    return x.test(">", y).choose(y, x)


def maximum(x: Number, y: Number) -> Number:
    """Return the larger, or NaN if either is NaN. `_larger` and `_smaller` pass on only that of their first."""
    return _larger(x, y).where(y.condition("==", y), y)


def _polynomial(x: Number, coefficients: Iterable[float]) -> Number:
    """The coefficients are those of ascending powers."""
    *lower, highest = map(float, coefficients)
    return reduce(lambda total, c: total * x + c, reversed(lower), x.like(highest))


def _exp_parts(x: Number) -> tuple[Number, Number]:
    """Return 2ⁿ and expm1(r), where x = n ln 2 + r. Beyond the range of doubles, the first is 0 or infinite."""
    code, x = x.code, _smaller(_larger(x, -709.0), 710.0)
    rounded = x * math.log2(math.e) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN2[0] - n * _LN2[1]
    bits = code.shl(code.add(code.bitcast(rounded.value, INT), INT(_BIAS)), INT(_MANTISSA))
    return x.like(code.bitcast(bits, DOUBLE)), r * _polynomial(r, (1 / math.factorial(k) for k in range(1, 14)))


def _exp(x: Number) -> Number:
    power, rest = _exp_parts(x)
    return power * (rest + 1)


def _expm1(x: Number) -> Number:
    power, rest = _exp_parts(x)
    return x.test(">", 700).choose(power * (rest + 1), power * rest + (power - 1))


def _log(x: Number) -> Number:
    """With x = 2ⁿ m and m within √2 of 1, log m = 2 artanh((m − 1) / (m + 1)). Denormal numbers count as 0."""
    code = x.code
    bits = code.bitcast(x.value, INT)
    n = code.ashr(code.sub(bits, INT(int(np.float64(math.sqrt(0.5)).view(np.int64)))), INT(_MANTISSA))
    m = x.like(code.bitcast(code.sub(bits, code.shl(n, INT(_MANTISSA))), DOUBLE))
    s = (m - 1) / (m + 1)
    found = x.like(code.sitofp(n, DOUBLE)) * math.log(2) + s * _polynomial(s * s, (2 / k for k in range(1, 23, 2)))
    tiny = x.test("<", 0).choose(math.nan, -math.inf)
    return x.test("<", float(np.finfo(float).tiny)).choose(tiny, x.test("<", math.inf).choose(found, x))


def _log1p(x: Number) -> Number:
    u = x + 1
    lost = (x - (u - 1)) / u
    return _log(u) + abs(lost).test("<", 1).choose(lost, 0)


@cache
def _erfcx_series() -> Any:
    """(1 + 2x) erfcx(x) is nearly constant, and a polynomial in (x − knee) / (x + knee) for all positive x."""

    def scaled(t: Any) -> Any:
        x = _ERFC_KNEE * (1 + t) / (1 - t)
        return (1 + 2 * x) * special.erfcx(x)

    return np.polynomial.chebyshev.cheb2poly(np.polynomial.chebyshev.chebinterpolate(scaled, 22))


def _erfc(x: Number) -> Number:
    size = _smaller(abs(x), 30.0)
    series = _polynomial((size - _ERFC_KNEE) / (size + _ERFC_KNEE), _erfcx_series())
    tail = _exp(-size * size) * series / (size * 2 + 1)
    return x.test("<", 0).choose(-tail + 2, tail)


def _sine(x: Number, half_turns: float = 0.0) -> Number:
    """Return sin(x + π half_turns), to within the rounding of x, from the nearest zero."""
    turns = x * (1 / math.pi) + half_turns
    n = turns + _ROUNDER - _ROUNDER
    r, odd = (turns - n) * math.pi, n - (n * 0.5).call("llvm.floor.f64") * 2
    return r * (odd * -2 + 1) * _polynomial(r * r, ((-1) ** k / math.factorial(2 * k + 1) for k in range(11)))


def _comparison(sign: str) -> Callable[[Number, Number], Number]:
    return lambda x, y: x.test(sign, y)


# By the name of PyTensor's class.
SCALARS: dict[str, Callable[..., Number]] = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Sub": operator.sub,
    "TrueDiv": operator.truediv,
    "IntDiv": lambda x, y: (x / y).call("llvm.floor.f64"),
    "Neg": operator.neg,
    "Abs": abs,
    "Sqr": lambda x: x * x,
    "Sqrt": lambda x: x.call("llvm.sqrt.f64"),
    "Pow": lambda x, y: x.call("llvm.pow.f64", y),
    "Exp": _exp,
    "Expm1": _expm1,
    "Log": _log,
    "Log1p": _log1p,
    "Erfc": _erfc,
    "Softplus": lambda x: _larger(x, 0) + _log1p(_exp(-abs(x))),
    "Sigmoid": lambda x: x.like(1) / (_exp(-x) + 1),
    "GammaLn": lambda x: x.call("lgamma"),
    "Sin": _sine,
    "Cos": lambda x: _sine(x, 0.5),
    "Maximum": maximum,
    "Switch": Number.choose,
    "Identity": lambda x: x,
}
# These give 0 or 1.
COMPARISONS: dict[str, Callable[..., Number]] = {
    "LT": _comparison("<"),
    "LE": _comparison("<="),
    "GT": _comparison(">"),
    "GE": _comparison(">="),
    "EQ": _comparison("=="),
    "NEQ": lambda x, y: x.test("==", y).choose(0, 1),
    "IsInf": lambda x: abs(x).test("==", math.inf),
}
# These are right only for operands that are 0 or 1.
LOGIC: dict[str, Callable[..., Number]] = {
    "AND": operator.mul,
    "OR": _larger,
    "Invert": lambda x: x.choose(0, 1),
}
