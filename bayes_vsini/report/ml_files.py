"""The output folder of a maximum-likelihood fit."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from .. import tables
from ..files import PathLike, refuse_existing, writable_folder, write_bytes
from ..likelihood.ensemble import CURVES, speed_grid
from ..ml import MLFit
from ..sample import Sample

_NAMES = ("ml.json", "ml.csv", "ml.png", "ml.pdf")


def prepare(path: PathLike, *, overwrite: bool) -> Path:
    """Make sure that the folder can be written, and that nothing in it would be replaced unasked."""
    folder = writable_folder(path)
    if not overwrite:
        refuse_existing(folder / name for name in _NAMES)
    return folder


def write(folder: Path, ml: MLFit, sample: Sample) -> None:
    """Write the estimate, its curves and its figure."""
    from ..figures.density import plot_ml
    from ..figures.style import drawn, save_figure

    result, curves, *pictures = (folder / name for name in _NAMES)
    write_bytes(result, tables.as_json({"format_version": 1} | ml.to_dict() | {"sample": sample.to_dict()}).encode())
    v = speed_grid(ml.distribution)
    values = np.column_stack([v, *(getattr(ml.distribution, curve)(v) for curve in CURVES)]).tolist()
    write_bytes(curves, tables.as_csv([("v", *CURVES, "sample"), *([*row, sample.label] for row in values)]).encode())
    figure = drawn(partial(plot_ml, ml, label=sample.label))
    for path in pictures:
        save_figure(figure, path)
