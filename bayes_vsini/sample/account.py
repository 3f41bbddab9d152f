"""The account that a sample gives of itself: the use made of each row, and what deserves a warning."""

from collections.abc import Iterator

import numpy as np

from ..errors import Finding, counted, name_rows
from .measurements import Measurements, Role
from .patterns import abrupt_end, abrupt_start, fixed_share


def use_of(sample: Measurements, role: Role) -> str:
    """Say how the rows of one role enter the likelihood."""
    if role == Role.MISSING:
        return "left out"
    if role == Role.OUT_OF_RANGE:
        return "left out" if sample.as_paper else "left out; the likelihood is corrected for the cut"
    if sample.as_paper:
        return "taken as exact" if role == Role.DETECTION else "left out, as in the paper"
    if role == Role.DETECTION:
        ways = ["with Gaussian errors"] if sample.errors.any() else []
        ways += [f"rounded to {sample.step:g} km/s"] if sample.step else []
        return ", ".join(ways) or "taken as exact"
    if role == Role.ZERO:
        if sample.step:
            return f"anywhere below {sample.step / 2:g} km/s"
        return f"anywhere below the smallest detection, {sample.detections.min():g} km/s (below 0 if it has an error)"
    return "anywhere below the limit" if role == Role.UPPER_LIMIT else "anywhere above the limit"


def notes_on(sample: Measurements) -> list[str]:
    """Return the decisions that a reader of the result should know."""
    notes = list(sample.origin.notes)
    if sample.origin.n_unselected:
        notes.append(f"{counted(sample.origin.n_unselected, 'row')} did not meet the selection (--where).")
    exact = np.count_nonzero(sample.is_detection & (sample.errors == 0))
    if exact and sample.errors.any():
        notes.append(
            f"No error, or an error of 0, is given for {counted(int(exact), 'detection')}. Those are taken as free "
            "of error; --error gives them one."
        )
    low, high = sample.cut
    if np.isfinite(low) or np.isfinite(high):
        ends = [f"{word} {edge:g}" for word, edge in (("below", low), ("above", high)) if np.isfinite(edge)]
        notes.append(f"The likelihood allows for the loss of stars measured {' or '.join(ends)} km/s.")
    return notes


def findings_on(sample: Measurements) -> Iterator[Finding]:
    """Yield what may make a fit to this sample misleading."""
    yield from sample.origin.findings
    detections, (low, high) = sample.detections, sample.cut
    drop = " without --as-paper" if sample.as_paper else ""
    if np.isinf(high) and not sample.n_lower_limits and (crowd := abrupt_end(detections, sample.resolution)):
        top = detections.max()
        yield Finding(
            "cut",
            f"The sample seems cut: it ends abruptly at {top:g} km/s, with {crowd} stars at or just under that.",
            f"If faster stars were left out, use --max {top:g} (maximum={top:g}){drop}, or speeds will come out too "
            "low.",
        )
    open_below = sample.n_upper_limits or sample.n_zeros
    if np.isinf(low) and not open_below and (crowd := abrupt_start(detections, sample.resolution)):
        least = detections.min()
        yield Finding(
            "cut",
            f"The sample seems cut: it starts abruptly at {least:g} km/s, with {crowd} stars at or just over that.",
            f"If slower stars were left out, use --min {least:g} (minimum={least:g}){drop}; if they were given that "
            f"value, use --below-is-limit {least:g}.",
        )
    if (share := fixed_share(detections, sample.errors[sample.is_detection])) > 0.145:
        yield Finding(
            "errors",
            f"The errors are about {100 * share:.0f} % of the values. The model takes an error to be independent of "
            "its value, so speeds will come out too low.",
            "Compare with --error-column none, which is less biased.",
        )
    for edge, limits, side, option in (
        (low, sample.upper_limits, "upper", "--min"),
        (high, sample.lower_limits, "lower", "--max"),
    ):
        if np.isfinite(edge) and limits.any():
            where = name_rows(sample.rows[limits])
            words = f"The {side} limits in {where} are taken to lie inside the cut at {edge:g} km/s."
            yield Finding("limits", words, f"If those stars could lie beyond it, leave out {option}.")
