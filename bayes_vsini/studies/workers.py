"""Running trials in this process, on all its cores, or on a Dask cluster. Each yields records as they finish."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from .._version import __version__
from ..errors import InputError, listed
from .outline import Key
from .trial import Record, run_trial

# Seconds for which a Dask cluster may be without workers, and between two looks at a silent one.
WORKER_WAIT = 10.0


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
    """Run trials on the cluster whose scheduler is at `address`. It and its workers need this package."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install the extra: pip install '.[dask]' in the checkout.") from error
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}. Check that it runs, and its address.") from error
    with client:
        try:
            yield from _gather(client, design_text, keys, address)
        except distributed.KilledWorker as error:
            raise InputError(
                f"The workers of {address} keep dying, perhaps for lack of memory. See their logs, and run again."
            ) from error
        except (OSError, CancelledError) as error:
            raise InputError(f"Lost the Dask cluster at {address}. Check that it runs, and run again.") from error


def _gather(client: Any, design_text: str, keys: list[Key], address: str) -> Iterator[Record]:
    _check_pythons(client)
    _check_package({f"scheduler at {address}": client.run_on_scheduler(_version_probe())})
    checked = _check_workers(client, address, set())
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    futures = [client.submit(run_trial, design_text, tuple(key), pure=False) for key in keys]
    for future in futures:
        future.add_done_callback(finished.put)
    remaining = len(futures)
    while remaining:
        try:
            future = finished.get(timeout=WORKER_WAIT)
        except queue.Empty:
            # Workers come and go, and Dask would wait for ever for one that can do the work.
            checked = _check_workers(client, address, checked)
        else:
            remaining -= 1
            yield future.result()


def _version_probe() -> Callable[[], str]:
    """Return a function that tells this package's version where it runs, or why trials cannot be imported there."""

    # A nested function travels whole, where any other would be looked up in the package that may be missing.
    def probe() -> str:
        from importlib import import_module

        try:
            version = str(import_module("bayes_vsini").__version__)
            import_module("bayes_vsini.studies.trial")
        except (ImportError, AttributeError) as error:
            return f"no working bayes-vsini ({error})"
        return f"bayes-vsini {version}"

    return probe


def _check_pythons(client: Any) -> None:
    """Code sent to another minor version of Python can crash it."""
    versions = client.get_versions()
    places = {"scheduler": versions["scheduler"]} | {f"worker {at}": one for at, one in versions["workers"].items()}
    ours = "{}.{}".format(*sys.version_info)
    for place, found in places.items():
        theirs = ".".join(found.get("host", {}).get("python", ours).split(".")[:2])
        if theirs != ours:
            raise InputError(f"The Dask {place} runs Python {theirs}, and this is {ours}. Use the same on both.")


def _check_package(found: dict[str, str]) -> None:
    wanted = f"bayes-vsini {__version__}"
    if wrong := [f"{place} has {answer}" for place, answer in found.items() if answer != wanted]:
        raise InputError(
            f"The Dask {listed(wrong, most=3)}. Install {wanted} on the scheduler and every worker, and restart them."
        )


def _check_workers(client: Any, address: str, checked: set[str]) -> set[str]:
    """Return the cluster's workers, having checked those that are new."""
    deadline = time.monotonic() + WORKER_WAIT
    while not (present := set(client.nthreads())):
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start some, as with 'dask worker {address}'."
            )
        time.sleep(0.1)
    if new := sorted(present - checked):
        _check_pythons(client)
        # A worker that leaves meanwhile is no fault.
        answers = client.run(_version_probe(), workers=new, on_error="ignore")
        _check_package({f"worker {at}": answer for at, answer in answers.items()})
    return present
