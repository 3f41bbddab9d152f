"""The result file: one netCDF file with the data, the priors, the settings and the draws. See docs/format.md.

It holds only numbers and JSON, so loading runs no code. A change to what is written needs a new FORMAT_VERSION, a
step in `_MIGRATIONS`, and a small file of the old version kept among the tests.
"""

import hashlib
import io
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._version import __version__
from ..checks.goodness import GoodnessOfFit
from ..errors import Finding, InputError
from ..families import KINDS, Prior
from ..files import PathLike, refuse_existing, write_bytes
from ..nuts.diagnostics import Diagnostics
from ..nuts.graph import Chains
from ..nuts.settings import Sampler
from ..posterior.loo import Loo
from ..posterior.posterior import Posterior, Run
from ..sample import Columns, Origin, Sample, Treatment
from ..selection.ranking import Ranking

FORMAT = "bayes-vsini result"
FORMAT_VERSION = 1

Arrays = dict[str, Any]
# For each older version, the function that rewrites its description and arrays as those of the next.
_MIGRATIONS: dict[int, Callable[[dict[str, Any], Arrays], None]] = {}
_TEXT_COLUMNS = ("names", "groups")


class Saved(NamedTuple):
    """A result's kind, each sample's posteriors and the check of the selected one, and the skipped groups."""

    kind: str
    samples: dict[str, list[Any]]
    checks: dict[str, GoodnessOfFit]
    skipped: dict[str, str]


def save(path: PathLike, content: Saved, *, shown: Posterior | None, overwrite: bool) -> Path:
    """Write a result atomically. `shown` is also written as ArviZ's usual groups, for other programs to open."""
    import xarray as xr

    if not overwrite:
        refuse_existing([Path(path)])
    arrays: Arrays = {}
    samples = [
        {"name": name, "check": asdict(content.checks[name]), "sample": _encode_sample(fits[0].sample, f"s{i}", arrays)}
        | {"models": [_encode_fit(fit, f"s{i}_m{j}", arrays) for j, fit in enumerate(fits)]}
        for i, (name, fits) in enumerate(content.samples.items())
    ]
    arrays["description"] = _json_bytes({"kind": content.kind, "skipped": content.skipped, "samples": samples})
    record = xr.Dataset(
        {name: ([f"n{size}_{axis}" for axis, size in enumerate(a.shape)], a) for name, a in arrays.items()}
    )
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__, "sha256": _digest(arrays)}
    # Text of fixed length, because HDF5 can loop for ever on damage to the heap that holds the other kind.
    header = {name: np.bytes_(value) if isinstance(value, str) else value for name, value in header.items()}
    groups = {"/": xr.Dataset(attrs=header), "record": record} | (shown.datasets() if shown else {})
    # HDF5 can crash the process when a disk fills under it, so the file is made in memory first.
    buffer = io.BytesIO()
    xr.DataTree.from_dict(groups).to_netcdf(buffer, engine="h5netcdf")
    return write_bytes(path, buffer.getbuffer(), overwrite=overwrite)


def load(path: PathLike, kind: Any) -> Saved:
    """Read a result of this or any earlier format. `kind` takes the fields of a `Posterior`, then its saved check."""
    arrays, version = _read(Path(path))
    try:
        description = json.loads(arrays["description"].tobytes())
        for older in range(version, FORMAT_VERSION):
            _MIGRATIONS[older](description, arrays)
        samples, checks = {}, {entry["name"]: GoodnessOfFit(**entry["check"]) for entry in description["samples"]}
        for i, entry in enumerate(description["samples"]):
            sample = _decode_sample(entry["sample"], f"s{i}", arrays)
            fits = [kind(*_decode_fit(m, sample, f"s{i}_m{j}", arrays)) for j, m in enumerate(entry["models"])]
            best = Ranking(tuple(fits)).best
            samples[entry["name"]] = [replace(f, saved_check=checks[entry["name"]]) if f is best else f for f in fits]
        return Saved(description["kind"], samples, checks, description["skipped"])
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(path, f"its description does not fit its content: {error!r}") from error


def _damaged(path: PathLike, why: str) -> InputError:
    return InputError(f"{path} is damaged ({why}). Restore it from a copy, or run the fit again.")


