"""The design of a study of trends, pooled groups or spin axes. docs/studies.md describes each setting."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from .. import recipes
from ..arrays import whole_number
from ..errors import InputError
from ..posterior.runs import Plan
from .outline import Outline
from .pools import PoolScenario
from .spins import SpinScenario
from .trends import TrendScenario

_KINDS: dict[str, Any] = {"trend": TrendScenario, "pool": PoolScenario, "spin": SpinScenario}
_SCHEMA = dict.fromkeys(("samples", "seed", "rivals"), int) | {
    "title": str,
    "kind": str,
    "case": list,
    "sampler": recipes.SAMPLER,
}


class Scenario(Protocol):
    """A truth. Its class has a `schema` of the settings that it is made from."""

    def scores(self, n: int, rng: np.random.Generator, plan: Plan, rivals: bool) -> dict[str, float]:
        """Simulate one sample, fit it, and score the fit. With `rivals`, also score separate fits."""


class Case(NamedTuple):
    name: str
    sizes: list[int]
    scenario: Scenario


class Scenarios(Outline):
    """A checked recipe that names its `kind`. Separate fits are slow, and are made for the first `rivals` samples."""

    def __init__(self, recipe: Mapping[str, Any], where: str = "the study") -> None:
        super().__init__(given := recipes.checked(recipe, _SCHEMA, where))
        if given["kind"] not in _KINDS:
            raise InputError(
                f"In {where}, kind must be one of {', '.join(_KINDS)}, or left out; not {given['kind']!r}."
            )
        kind, cases = _KINDS[given["kind"]], []
        self.rivals = whole_number(given.get("rivals", 0), "rivals", least=0)
        for entry in given.get("case", []):
            own = recipes.checked(entry, kind.schema | {"name": str, "n": int}, f"a [[case]] of {where}")
            if missing := [name for name in ("name", "n", *kind.needed) if name not in own]:
                raise InputError(f"A case of {where} has no '{missing[0]}'. Give it one.")
            cases.append(Case(own.pop("name"), [whole_number(own.pop("n"), "n", least=5)], kind(**own)))
        self._enter(cases, where)
