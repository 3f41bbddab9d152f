"""Which models are fitted to a sample, and which of them are worth another run when their chains fail."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError
from ..families import KINDS, Family, Prior, Request
from ..ml.estimate import checked_k, most_components
from ..posterior.runs import Plan
from ..posterior.sampling import attempts
from ..sample import Sample
from .averaging import NEGLIGIBLE, TEMPERATURE, earned_weights
from .margins import is_needless
from .ranking import P, Ranking

DEFAULT_K = (1, 2, 3, 4)
_FIRST_DEPTH, _MOST_FOR_NEEDLESS = 6, 1000


def requested_k(k: Any) -> list[Any]:
    """Return one K, or several, as a list."""
    return list(k) if isinstance(k, Iterable) and not isinstance(k, str) else [k]


def candidates(sample: Sample, k: Any, flexible: bool, prior: Prior) -> list[Family]:
    """Return the families to compare, simplest first. With `k` None: 1 to 4, as far as the sample allows."""
    wanted = DEFAULT_K[: most_components(sample)] if k is None else requested_k(k)
    sizes = sorted({checked_k(sample, size) for size in wanted})
    if not sizes and not flexible:
        raise InputError("There is no model to fit. Give at least one K, such as k=range(1, 5).")
    return [family for kind in KINDS for family in kind.entered(sample, Request(sizes, flexible), prior)]


def other_shapes(kind: type[P], asked: Sequence[P], plan: Plan) -> tuple[P, ...]:
    """Sample every other model that suits the sample, sparing the retries of those that can have no weight."""
    sample, prior, found = asked[0].sample, asked[0].prior, list(asked)
    for family in (f for one in KINDS for f in one.entered(sample, Request([], any_shape=True), prior)):
        if family.label not in [fit.label for fit in asked]:
            least = max(fit.loo.elpd for fit in found) + TEMPERATURE * math.log(NEGLIGIBLE / family.prior_weight)
            for fit in attempts(kind, sample, family, plan):
                if fit.loo.elpd < least:
                    break
            found.append(fit)
    return tuple(found[len(asked) :])


def with_other_shapes(
    kind: type[P], sample: Sample, families: list[Family], plan: Plan
) -> tuple[tuple[P, ...], tuple[P, ...]]:
    """Sample these families and the other shapes. A family is run again only while it is selected or has weight.

    Needless Maxwellians mix badly, and retrying them would take most of the time on a population that is no such sum.
    On a large sample their trees are deep as well, so first runs have a limit on that, and they get no second.
    """
    runs = {j: attempts(kind, sample, family, plan, _FIRST_DEPTH) for j, family in enumerate(families)}
    asked = [next(run) for run in runs.values()]
    others = other_shapes(kind, asked, plan)
    while True:
        best, weights = Ranking(tuple(asked)).best, earned_weights([*asked, *others])
        heavy = (j for j in runs if weights[j] > NEGLIGIBLE or asked[j] is best)
        spared = len(sample) > _MOST_FOR_NEEDLESS
        j = next((j for j in heavy if asked[j] is best or not (spared and is_needless(asked[j], asked))), None)
        if j is None:
            return tuple(asked), others
        if (again := next(runs[j], None)) is None:
            del runs[j]
        else:
            asked[j] = again
