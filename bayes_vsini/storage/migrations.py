"""For each older format, the function that rewrites its description and arrays as those of the next."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..checks.goodness import NOT_TESTED


def _from_1(description: dict[str, Any], arrays: dict[str, Any]) -> None:
    for entry in description["samples"]:
        # With no answer saved, it is made from the models that the file holds.
        entry |= {"others": [], "answer": None}
        # Its draws were made with sharp limits, and independent errors that were the same on both sides.
        entry["sample"]["options"] |= {"limit_error": 0.0, "error_model": "independent", "error_law": None}
        origin = entry["sample"]["origin"]
        origin["findings"] = [("reading", words) for words in origin.pop("warnings")]
        for state in (model["state"] for model in entry["models"] if model["family"] == "maxwellian"):
            state["findings"] = [("components", words) for words in state["warnings"]]


def _from_2(description: dict[str, Any], arrays: dict[str, Any]) -> None:
    for entry in description["samples"]:
        entry["sample"]["origin"]["along_column"] = "x"


def _from_3(description: dict[str, Any], arrays: dict[str, Any]) -> None:
    whole = description.get("whole")
    for entry in [*description["samples"], *([whole] if whole else [])]:
        # Upper and lower errors were two widths around a mode, and the slow end was taken as exact.
        entry["sample"]["options"] |= {"errors_as_percentiles": False, "slow_end": "exact", "slow_end_applied": []}
        entry["slow_end"] = None
        if entry.get("answer"):
            entry["answer"] |= {"node_weights": [], "checks": {}}
    if whole:
        # Spin axes had no test of fit, and no joint result had a misfit or remedies.
        tests = whole["more"].pop("tests", [asdict(NOT_TESTED)] * 2)
        whole |= {"tests": tests, "misfit": None, "remedies": [], "outdated": True}


MIGRATIONS: dict[int, Callable[[dict[str, Any], dict[str, Any]], None]] = {1: _from_1, 2: _from_2, 3: _from_3}
