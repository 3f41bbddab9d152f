"""One display of progress on standard error, for a whole command or call.

`showing` opens it, and any code below may then name the `step` that it is at. A terminal gets a bar for each open
step, and all vanish at the end. A notebook or a log file gets a line as each step begins, and one more for each
tenth of a step that has run for over ten seconds.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from time import monotonic
from typing import Any

from .tables import printable

Advance = Callable[[int], None]


class _Lines:
    def __init__(self) -> None:
        self._depth = 0

    def start(self) -> None:
        pass

    stop = start

    @contextmanager
    def step(self, title: str, total: int | None) -> Iterator[Advance]:
        title, last_time, last_done = "  " * self._depth + title, monotonic(), 0
        print(f"{title} …", file=sys.stderr, flush=True)

        def update(done: int) -> None:
            nonlocal last_time, last_done
            if total and monotonic() - last_time > 10 and done - last_done >= total / 10:
                last_time, last_done = monotonic(), done
                print(f"{title}: {100 * done // total} %", file=sys.stderr, flush=True)

        self._depth += 1
        try:
            yield update
        finally:
            self._depth -= 1


class _Bars:
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
        self._bars = progress.Progress(
            *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        self.start, self.stop = self._bars.start, self._bars.stop

    @contextmanager
    def step(self, title: str, total: int | None) -> Iterator[Advance]:
        task, is_open = self._bars.add_task("  " * len(self._bars.tasks) + title, total=total), True

        def update(done: int) -> None:
            # The sampler's thread can report once more after its step has ended.
            if is_open:
                self._bars.update(task, completed=done)

        try:
            yield update
        finally:
            is_open = False
            self._bars.remove_task(task)


_display: ContextVar[Any] = ContextVar("display", default=None)


@contextmanager
def _set(display: Any) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def showing(show: bool, title: str = "Working") -> Iterator[None]:
    """Show the steps taken inside, in the display that is open or else in a new one. With False, show none.

    On a terminal, `title` heads a new display and times the whole.
    """
    if not show or _display.get():
        with _set(_display.get() if show else None):
            yield
        return
    display = _Bars() if sys.stderr.isatty() else _Lines()
    display.start()
    try:
        with _set(display), step(title) if isinstance(display, _Bars) else nullcontext():
            yield
    finally:
        display.stop()


@contextmanager
def step(title: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function that takes how many of `total` parts are done."""
    if display := _display.get():
        with display.step(printable(title), total) as advance:
            yield advance
    else:
        yield lambda done: None


@contextmanager
def paused() -> Iterator[None]:
    """Clear the display while something else is printed."""
    if display := _display.get():
        display.stop()
    yield
    if display:
        display.start()
