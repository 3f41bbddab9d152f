"""A progress bar on standard error, which stays silent where nobody would see it move."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from .tables import printable


@contextmanager
def progress_bar(title: str, total: int, *, show: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of steps done so far.

    A terminal gets a bar that vanishes at the end. A notebook or a log file gets one line, and then one more for
    each tenth of a job that has run for over ten seconds.
    """
    if not show:
        yield lambda done: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(printable(title)), total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        yield _lines(printable(title), total)


def _lines(title: str, total: int) -> Callable[[int], None]:
    print(f"{title} …", file=sys.stderr, flush=True)
    last_time, last_done = monotonic(), 0

    def update(done: int) -> None:
        nonlocal last_time, last_done
        if monotonic() - last_time > 10 and done - last_done >= total / 10:
            last_time, last_done = monotonic(), done
            print(f"{title}: {100 * done // total} %", file=sys.stderr, flush=True)

    return update
