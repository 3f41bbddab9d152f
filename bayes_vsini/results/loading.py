"""`load`, which brings back any kind of result."""

from typing import Any

from ..files import PathLike
from ..storage import result_file
from ..storage.records import Arrays, decode_models
from .comparison import Comparison
from .fit import Fit
from .groups import Groups
from .pooled import PooledGroups
from .spin import Spin
from .trend import Trend


def _of_models(description: dict[str, Any], arrays: Arrays) -> Fit | Comparison | Groups:
    each = enumerate(description["samples"])
    found = {entry["name"]: Comparison(*decode_models(entry, f"s{i}", arrays, Fit)) for i, entry in each}
    if description["kind"] == Groups._kind:
        return Groups(found, description["skipped"])
    return found[""].models[0] if description["kind"] == Fit._kind else found[""]


def load(path: PathLike) -> Any:
    """Restore a saved result of any kind, without sampling again."""
    restorers: dict[str, Any] = {kind._kind: _of_models for kind in (Fit, Comparison, Groups)}
    return result_file.load(path, restorers | {kind._kind: kind._restored for kind in (Trend, PooledGroups, Spin)})
