"""A graph's PyMC model as expressions of one vector, the position that NUTS moves."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from pytensor import tensor as pt
from pytensor.graph import graph_replace

from ..compat import pymc
from .graph import Graph, Input
from .tensors import times


class Expressions(NamedTuple):
    """The log posterior density, its gradient, and the kept variables joined in one vector."""

    logp: Any
    gradient: Any
    kept: Any


def placeholders(inputs: Iterable[Input]) -> dict[str, Any]:
    """Return a tensor of any size for each input."""
    return {name: pt.tensor(name, dtype=dtype, shape=(None,) * rank) for name, rank, dtype in inputs}


def expressions(graph: Graph, position: Any, inputs: Mapping[str, Any]) -> Expressions:
    """Build a graph's model on these tensors, apart from any model that is open."""
    pm = pymc()
    with pm.Model(check_bounds=False, model=None) as model:
        log_likelihood, sizes, kept = import_module(graph.module).symbolic(graph.name, dict(inputs))
        pm.Potential("likelihood", log_likelihood)
    if (basis := inputs.get("basis")) is not None:
        mixed = basis.shape[0]
        position = pt.concatenate([times(position[:mixed], basis), position[mixed:]])
    start, pieces = 0, {}
    for value, size in zip(model.value_vars, sizes, strict=True):
        pieces[value] = position[start : start + size] if value.ndim else position[start]
        start = start + size
    logp = model.logp()
    gradient = pt.concatenate([part.ravel() for part in pt.grad(logp, model.value_vars)])
    if basis is not None:
        gradient = pt.concatenate([(basis * gradient[:mixed]).sum(axis=1), gradient[mixed:]])
    values = pt.concatenate([variable.ravel() for variable in model.replace_rvs_by_values(list(kept))])
    return Expressions(*graph_replace([logp, gradient, values], pieces, strict=False))
