"""A population's law of spin axes: its settings, the arrays that its graph reads, and its likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, pieces, positive_number
from ..errors import InputError
from ..nuts.graph import Graph, Parameters
from ..nuts.target import Target
from ..sample import Sample
from .lattice import LOG_Q, Lattice, Shear, predicted_speeds
from .shares import q_shares

# Each law's own parameters. In this order they win a tie.
LAWS = {"isotropic": (), "fisher": ("kappa",), "cone": ("alpha", "half_angle")}
DEFAULT_LAWS = ("isotropic", "cone")
# In degrees: the narrowest cone that the cells of inclination resolve.
NARROWEST_CONE = 5.0
# The middles of cells of inclination, 2° wide.
INCLINATIONS = np.radians(np.arange(1, 90, 2.0))
# An outlier's period or radius says little of its speed: the mean and sd of its log q.
OUTLYING = -0.3, 1.2


@dataclass(frozen=True)
class Allowances:
    """What may be wrong with the periods and radii. `fit_spin` describes each field."""

    scale_error: float = 0.1
    outliers: float = 0.03
    differential: float = 0.0

    def __post_init__(self) -> None:
        for name, most, example in (("scale_error", 0.5, 0.1), ("outliers", 0.5, 0.03), ("differential", 0.9, 0.23)):
            option = f"--{name.replace('_', '-')} ({name})"
            object.__setattr__(self, name, positive_number(getattr(self, name), option, zero=True))
            if getattr(self, name) > most:
                raise InputError(
                    f"{option} is a share from 0 to {most}, such as {example}, not {getattr(self, name):g}."
                )

    @property
    def fixed(self) -> set[str]:
        """The variables that are switched off."""
        return {name for name, size in (("scale", self.scale_error), ("outliers", self.outliers)) if not size}


def checked_laws(given: Any) -> list[str]:
    """Return the laws named in a list, or in text with commas, the simplest first."""
    names = [str(name).strip().lower() for name in (given.split(",") if isinstance(given, str) else np.ravel(given))]
    if not names or not set(names) <= set(LAWS):
        raise InputError(f"--law (law) takes one or more of {', '.join(LAWS)}, joined by commas, not {given!r}.")
    return [law for law in LAWS if law in names]


def outlier_likelihood(likelihood: Floats) -> Floats:
    """Return each star's likelihood if it is an outlier, from its L(q)."""
    weights = np.exp(-0.5 * ((LOG_Q - OUTLYING[0]) / OUTLYING[1]) ** 2)
    return likelihood @ weights / weights.sum()


def _cell_edges(reach: float) -> list[int]:
    """Return places on the lattice: 2 % apart where scaled sines can crowd, and wider where inclinations are sparse."""
    edges = [int(np.searchsorted(LOG_Q, 0.1 + reach))]
    while LOG_Q[edges[-1]] > -4.2:
        edges.append(edges[-1] - int(np.clip(1.5 * np.exp(-LOG_Q[edges[-1]] - reach / 2), 2, 25)))
    return edges[::-1]


class Model:
    """A sample's likelihood on cells of q. Every law gives shares of those cells, and then of the outliers."""

    def __init__(self, sample: Sample, allowances: Allowances, shear: Shear | None = None) -> None:
        self.n, self.allowances = len(predicted_speeds(sample)), allowances
        self.shear = shear or Shear(allowances.differential)
        self._edges = _cell_edges(6 * allowances.scale_error)
        self.is_cut, own, passing = bool(np.isfinite(sample.cut).any()), [], []
        for stars in pieces(self.n, 1000):
            lattice = Lattice(sample, stars, self.shear)
            own.append(self.columns(lattice.likelihood))
            passing += [self.columns(lattice.passing)] if self.is_cut else []
        sines = np.sin(INCLINATIONS)
        self.given = {
            "numbers": np.array([allowances.scale_error, allowances.outliers or 0.5, allowances.outliers > 0]),
            "cells": np.array([self._by_cell(LOG_Q), np.diff(self._edges)]),
            # Each cell of inclination is spread over q as far as its neighbours lie, so that the sum is smooth.
            "nodes": np.array(
                [sines, np.cos(INCLINATIONS), np.log(sines), np.maximum(0.015, 0.6 * np.gradient(np.log(sines)))]
            ),
            "azimuths": np.cos(np.pi * (np.arange(32) + 0.5) / 32),
            "projected": np.hstack(own + passing),
            "counts": np.repeat([1.0, -1.0], [self.n, self.n * self.is_cut]),
        }

    def _by_cell(self, on_lattice: Floats) -> Floats:
        return np.add.reduceat(on_lattice, self._edges, axis=-1)[..., :-1] / np.diff(self._edges)

    def columns(self, on_lattice: Floats) -> Floats:
        """Turn probabilities by (star, q) into the matrix that a law's shares multiply."""
        return np.column_stack([self._by_cell(on_lattice), outlier_likelihood(on_lattice)]).T

    def target(self, law: str) -> Target:
        """Return the posterior under one law."""
        graph = Graph(f"spin-{law}", f"{__package__}.graph")
        kept = dict.fromkeys(("scale", "outliers", *LAWS[law]), ()) | {"inclinations": INCLINATIONS.shape}
        return Target(graph, self.given, n_free := len(kept) - 1, kept | {"position": (n_free,)})  # type: ignore[arg-type]

    def per_star(self, log_terms: Any) -> Any:
        """Turn the log probabilities of the terms into each star's log-likelihood."""
        return log_terms[..., : self.n] - log_terms[..., self.n :] if self.is_cut else log_terms

    def shares(self, draws: Parameters) -> Floats:
        """Return the shares at each draw."""
        parts = pieces(len(draws["scale"]), len(INCLINATIONS) * self.given["cells"].shape[1])
        return np.vstack([q_shares(np, {name: x[part] for name, x in draws.items()}, self.given) for part in parts])

    def log_likelihoods(self, shares: Floats, stars: slice = slice(None)) -> Floats:
        """Return the log-likelihood by (draw, star)."""
        own, *passing = (shares @ part[:, stars] for part in np.split(self.given["projected"], 1 + self.is_cut, axis=1))
        return np.log(own / passing[0] if passing else own)
