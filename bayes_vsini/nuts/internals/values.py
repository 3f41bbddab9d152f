"""The values of the code being written, with Python's arithmetic.

`x + y` adds nothing now. It writes the instruction that will add them when the compiled function runs, and returns
a stand-in for the result. With `emitter.py`, this hides LLVM from the rules that translate a graph.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

DOUBLE, INT, BIT = ir.DoubleType(), ir.IntType(64), ir.IntType(1)


def call(code: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call a function of the C library or of LLVM. `code` is where instructions are being written."""
    module = code.module
    if name not in module.globals:
        ir.Function(module, ir.FunctionType(result, [value.type for value in arguments]), name)
    return code.call(module.globals[name], arguments)


class Condition:
    """Something that will be true or false when the code runs."""

    def __init__(self, code: Any, value: Any) -> None:
        self.code, self.value = code, value

    def __and__(self, other: Condition | bool) -> Condition:
        theirs = other.value if isinstance(other, Condition) else BIT(other)
        return Condition(self.code, self.code.and_(self.value, theirs))

    __rand__ = __and__

    def __bool__(self) -> bool:
        raise TypeError("a condition is known only when the compiled code runs")


class Whole:
    """A length or a position that is known only when the code runs. One that is known now is a plain int."""

    def __init__(self, code: Any, value: Any) -> None:
        self.code, self.value = code, INT(value) if isinstance(value, int) else value

    def _arithmetic(self, instruction: str, first: Length, second: Length) -> Whole:
        # The flag promises that nothing overflows, which lets LLVM reason about loops.
        return Whole(self.code, getattr(self.code, instruction)(raw(first), raw(second), flags=["nsw"]))

    def __add__(self, other: Length) -> Whole:
        return self if is_known(other, 0) else self._arithmetic("add", self, other)

    def __mul__(self, other: Length) -> Length:
        if is_known(other, 0):
            return 0
        return self if is_known(other, 1) else self._arithmetic("mul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Length) -> Whole:
        return self._arithmetic("sub", self, other)

    def __rsub__(self, other: Length) -> Whole:
        return self._arithmetic("sub", other, self)

    def test(self, sign: str, other: Length) -> Condition:
        return Condition(self.code, self.code.icmp_signed(sign, self.value, raw(other)))

    def __lt__(self, other: Length) -> Condition:
        return self.test("<", other)

    def __le__(self, other: Length) -> Condition:
        return self.test("<=", other)

    def __gt__(self, other: Length) -> Condition:
        return self.test(">", other)

    def __ge__(self, other: Length) -> Condition:
        return self.test(">=", other)


Length = Whole | int


def raw(length: Length) -> Any:
    """Return a length as LLVM has it."""
    return length.value if isinstance(length, Whole) else INT(length)


def is_known(length: Length, value: int) -> bool:
    """Whether a length is known now to have this value."""
    return isinstance(length, int) and length == value


def if_negative(length: Length, other: Length) -> Length:
    """Return `other` if the length is negative, and else the length."""
    if isinstance(length, int):
        return other if length < 0 else length
    return Whole(length.code, length.code.select((length < 0).value, raw(other), length.value))


def equal(first: Length, second: Length) -> Condition | bool:
    """Whether two lengths are equal: now if that can be told, and else when the code runs."""
    if first is second:
        return True
    if isinstance(first, Whole):
        return first.test("==", second)
    return second.test("==", first) if isinstance(second, Whole) else first == second


class Number:
    """An element of an array. Each is a double, be it a count or a flag, and comparisons give 0 or 1."""

    def __init__(self, code: Any, value: Any) -> None:
        self.code = code
        # A length that passes through an array comes back as itself, and so needs no check against itself.
        self._length = value if isinstance(value, Whole | int) else None
        if isinstance(value, Whole):
            value = code.sitofp(value.value, DOUBLE)
        self.value = DOUBLE(float(value)) if isinstance(value, int | float) else value

    def like(self, value: Any) -> Number:
        return value if isinstance(value, Number) else Number(self.code, value)

    def _arithmetic(self, instruction: str, other: Any) -> Number:
        return self.like(getattr(self.code, instruction)(self.value, self.like(other).value, flags=["contract"]))

    def __add__(self, other: Any) -> Number:
        return self._arithmetic("fadd", other)

    def __sub__(self, other: Any) -> Number:
        return self._arithmetic("fsub", other)

    def __mul__(self, other: Any) -> Number:
        return self._arithmetic("fmul", other)

    def __truediv__(self, other: Any) -> Number:
        return self._arithmetic("fdiv", other)

    def __neg__(self) -> Number:
        return self.like(self.code.fneg(self.value))

    def __abs__(self) -> Number:
        return self.call("llvm.fabs.f64")

    def add_in_any_order(self, term: Number) -> Number:
        """Add a term to a running sum, whose terms may be regrouped so that its loop runs at vector speed."""
        return self.like(self.code.fadd(self.value, term.value, flags=["reassoc", "contract", "nsz"]))

    def condition(self, sign: str, other: Any) -> Condition:
        """Compare with another number. If either is NaN, the condition is false."""
        return Condition(self.code, self.code.fcmp_ordered(sign, self.value, self.like(other).value))

    def test(self, sign: str, other: Any) -> Number:
        return self.like(self.code.uitofp(self.condition(sign, other).value, DOUBLE))

    def where(self, condition: Condition | bool, otherwise: Any) -> Number:
        """Return this number if the condition holds, and else the other."""
        if not isinstance(condition, Condition):
            return self if condition else self.like(otherwise)
        return self.like(self.code.select(condition.value, self.value, self.like(otherwise).value))

    def choose(self, if_set: Any, if_zero: Any) -> Number:
        return self.like(if_zero).where(self.condition("==", 0), if_set)

    def call(self, name: str, *others: Number) -> Number:
        return self.like(call(self.code, name, DOUBLE, self.value, *(other.value for other in others)))

    def truncated(self) -> Number:
        """Drop the fraction."""
        return self.call("llvm.trunc.f64")

    def whole(self) -> Length:
        """Return an element of an integer array as a length or a position."""
        return Whole(self.code, self.code.fptosi(self.value, INT)) if self._length is None else self._length
