"""The conditions under which an analysis runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from .progress import showing


@contextmanager
def analysis_context(progress: bool, title: str = "Working") -> Iterator[None]:
    """Show progress if asked, and keep BLAS to one thread.

    The matrices are too small to gain from more, and idle threads would spin on the cores that the chains need.
    """
    import scipy.special  # noqa: F401  Its BLAS is limited only if it is loaded.
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"), showing(progress, title):
        yield
