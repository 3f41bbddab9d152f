"""Compiling a model, and holding the fresh code to PyTensor's values on this machine before anything trusts it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pytensor
from pytensor import tensor as pt
from pytensor.compile.mode import Mode

from ...arrays import Floats
from ...compat import pymc
from ..expressions import expressions, placeholders
from ..graph import Graph, Input
from .child import BadCode, Example, Unchecked, Values, child_process, run_in
from .compiler import compile_expressions
from .machine_code import MachineCode

_POINTS = 5
# The points are scattered this far in each coordinate, so that none has ties or zeros that could hide an error.
_SCATTER = 0.2
# Of the largest element of a result, or of 1. PyTensor 2 works out some constants in single precision.
TOLERANCE = 1e-6


def checked_code(graph: Graph, example: Example) -> MachineCode:
    """Return a model's machine code. Raise `BadCode` if it crashes or departs from PyTensor on the example."""
    with child_process() as child, pytensor.config.change_flags(cxx="", floatX="float64"):
        position, given = pt.dvector("position"), placeholders(Input.all_of(example.inputs))
        inputs, outputs = [position, *given.values()], expressions(graph, position, given)
        code = compile_expressions(inputs, *outputs)
        references = list(islice(_references(interpreted(inputs, outputs), example), _POINTS))
        if not references:
            raise Unchecked("the compiled model cannot be checked, as no point with a finite density was found")
        positions, expected = zip(*references, strict=True)
        found = run_in(child, code, example._replace(positions=np.array(positions)))
    for ours, theirs in zip(found, expected, strict=True):
        _compare(ours, theirs)
    return code


def interpreted(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[..., Any]:
    """Return PyTensor's plainest function of a graph: NumPy, one node at a time, with no rewriting."""
    return pytensor.function(list(inputs), list(outputs), mode=Mode("py", None), on_unused_input="ignore")


def _references(function: Callable[..., Any], example: Example) -> Iterator[tuple[Floats, Values]]:
    """Yield points where PyTensor's values are finite, with those values: near the example's, and then near 0."""
    rng = np.random.default_rng(0)
    centres = [*rng.choice(example.positions, _POINTS), *np.zeros((_POINTS, example.n_free))]
    for centre in centres:
        point = centre + rng.normal(0, _SCATTER, example.n_free)
        try:
            with np.errstate(all="ignore"):
                values = Values(*function(point, *example.inputs.values()))
        except pymc().logprob.utils.ParameterValueError:
            continue
        if all(np.isfinite(part).all() for part in values):
            yield point, values


def _compare(found: Values, expected: Values) -> None:
    for name, ours, theirs in zip(Values._fields, found, expected, strict=True):
        gap = np.max(np.abs(ours - theirs), initial=0)
        # A gap of NaN must fail too.
        if not gap <= TOLERANCE * np.max(np.abs(theirs), initial=1):
            raise BadCode(f"it differs from PyTensor by {gap:.2g} in the {name.replace('_', ' ')}")
