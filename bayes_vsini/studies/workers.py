"""Running trials in this process, on all its cores, or on a Dask cluster. Each yields records as they finish."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from types import ModuleType

from ..errors import InputError
from .design import Key
from .trial import Record, run_trial


def all_cores() -> int:
    """Return the number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A spawned worker runs the user's script again, unless it has a __main__ guard. Workers need none of it."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def on_this_machine(design_text: str, keys: list[Key], workers: int) -> Iterator[Record]:
    """Run trials in `workers` processes, or in this one if there is only one."""
    if min(workers, len(keys)) <= 1:
        yield from (run_trial(design_text, key) for key in keys)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(workers, len(keys)), multiprocessing.get_context("spawn"), _start_worker)
    try:
        with _script_hidden():
            futures = [pool.submit(run_trial, design_text, key) for key in keys]
        yield from (future.result() for future in as_completed(futures))
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenProcessPool):
            raise InputError(
                "A worker was killed, perhaps for lack of memory. Run again with fewer --workers."
            ) from error
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def on_dask(design_text: str, keys: list[Key], address: str) -> Iterator[Record]:
    """Run trials on the cluster whose scheduler is at `address`. Its workers need this package."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install the extra: pip install '.[dask]' in the checkout.") from error
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}. Check that it runs, and its address.") from error
    with client:
        futures = [client.submit(run_trial, design_text, tuple(key), pure=False) for key in keys]
        yield from (future.result() for future in distributed.as_completed(futures, loop=client.loop))