def _read(path: Path) -> tuple[Arrays, int]:
    import h5py

    foreign = InputError(f"{path} is not a bayes-vsini result. Give the .nc file from `fit --out` or from save().")
    try:
        with path.open("rb") as stream:
            signature = stream.read(8)
    except OSError as error:
        raise InputError(f"Cannot open the result {path}: {error.strerror}. Check its name.") from error
    if signature != b"\x89HDF\r\n\x1a\n":
        raise foreign
    try:
        with h5py.File(path, "r", locking=False) as file:
            header = {
                name: np.ravel(file.attrs[name])[0]
                for name in ("format", "format_version", "sha256")
                if name in file.attrs
            }
            header = {name: value.decode() if isinstance(value, bytes) else value for name, value in header.items()}
            if header.get("format") != FORMAT:
                raise foreign
            version = int(header["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this bayes-vsini ({__version__}) reads up to "
                    f"{FORMAT_VERSION}. It was saved by a newer release: upgrade bayes-vsini."
                )
            # netCDF stores each dimension as a dataset too, which holds nothing.
            arrays = {name: item[()] for name, item in file["record"].items() if not item.is_scale}
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError) as error:
        raise _damaged(path, "it is cut short or corrupt") from error
    if header.get("sha256") != _digest(arrays):
        raise _damaged(path, "its checksum does not match")
    return arrays, version


def _digest(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        array = np.ascontiguousarray(arrays[name], dtype=arrays[name].dtype.newbyteorder("<"))
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(array.data)
    return digest.hexdigest()


def _json_bytes(content: Any) -> Any:
    return np.frombuffer(json.dumps(content).encode(), dtype=np.uint8)


def _storable(array: Any) -> Any:
    """netCDF has no Boolean type."""
    return array.astype(np.int8) if array.dtype == bool else array


def _encode_sample(sample: Sample, key: str, arrays: Arrays) -> dict[str, Any]:
    for name, column in sample.columns._asdict().items():
        if column is not None:
            arrays[f"{key}_{name}"] = _json_bytes(column.tolist()) if name in _TEXT_COLUMNS else _storable(column)
    origin = asdict(sample.origin)
    origin["warnings"] = list(map(str, origin.pop("findings")))
    return {"origin": origin, "options": sample.treatment._asdict()}


def _decode_sample(entry: dict[str, Any], key: str, arrays: Arrays) -> Sample:
    columns = {name: arrays[f"{key}_{name}"] for name in Columns._fields if f"{key}_{name}" in arrays}
    columns |= {
        name: np.array(json.loads(columns[name].tobytes()), dtype=str) for name in _TEXT_COLUMNS if name in columns
    }
    columns |= {name: columns[name].astype(bool) for name in ("upper_limits", "lower_limits")}
    origin = {name: tuple(value) if isinstance(value, list) else value for name, value in entry["origin"].items()}
    origin["findings"] = tuple(Finding("reading", words) for words in origin.pop("warnings"))
    return Sample.of(Columns(**columns), Origin(**origin), Treatment(**entry["options"]))  # type: ignore[arg-type]


def _encode_fit(fit: Posterior, key: str, arrays: Arrays) -> dict[str, Any]:
    parts = fit.chains.parameters | fit.chains.statistics | {"elpd": fit.loo.pointwise, "pareto_k": fit.loo.pareto_k}
    arrays |= {f"{key}_{name}": _storable(array) for name, array in parts.items()}
    return {
        "family": fit.family.name,
        "prior": asdict(fit.prior),
        "state": fit.family.state(),
        "statistics": list(fit.chains.statistics),
        "diagnostics": asdict(fit.diagnostics),
        "p_loo": fit.loo.p_loo,
        "run": asdict(fit.run),
    }


def _decode_fit(entry: dict[str, Any], sample: Sample, key: str, arrays: Arrays) -> tuple[Any, ...]:
    family = {kind.name: kind for kind in KINDS}[entry["family"]].restore(Prior(**entry["prior"]), entry["state"])
    parameters = {variable.name: arrays[f"{key}_{variable.name}"] for variable in family.variables}
    statistics = {name: arrays[f"{key}_{name}"] for name in entry["statistics"]}
    statistics["diverging"] = statistics["diverging"].astype(bool)
    loo = Loo(arrays[f"{key}_elpd"], arrays[f"{key}_pareto_k"], entry["p_loo"])
    run = Run(**(entry["run"] | {name: Sampler(**entry["run"][name]) for name in ("requested", "used")}))
    return sample, family, Chains(parameters, statistics), Diagnostics(**entry["diagnostics"]), loo, run
