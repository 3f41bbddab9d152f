"""Every difference between the two supported generations of the libraries.

Python 3.12 and later get PyMC 6 and ArviZ 1, which the package is written for. Python 3.11 gets PyMC 5, ArviZ 0.23
and an older nutpie.
"""

import inspect
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any


@cache
def _is_old() -> bool:
    return version("arviz").startswith("0.")


@cache
def arviz() -> Any:
    """Import ArviZ without 0.23's announcement of its successor."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing", category=FutureWarning)
        import arviz

    return arviz


def pymc() -> Any:
    """Import PyMC, and ArviZ quietly before it."""
    arviz()
    import pymc

    return pymc


def inference_data(groups: dict[str, Any]) -> Any:
    """Wrap xarray datasets in the container that the installed ArviZ expects."""
    if _is_old():
        return arviz().InferenceData(**groups)
    import xarray as xr

    return xr.DataTree.from_dict(groups)


def axis_and_operands(node: Any, operands: Sequence[Any], place: int) -> tuple[int, list[Any]]:
    """Return the axis of a Join or a Split, and its other operands. PyTensor 2 has it among them, at `place`."""
    if hasattr(node.op, "axis"):
        return node.op.axis % node.outputs[0].ndim, list(operands)
    return int(node.inputs[place].data) % node.outputs[0].ndim, [*operands[:place], *operands[place + 1 :]]


def constant_shield(name: str) -> Callable[[Any], Any]:
    """Return a function that hides a constant's value from PyTensor 2, whose rewriting of 0/x can loop for ever."""
    if not _is_old():
        return lambda constant: constant
    import pytensor

    zero = pytensor.shared(0.0, name=name)
    return lambda constant: constant + zero


def nutpie_callbacks() -> tuple[Any, ...]:
    """Return the arguments for a second progress callback, which nutpie's core has taken since 0.16.9."""
    return (None, 1000) if int(version("nutpie").split(".")[2]) >= 9 else ()


def nutpie_options(low_rank: bool, on_progress: Callable[[int], None]) -> dict[str, Any]:
    """Return the arguments of `nutpie.sample` that choose its mass matrix and, if it can, report progress."""
    import nutpie

    accepted = inspect.signature(nutpie.sample).parameters
    options: dict[str, Any] = (
        {"adaptation": "low_rank" if low_rank else "diag"}
        if "adaptation" in accepted
        else {"low_rank_modified_mass_matrix": low_rank}
    )
    if "progress_callback" in accepted:
        options["progress_callback"] = lambda chains: on_progress(sum(chain.finished_draws for chain in chains))
    return options
