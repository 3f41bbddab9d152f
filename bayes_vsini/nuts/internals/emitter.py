"""Writing one LLVM function of loops over arrays whose sizes are known only when it runs.

Arrays are cut from one block of memory, so a call allocates once. The function leaves early, with a status that says
why, if the block is too small or a precondition fails.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from llvmlite import ir

from .machine_code import FIRST_REFUSAL, TOO_SMALL, Refused
from .values import BIT, DOUBLE, INT, Condition, Length, Number, Whole, call, equal, is_known, raw

DOUBLES = DOUBLE.as_pointer()
Index = Sequence[Length]
Shape = Sequence[Length]


class Array(NamedTuple):
    """A shape, and a function that writes the code for one element. It is `ready` if that only fetches a number."""

    shape: tuple[Length, ...]
    at: Callable[[Index], Number]
    ready: bool = True


def offset(index: Index, shape: Shape) -> Length:
    """Return an element's place in row-major order."""
    place: Length = 0
    for position, length in zip(index, shape, strict=True):
        place = place * length + position
    return place


def size(shape: Shape) -> Length:
    """Return the number of elements."""
    return math.prod(shape)  # type: ignore[arg-type]


class Buffer:
    """An array in memory, in row-major order."""

    def __init__(self, emitter: Emitter, start: Any, shape: Shape) -> None:
        self._code, self._start, self.shape = emitter.code, start, tuple(shape)
        # A type of its own tells LLVM that no other buffer overlaps it, without which few loops would be vectorised.
        describe = emitter.code.module.add_metadata
        kind = describe([f"buffer {len(emitter.code.module.metadata)}", describe(["buffers"]), INT(0)])
        self._tag = describe([kind, kind, INT(0)])

    def _address(self, index: Index) -> Any:
        return self._code.gep(self._start, [raw(offset(index, self.shape))], inbounds=True)

    def load(self, index: Index) -> Number:
        value = self._code.load(self._address(index))
        value.set_metadata("tbaa", self._tag)
        return Number(self._code, value if value.type == DOUBLE else self._code.fpext(value, DOUBLE))

    def store(self, index: Index, number: Number) -> None:
        self._code.store(number.value, self._address(index)).set_metadata("tbaa", self._tag)

    def reshaped(self, shape: Shape) -> Array:
        view = copy.copy(self)
        view.shape = tuple(shape)
        return view.array

    @property
    def array(self) -> Array:
        return Array(self.shape, self.load)


