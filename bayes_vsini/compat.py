"""Every difference between the two supported generations of the libraries.

Python 3.12 and later get PyMC 6 and ArviZ 1, which the package is written for. Python 3.11 gets PyMC 5, ArviZ 0.23
and an older nutpie.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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


@contextmanager
def arviz_without_numba() -> Iterator[Any]:
    """Yield ArviZ. With Numba, 0.23 compiles for seconds, and under a recent NumPy its Monte Carlo errors raise."""
    az = arviz()
    uses_numba = _is_old() and az.Numba.numba_flag
    if uses_numba:
        az.Numba.disable_numba()
    try:
        yield az
    finally:
        if uses_numba:
            az.Numba.enable_numba()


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


def draw_ranks(series: Any, ax: Any, lines: Sequence[dict[str, Any]]) -> None:
    """Draw ArviZ's rank plot of draws of shape (chain, draw) on these axes, with each chain's colour and dashes.

    ArviZ 1 draws each chain's distribution of ranks less the uniform one, and 0.23 draws their histograms.
    """
    az, draws = arviz(), _dataset({"quantity": series})
    data = inference_data({"posterior": draws})
    colours = [line["color"] for line in lines]
    if _is_old():
        with arviz_without_numba():
            az.plot_rank(data, colors=colours, labels=False, ax=ax, backend="matplotlib", show=False)
        ax.set(ylabel="draws of each chain")
        return
    canvas = _collection(draws, ax, aes={"color": ["chain"], "overlay": ["chain"]}, color=colours)
    with warnings.catch_warnings():
        # xarray says this to ArviZ, and a user can do nothing about it.
        warnings.filterwarnings("ignore", message="Dataset.to_array is deprecated")
        az.plot_rank(data, plot_collection=canvas, visuals={"title": False, "xlabel": False, "remove_axis": False})
    for curve, line in zip(ax.lines[-len(lines) :], lines, strict=True):
        curve.set(linestyle=line["linestyle"], linewidth=1)
    ax.set(ylabel="share below, less uniform")


def draw_forest(models: Mapping[str, Mapping[str, Any]], ax: Any, colours: Sequence[str], prob: float) -> None:
    """Draw ArviZ's forest plot on these axes, for models with the same variables, all of one shape (chain, draw)."""
    az, datasets = arviz(), {name: _dataset(variables) for name, variables in models.items()}
    data = {name: inference_data({"posterior": draws}) for name, draws in datasets.items()}
    names = list(next(iter(models.values())))
    if _is_old():
        look = {"colors": list(colours), "linewidth": 1, "markersize": 4, "textsize": 10, "legend": False}
        place = {"ax": ax, "backend": "matplotlib", "show": False}
        # Only if they are named does it keep the variables in order. It ticks each model of each, from the bottom.
        az.plot_forest(list(data.values()), var_names=names, combined=True, hdi_prob=prob, **place, **look)
        ax.set_yticks(ax.get_yticks().reshape(len(names), -1).mean(axis=1), names[::-1])
        ax.set_title("")
        return
    import xarray as xr

    together = xr.concat(list(datasets.values()), "model").assign_coords(model=list(models))
    rows = [-float(row) for row in range(len(names))]
    aes = {"y": ["__variable__"], "overlay": ["__variable__"], "color": ["model"]}
    canvas = _collection(together, ax, aes=aes, y=rows, color=list(colours))
    offsets = xr.DataArray([0.15 * (len(models) - 1) - 0.3 * j for j in range(len(models))], [together.model])
    canvas.update_aes_from_dataset("y", canvas.get_aes_as_dataset("y") + offsets)
    intervals = {"ci_kind": "hdi", "ci_probs": (0.5, prob), "point_estimate": "median"}
    hidden = {"ticklabels": False, "remove_axis": False}
    az.plot_forest(data, combined=True, labels=[], plot_collection=canvas, visuals=hidden, **intervals)
    ax.set_yticks(rows, names)


def _dataset(variables: Mapping[str, Any]) -> Any:
    import xarray as xr

    chains, draws = next(iter(variables.values())).shape
    named = {name: (("chain", "draw"), values) for name, values in variables.items()}
    return xr.Dataset(named, {"chain": range(chains), "draw": range(draws)})


def _collection(draws: Any, ax: Any, **aesthetics: Any) -> Any:
    """Return what makes ArviZ 1 draw on axes that exist, in place of a figure of its own."""
    import numpy as np
    import xarray as xr

    targets = xr.Dataset({"figure": np.array(ax.figure, dtype=object), "plot": np.array(ax, dtype=object)})
    return arviz().PlotCollection(draws, xr.DataTree(targets), backend="matplotlib", **aesthetics)


def axis_and_operands(node: Any, operands: Sequence[Any], place: int) -> tuple[Any, list[Any]]:
    """Return the axis of a Join or a Split, and its other operands.

    PyTensor 2 has the axis among them, at `place`. It need not be a constant there, and is then None.
    """
    if hasattr(node.op, "axis"):
        return node.op.axis, list(operands)
    axis = getattr(node.inputs[place], "data", None)
    return None if axis is None else int(axis), [*operands[:place], *operands[place + 1 :]]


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
