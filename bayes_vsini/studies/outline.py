"""What the design of every kind of study has: cases, a number of samples of each, a seed and a sampler."""

import json
from typing import Any, NamedTuple

from ..arrays import whole_number
from ..errors import InputError
from ..nuts.settings import Sampler


class Key(NamedTuple):
    """One simulated sample of a study."""

    case: str
    n: int
    number: int


class Outline:
    """A recipe whose keys are checked. Each case has a `name` and `sizes`."""

    def __init__(self, recipe: dict[str, Any]) -> None:
        self.recipe, self.title = recipe, recipe.get("title", "Monte Carlo study")
        self.samples = whole_number(recipe.get("samples", 100), "samples", least=2)
        self.seed = whole_number(recipe.get("seed", 0), "seed", least=0)
        self.sampler = Sampler(**(recipe.get("sampler", {}) | {"cores": 1}))

    def _enter(self, cases: list[Any], where: str) -> None:
        self.cases: dict[str, Any] = {case.name: case for case in cases}
        if not cases or len(self.cases) < len(cases):
            raise InputError(f"{where} needs at least one [[case]], and each needs a name of its own.")

    @property
    def keys(self) -> list[Key]:
        """Every sample of the study. Going round the cases makes a study that is cut short even."""
        pairs = [(case.name, n) for case in self.cases.values() for n in case.sizes]
        return [Key(name, n, number) for number in range(self.samples) for name, n in pairs]

    @property
    def text(self) -> str:
        """The settings that decide each sample's result, as JSON. How many samples there are is not one of them."""
        return json.dumps(
            {key: value for key, value in self.recipe.items() if key not in ("samples", "title")}, sort_keys=True
        )
