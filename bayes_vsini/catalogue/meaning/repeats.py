"""Stars that a table lists more than once: noticing them, and merging their rows on request."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, counted, name_rows
from ..cells import read_cell
from ..table import Table
from .measurements import Measurements


def stars_to_merge(
    table: Table,
    measured: Measurements,
    names: NDArray[np.str_] | None,
    groups: NDArray[np.str_] | None,
    *,
    merging: bool,
    planets: bool,
) -> list[list[int]]:
    """Return the positions of each repeated star if they are to be merged, or else warn of them."""
    if names is None:
        if merging:
            raise InputError("--merge-repeats needs the stars' names. Give their column with --name-column.")
        return []
    repeated = find_repeats(names, groups)
    if merging and repeated:
        table.notes.append(f"Merged {sum(map(len, repeated)):,} rows into {counted(len(repeated), 'star')} by name.")
        return repeated
    present = (~np.isnan(measured.values)).tolist() if repeated else []
    if twice := [names[places[0]] for places in repeated if sum(present[place] for place in places) > 1]:
        opening, noun = ("The rows are planets, so the", "host") if planets else ("The", "star")
        table.warn(
            f"{opening} table has more than one v sin i for {name_rows(twice, noun=noun, most=3)}, and each counts "
            "as a star of its own.",
            "Combine them with --merge-repeats.",
        )
    return []


def find_repeats(names: NDArray[np.str_], groups: NDArray[np.str_] | None) -> list[list[int]]:
    """Return the positions of each star that is named more than once in one group. Blank names match nothing."""
    # SIMBAD pads the inside of its names, and people do not.
    keys = np.strings.replace(names, " ", "").tolist()
    if len(set(keys)) == len(keys):
        return []
    places: dict[tuple[str, str], list[int]] = {}
    for place, key in enumerate(zip(keys, [""] * len(keys) if groups is None else groups.tolist(), strict=True)):
        places.setdefault(key, []).append(place)
    return [found for (name, _), found in places.items() if len(found) > 1 and _is_a_name(name)]


def _is_a_name(name: str) -> bool:
    cell = read_cell(name)
    return cell.text or cell.value > 0


def merge(measured: Measurements, repeats: Sequence[list[int]]) -> tuple[Measurements, NDArray[np.intp]]:
    """Leave one measurement for each star, in the place of its first row.

    Returns
    -------
    merged : Measurements
    kept : ndarray
        The positions that remain.
    """
    values, errors, side, skews = merged = measured.at(np.arange(len(measured.values)))
    remains = np.ones(len(values), bool)
    for places in repeats:
        first = places[0]
        values[first], errors[first], side[first] = _combine(measured.at(places))
        # An average of several measurements has no upper and lower error of its own.
        same = [place for place in places if measured.values[place] == values[first]]
        skews[first] = measured.skews[same[0]] if same else 0.0
        remains[places[1:]] = False
    kept = np.flatnonzero(remains)
    return merged.at(kept), kept


def _combine(star: Measurements) -> tuple[float, float, int]:
    measured = (star.side == 0) & ~np.isnan(star.values)
    if not measured.any():
        if np.any(star.side > 0):
            return star.values[star.side > 0].min(), np.nan, 1
        return (star.values[star.side < 0].max(), np.nan, -1) if np.any(star.side < 0) else (np.nan, np.nan, 0)
    # A row that was only copied is no second measurement, and must not shrink the error.
    distinct = set(zip(star.values[measured], np.nan_to_num(star.errors[measured], nan=-1), strict=True))
    values, errors = np.array(sorted(distinct)).T
    if len(values) > 1 and np.all(errors > 0):
        weights = errors**-2.0
        return float(np.average(values, weights=weights)), float(weights.sum() ** -0.5), 0
    stated = errors[errors >= 0]
    return float(values.mean()), float(stated.mean()) if len(stated) else np.nan, 0
