"""Samples, posteriors and answers as plain values and named arrays, and back."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from ..checks.goodness import Checked, GoodnessOfFit
from ..checks.joint import SavedChecks
from ..checks.misfit import Misfit
from ..checks.remedies import Remedy
from ..errors import Finding
from ..families import KINDS, Prior
from ..linked.linked import Linked
from ..nuts.diagnostics import Diagnostics
from ..nuts.graph import Chains
from ..nuts.settings import Sampler
from ..posterior.fitted import Fitted
from ..posterior.loo import Loo
from ..posterior.posterior import Posterior
from ..posterior.runs import Run
from ..sample import Columns, Origin, Sample, Treatment
from ..sample.noise import ErrorLaw
from ..sample.slow_end import SlowEnd
from ..selection.ranking import Ranking
from ..selection.treatments import SavedAnswer, SlowEndFits
from ..slow_end.weighing import Node, Speed, Weighing

Arrays = dict[str, Any]
_TEXT_COLUMNS = ("names", "groups")


def encode_samples(samples: Mapping[Any, Ranking[Any]], arrays: Arrays) -> list[dict[str, Any]]:
    """Describe each sample with its models, and add their arrays. A lone sample's name is None."""
    return [
        {"name": name or ""} | _encode_models(one, f"s{i}", arrays) for i, (name, one) in enumerate(samples.items())
    ]


def _encode_models(models: Ranking[Any], key: str, arrays: Arrays) -> dict[str, Any]:
    saved, slow_end = models.answer.to_saved(), None
    fits = [_encode_fit(fit, f"{key}_m{j}", arrays) for j, fit in enumerate(models.answer.models)]
    if treated := models.treated:
        slow_end = _encode_weighing(treated.weighing) | {"any_shape": treated.any_shape}
        slow_end["fits"] = [
            [_encode_fit(fit, f"{key}_t{i}_m{j}", arrays) for j, fit in enumerate(own)]
            for i, own in enumerate(treated.fits)
        ]
    return {
        "sample": _encode_sample(models.sample, key, arrays),
        "check": asdict(models.best.check),
        "models": fits[: len(models)],
        "others": fits[len(models) :],
        "slow_end": slow_end,
        "answer": {
            "weights": saved.weights,
            "check": asdict(saved.check),
            "remedies": [one._asdict() for one in saved.remedies],
            "node_weights": saved.node_weights,
            "checks": {kind: asdict(check) for kind, check in saved.checks.items()},
        },
    }


def decode_models(entry: dict[str, Any], key: str, arrays: Arrays, kind: type[Checked]) -> tuple[Any, ...]:
    """Undo one entry of `encode_samples`, giving the fields of a `Ranking`."""

    def decoded(entries: list[Any], sample: Sample, key: str) -> tuple[Checked, ...]:
        return tuple(kind(*_decode_fit(one, sample, f"{key}_m{j}", arrays)) for j, one in enumerate(entries))

    sample, n, treated = _decode_sample(entry["sample"], key, arrays), len(entry["models"]), None
    fits = decoded(entry["models"] + entry["others"], sample, key)
    best = Ranking(fits[:n]).best
    fits = tuple(replace(fit, saved_check=GoodnessOfFit(**entry["check"])) if fit is best else fit for fit in fits)
    if slow_end := entry["slow_end"]:
        weighing = _decode_weighing(slow_end)
        at_nodes = (
            decoded(own, sample.treated_as(node.treatment), f"{key}_t{i}")
            for i, (node, own) in enumerate(zip(weighing.nodes, slow_end["fits"], strict=True))
        )
        treated = SlowEndFits(weighing, tuple(at_nodes), slow_end["any_shape"])
    return fits[:n], fits[n:], entry["answer"] and _decode_answer(entry["answer"]), treated


def _decode_answer(entry: dict[str, Any]) -> SavedAnswer:
    return SavedAnswer(
        entry["weights"],
        GoodnessOfFit(**entry["check"]),
        [Remedy(**one) for one in entry["remedies"]],
        tuple(entry["node_weights"]),
        {kind: GoodnessOfFit(**check) for kind, check in entry["checks"].items()},
    )


def _encode_weighing(weighing: Weighing) -> dict[str, Any]:
    return {
        "weights": weighing.weights,
        "harmless": weighing.harmless,
        "speeds": {kind: speed._asdict() for kind, speed in weighing.speeds.items()},
        "nodes": [node.treatment._asdict() | {"share": node.share, "fall": node.fall} for node in weighing.nodes],
    }


def _decode_weighing(entry: dict[str, Any]) -> Weighing:
    nodes = (
        Node(SlowEnd(one["kind"], one["speed"], one["spread"]), one["share"], one["fall"]) for one in entry["nodes"]
    )
    speeds = {kind: Speed(**speed) for kind, speed in entry["speeds"].items()}
    return Weighing(entry["weights"], speeds, tuple(nodes), entry["harmless"])


def json_bytes(content: Any) -> Any:
    """Return JSON as an array of bytes."""
    return np.frombuffer(json.dumps(content).encode(), dtype=np.uint8)


def _storable(array: Any) -> Any:
    """netCDF has no Boolean type."""
    return array.astype(np.int8) if array.dtype == bool else array


def _encode_sample(sample: Sample, key: str, arrays: Arrays) -> dict[str, Any]:
    for name, column in sample.columns._asdict().items():
        if column is not None:
            arrays[f"{key}_{name}"] = json_bytes(column.tolist()) if name in _TEXT_COLUMNS else _storable(column)
    return {"origin": asdict(sample.origin), "options": sample.treatment._asdict()}