class Emitter:
    """A C function that returns a status. Its last argument is a table of whole numbers.

    The table holds the size of the block, a place for the status of a call that left early, and then each input's
    address and shape. The words of each precondition are added to `refusals`, in the order of their statuses.
    """

    def __init__(self, module: Any, name: str, arguments: Sequence[Any], refusals: list[str]) -> None:
        function = ir.Function(module, ir.FunctionType(INT, [*arguments, INT.as_pointer()]), name)
        self.code = code = ir.IRBuilder(function.append_basic_block())
        self.arguments, self._entries_read, self._refusals = function.args, 0, refusals
        self._equals: dict[Length, set[Length]] = {}
        self._room, self._used = code.load(self._next_entry()), INT(0)
        last_status = self._next_entry()
        # Arrays start on cache lines, which are 8 doubles long.
        self._block = call(code, "malloc", INT, code.mul(code.add(self._room, INT(8)), INT(8)))
        self._first = code.inttoptr(code.and_(code.add(self._block, INT(63)), INT(-64)), DOUBLES)
        self._early_exit = function.append_basic_block()
        with code.goto_block(self._early_exit):
            self._status = code.phi(INT)
            code.store(self._status, last_status)
            self.finish(self._status)
        self._leave_unless(code.icmp_unsigned("!=", self._block, INT(0)), TOO_SMALL)

    def _next_entry(self) -> Any:
        self._entries_read += 1
        return self.code.gep(self.arguments[-1], [INT(self._entries_read - 1)])

    def next_input(self, rank: int, dtype: str) -> Array:
        """Return the next array of the table."""
        code, pointer = self.code, {"float32": ir.FloatType().as_pointer(), "float64": DOUBLES}[dtype]
        start = code.inttoptr(code.load(self._next_entry()), pointer)
        return Buffer(self, start, [Whole(code, code.load(self._next_entry())) for _ in range(rank)]).array

    def finish(self, status: Any) -> None:
        """Free the block and return."""
        call(self.code, "free", ir.VoidType(), self._block)
        self.code.ret(status)

    def _leave_unless(self, holds: Any, status: int) -> None:
        onward = self.code.append_basic_block()
        self._status.add_incoming(INT(status), self.code.block)
        # Without the weights, LLVM would take all that follows many checks for code that seldom runs.
        self.code.cbranch(holds, onward, self._early_exit).set_weights([2**20, 1])
        self.code.position_at_end(onward)

    def require(self, condition: Condition | bool, refusal: str) -> None:
        """Refuse in these words unless the condition holds: now if that can be told, and else when the code runs."""
        if isinstance(condition, Condition):
            if refusal not in self._refusals:
                self._refusals.append(refusal)
            self._leave_unless(condition.value, FIRST_REFUSAL + self._refusals.index(refusal))
        elif not condition:
            raise Refused(refusal)

    def require_equal(self, first: Length, second: Length, refusal: str) -> None:
        """Require two lengths to be equal, unless earlier checks have shown that. Call it outside any loop."""
        firsts, seconds = (self._equals.setdefault(length, {length}) for length in (first, second))
        if firsts is not seconds:
            self.require(equal(first, second), refusal)
            firsts |= seconds
            self._equals |= dict.fromkeys(seconds, firsts)

    def every(self, array: Array, holds: Callable[[Number], Condition]) -> Condition:
        """Whether something holds for every element."""
        so_far = self._variable(BIT(True))
        with self.loops(array.shape) as index:
            self.code.store(self.code.and_(self.code.load(so_far), holds(array.at(index)).value), so_far)
        return Condition(self.code, self.code.load(so_far))

    def number(self, value: float | Length) -> Number:
        """Return a constant or a length as an element of an array."""
        return Number(self.code, value)

    def whole(self, length: Length) -> Whole:
        """Return a length as one that is known only when the code runs."""
        return length if isinstance(length, Whole) else Whole(self.code, length)

    def listed(self, numbers: Sequence[Number]) -> Array:
        """Return a short vector of numbers that are already computed."""

        def at(index: Index) -> Number:
            found = self.number(0)
            for position, number in enumerate(numbers):
                found = number.where(equal(index[0], position), found)
            return found

        return Array((len(numbers),), at)

    def buffer(self, shape: Shape) -> Buffer:
        """Cut an array from the block."""
        code = self.code
        start = code.gep(self._first, [self._used])
        used = code.add(self._used, code.and_(raw(size(shape) + 7), INT(-8)))
        # The room's highest bit is 0, so this changes nothing. But LLVM cannot know that, and so stops carrying the sum
        # of all the earlier sizes into each address, on which it would spend half of its time.
        self._used = code.xor(used, code.lshr(self._room, INT(63)))
        self._leave_unless(code.icmp_unsigned("<=", self._used, self._room), TOO_SMALL)
        return Buffer(self, start, shape)

    def _variable(self, value: Any) -> Any:
        with self.code.goto_entry_block():
            place = self.code.alloca(value.type)
        self.code.store(value, place)
        return place

    def reduce(self, array: Array, start: Number, combine: Callable[[Number, Number], Number]) -> Number:
        """Combine all the elements into one number, which is held in a register meanwhile."""
        total = self._variable(start.value)
        with self.loops(array.shape) as index:
            element = array.at(index)
            self.code.store(combine(Number(self.code, self.code.load(total)), element).value, total)
        return Number(self.code, self.code.load(total))

    @contextmanager
    def _loop(self, length: Any) -> Iterator[Whole]:
        code = self.code
        before, body, after = code.block, code.append_basic_block(), code.append_basic_block()
        code.cbranch(code.icmp_signed(">", length, INT(0)), body, after)
        code.position_at_end(body)
        i = code.phi(INT)
        i.add_incoming(INT(0), before)
        yield Whole(code, i)
        following = code.add(i, INT(1), flags=["nsw"])
        i.add_incoming(following, code.block)
        # Two vectors at a time. With LLVM's own four, a short loop would spend its time in the remainder.
        hints = ir.MDValue(code.module, [], str(len(code.module.metadata)))
        hints.operands = hints, code.module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(2)])
        code.cbranch(code.icmp_signed("<", following, length), body, after).set_metadata("llvm.loop", hints)
        code.position_at_end(after)

    @contextmanager
    def loops(self, shape: Shape) -> Iterator[list[Length]]:
        """Run the code that is written inside for every index of a shape, the last axis innermost."""
        with ExitStack() as stack:
            yield [0 if is_known(length, 1) else stack.enter_context(self._loop(raw(length))) for length in shape]

    def copy(self, array: Array, into: Buffer | None = None) -> Buffer:
        """Compute every element into a buffer."""
        buffer = into or self.buffer(array.shape)
        with self.loops(array.shape) as index:
            buffer.store(index, array.at(index))
        return buffer

    def kept(self, array: Array) -> Array:
        """Return an array that can be read many times at no further cost."""
        if all(is_known(length, 1) for length in array.shape):
            number = array.at([0] * len(array.shape))
            return Array(array.shape, lambda index: number)
        return array if array.ready else self.copy(array).array
