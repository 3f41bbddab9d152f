"""Writing one LLVM function of loops over arrays whose sizes are known only when it runs.

Every number that is computed is a double, be it a flag or a count. Arrays are cut from one block of memory, so a call
allocates once.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from llvmlite import ir

from .machine_code import TOO_SMALL

DOUBLE, INT = ir.DoubleType(), ir.IntType(64)
DOUBLES, ZERO, ONE = DOUBLE.as_pointer(), INT(0), INT(1)
Index = Sequence[Any]


class Array(NamedTuple):
    """A shape, and a function that emits the code for one element. It is `ready` if that only fetches a number."""

    shape: tuple[Any, ...]
    at: Callable[[Index], Any]
    ready: bool = True


class Buffer:
    """An array in memory, in row-major order."""

    def __init__(self, emitter: Emitter, start: Any, shape: Sequence[Any]) -> None:
        self._code, self._start, self.shape = emitter.code, start, tuple(shape)
        # A type of its own tells LLVM that no other buffer overlaps it, without which few loops would be vectorised.
        describe = emitter.code.module.add_metadata
        kind = describe([f"buffer {len(emitter.code.module.metadata)}", describe(["buffers"]), ZERO])
        self._tag = describe([kind, kind, ZERO])

    def _address(self, index: Index) -> Any:
        return self._code.gep(self._start, [offset(self._code, index, self.shape)], inbounds=True)

    def load(self, index: Index) -> Any:
        value = self._code.load(self._address(index))
        value.set_metadata("tbaa", self._tag)
        return value if value.type == DOUBLE else self._code.fpext(value, DOUBLE)

    def store(self, index: Index, value: Any) -> None:
        self._code.store(value, self._address(index)).set_metadata("tbaa", self._tag)

    def reshaped(self, shape: Sequence[Any]) -> Array:
        view = copy.copy(self)
        view.shape = tuple(shape)
        return view.array

    @property
    def array(self) -> Array:
        return Array(self.shape, self.load)


def offset(code: Any, index: Index, shape: Sequence[Any]) -> Any:
    """Return an element's place in row-major order."""
    place = ZERO
    for i, size in zip(index, shape, strict=True):
        place = code.add(code.mul(place, size, flags=["nsw"]), i, flags=["nsw"])
    return place


class Emitter:
    """A C function that returns a status. Its last argument is a table of whole numbers.

    The table holds the size of the block, and then each input's address and shape.
    """

    def __init__(self, module: Any, name: str, arguments: Sequence[Any]) -> None:
        function = ir.Function(module, ir.FunctionType(INT, [*arguments, INT.as_pointer()]), name)
        self.code = code = ir.IRBuilder(function.append_basic_block())
        self.arguments, self._read = function.args, 0
        self._room, self._used = self._next(), ZERO
        # Arrays start on cache lines, which are 8 doubles long.
        self._block = self.call("malloc", INT, code.mul(code.add(self._room, INT(8)), INT(8)))
        self._first = code.inttoptr(code.and_(code.add(self._block, INT(63)), INT(-64)), DOUBLES)
        self._give_up = function.append_basic_block()
        with code.goto_block(self._give_up):
            self.finish(INT(TOO_SMALL))
        self._require(code.icmp_unsigned("!=", self._block, ZERO))

    def _next(self) -> Any:
        self._read += 1
        return self.code.load(self.code.gep(self.arguments[-1], [INT(self._read - 1)]))

    def _require(self, condition: Any) -> None:
        onward = self.code.append_basic_block()
        self.code.cbranch(condition, onward, self._give_up)
        self.code.position_at_end(onward)

    def next_input(self, rank: int, dtype: str) -> Array:
        """Return the next array of the table."""
        start = self.code.inttoptr(self._next(), ir.FloatType().as_pointer() if dtype == "float32" else DOUBLES)
        return Buffer(self, start, [self._next() for _ in range(rank)]).array

    def finish(self, status: Any) -> None:
        """Free the block and return."""
        self.call("free", ir.VoidType(), self._block)
        self.code.ret(status)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call a function of the C library or of LLVM."""
        module = self.code.module
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(result, [value.type for value in arguments]), name)
        return self.code.call(module.globals[name], arguments)

    def size(self, shape: Sequence[Any]) -> Any:
        """Return the number of elements."""
        total = ONE
        for length in shape:
            total = self.code.mul(total, length)
        return total

    def buffer(self, shape: Sequence[Any]) -> Buffer:
        """Cut an array from the block."""
        code = self.code
        start = code.gep(self._first, [self._used])
        self._used = code.add(self._used, code.and_(code.add(self.size(shape), INT(7)), INT(-8)))
        self._require(code.icmp_unsigned("<=", self._used, self._room))
        return Buffer(self, start, shape)

    def variable(self, value: Any) -> Any:
        """Return the address of a new running total."""
        with self.code.goto_entry_block():
            place = self.code.alloca(DOUBLE)
        self.code.store(value, place)
        return place

    @contextmanager
    def _loop(self, length: Any) -> Iterator[Any]:
        code = self.code
        before, body, after = code.block, code.append_basic_block(), code.append_basic_block()
        code.cbranch(code.icmp_signed(">", length, ZERO), body, after)
        code.position_at_end(body)
        i = code.phi(INT)
        i.add_incoming(ZERO, before)
        yield i
        following = code.add(i, ONE, flags=["nsw"])
        i.add_incoming(following, code.block)
        # Two vectors at a time. With LLVM's own four, a short loop would spend its time in the remainder.
        hints = ir.MDValue(code.module, [], str(len(code.module.metadata)))
        hints.operands = hints, code.module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(2)])
        code.cbranch(code.icmp_signed("<", following, length), body, after).set_metadata("llvm.loop", hints)
        code.position_at_end(after)

    @contextmanager
    def loops(self, shape: Sequence[Any]) -> Iterator[list[Any]]:
        """Run over a shape, the last axis innermost."""
        with ExitStack() as stack:
            yield [ZERO if length is ONE else stack.enter_context(self._loop(length)) for length in shape]

    def copy(self, array: Array, into: Buffer | None = None) -> Buffer:
        """Compute every element into a buffer."""
        buffer = into or self.buffer(array.shape)
        with self.loops(array.shape) as index:
            buffer.store(index, array.at(index))
        return buffer

    def kept(self, array: Array) -> Array:
        """Return an array that can be read many times at no further cost."""
        if all(length is ONE for length in array.shape):
            value = array.at([ZERO] * len(array.shape))
            return Array(array.shape, lambda index: value)
        return array if array.ready else self.copy(array).array