def _decode_sample(entry: dict[str, Any], key: str, arrays: Arrays) -> Sample:
    columns = {name: arrays[f"{key}_{name}"] for name in Columns._fields if f"{key}_{name}" in arrays}
    columns |= {
        name: np.array(json.loads(columns[name].tobytes()), dtype=str) for name in _TEXT_COLUMNS if name in columns
    }
    columns |= {name: columns[name].astype(bool) for name in ("upper_limits", "lower_limits")}
    origin = {name: tuple(value) if isinstance(value, list) else value for name, value in entry["origin"].items()}
    origin["findings"] = tuple(Finding(*parts) for parts in origin["findings"])
    law = entry["options"]["error_law"]
    options = entry["options"] | {"error_law": law and ErrorLaw(*map(tuple, law))}
    options["slow_end_applied"] = SlowEnd(*options["slow_end_applied"])
    return Sample.of(Columns(**columns), Origin(**origin), Treatment(**options))  # type: ignore[arg-type]


def _encode_run(fit: Posterior | Fitted, key: str, arrays: Arrays) -> dict[str, Any]:
    arrays |= {f"{key}_{name}": _storable(x) for name, x in (fit.chains.parameters | fit.chains.statistics).items()}
    arrays |= {f"{key}_elpd": fit.loo.pointwise, f"{key}_pareto_k": fit.loo.pareto_k}
    found = {"statistics": list(fit.chains.statistics), "diagnostics": asdict(fit.diagnostics), "run": asdict(fit.run)}
    return found | {"p_loo": fit.loo.p_loo}


def _decode_run(
    entry: dict[str, Any], names: Iterable[str], key: str, arrays: Arrays
) -> tuple[Chains, Diagnostics, Loo, Run]:
    statistics = {name: arrays[f"{key}_{name}"] for name in entry["statistics"]}
    statistics["diverging"] = statistics["diverging"].astype(bool)
    chains = Chains({name: arrays[f"{key}_{name}"] for name in names}, statistics)
    run = Run(**(entry["run"] | {name: Sampler(**entry["run"][name]) for name in ("requested", "used")}))
    loo = Loo(arrays[f"{key}_elpd"], arrays[f"{key}_pareto_k"], entry["p_loo"])
    return chains, Diagnostics(**entry["diagnostics"]), loo, run


def _encode_fit(fit: Posterior, key: str, arrays: Arrays) -> dict[str, Any]:
    return {"family": fit.family.name, "prior": asdict(fit.prior), "state": fit.family.state()} | _encode_run(
        fit, key, arrays
    )


def _decode_fit(entry: dict[str, Any], sample: Sample, key: str, arrays: Arrays) -> tuple[Any, ...]:
    family = {kind.name: kind for kind in KINDS}[entry["family"]].restore(Prior(**entry["prior"]), entry["state"])
    return sample, family, *_decode_run(entry, (variable.name for variable in family.variables), key, arrays)


class JointRecord(NamedTuple):
    """A `JointPosterior` as it is saved: its fits by name, its checks, plain values of its own, and any groups."""

    sample: Sample
    fits: dict[str, Fitted]
    checks: SavedChecks
    outdated: bool
    more: Mapping[str, Any] = MappingProxyType({})
    groups: Mapping[str, Ranking[Any]] = MappingProxyType({})
    weighing: Weighing | None = None

    @classmethod
    def of_linked(cls, result: Linked, checks: SavedChecks) -> Self:
        """Return that of a trend or a pool, without any groups."""
        fits = {"linked": result.fit, "single": result.single}
        fits |= {f"linked{j}": fit for j, fit in enumerate(result.other_fits, 1)}
        return cls(result.sample, fits, checks, result.outdated, weighing=result.weighing)

    @property
    def linked_fields(self) -> dict[str, Any]:
        """Undo `of_linked`."""
        fit, single, *others = self.fits.values()
        found = {"sample": self.sample, "fit": fit, "single": single, "other_fits": tuple(others)}
        return found | self.state | ({"weighing": self.weighing} if self.weighing else {})

    @property
    def state(self) -> dict[str, Any]:
        """The keyword arguments that every restored `JointPosterior` takes."""
        return {"saved": self.checks, "outdated": self.outdated}

    def encode(self, arrays: Arrays, prefix: str = "") -> dict[str, Any]:
        """Describe it, and add its arrays under names that start with `prefix`."""
        tests, misfit, remedies = self.checks
        whole = {
            "sample": _encode_sample(self.sample, f"{prefix}whole", arrays),
            "fits": {
                name: {"variables": list(fit.chains.parameters)} | _encode_run(fit, prefix + name, arrays)
                for name, fit in self.fits.items()
            },
            "tests": [asdict(test) for test in tests],
            "misfit": misfit and misfit._asdict(),
            "remedies": [one._asdict() for one in remedies],
            "outdated": self.outdated,
            "more": dict(self.more),
            "slow_end": self.weighing and _encode_weighing(self.weighing),
        }
        return {"whole": whole, "samples": encode_samples(self.groups, arrays)}

    @classmethod
    def decode(
        cls, description: dict[str, Any], arrays: Arrays, groups: Mapping[str, Ranking[Any]], prefix: str = ""
    ) -> Self:
        """Undo `encode`, given the groups that are already decoded."""
        entry = description["whole"]
        fits = {
            name: Fitted(*_decode_run(one, one["variables"], prefix + name, arrays))
            for name, one in entry["fits"].items()
        }
        checks = SavedChecks(
            [GoodnessOfFit(**test) for test in entry["tests"]],
            entry["misfit"] and Misfit(**entry["misfit"]),
            [Remedy(**one) for one in entry["remedies"]],
        )
        sample = _decode_sample(entry["sample"], f"{prefix}whole", arrays)
        weighing = entry["slow_end"] and _decode_weighing(entry["slow_end"])
        return cls(sample, fits, checks, entry["outdated"], entry["more"], groups, weighing)
