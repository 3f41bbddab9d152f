"""Keeping the rows that NUTS sees few, and their log-likelihood within the tolerance of the exact one."""

import numpy as np

from ..families import Family
from ..likelihood.compression import MOST_EXACT, TOLERANCE, Compressed, compress, compress_finely, finest
from ..likelihood.distribution import Distribution
from ..likelihood.ensemble import thinned
from ..likelihood.rows import Rows
from ..likelihood.skeleton import FEWEST_TERMS, skeleton
from ..nuts.graph import Chains, Parameters
from .posterior import join_chains

# How often each kind of compression may fail its check before it is given up.
_REFINEMENTS, _SKELETONS = 3, 4
# The stars times draws at which the exact likelihood is taken.
_AFFORDABLE = 4 * MOST_EXACT


class Reduction:
    """The compression of one fit, which improves each time that it fails its check.

    Attributes
    ----------
    compressed : Compressed
        Nodes from which a quantity can be carried back to each star.
    sampled : Rows
        What NUTS is given: those nodes, or a skeleton of them.
    error : float
        The largest error in the total log-likelihood that the last check found.
    """

    def __init__(self, rows: Rows, family: Family, trials: Parameters) -> None:
        self._rows, self._family, self._trials = rows, family, trials
        self._tolerance = TOLERANCE / family.compression_margin
        self._refinements = self._skeletons = 0
        self.compressed = compress(rows, family.distribution(trials)[:24], tolerance=self._tolerance)
        self.error = np.inf
        self._thin()

    def _thin(self) -> None:
        self.sampled = nodes = self.compressed.nodes
        if self._family.has_skeleton and len(nodes.term_counts) > FEWEST_TERMS and self._skeletons < _SKELETONS:
            self._skeletons += 1
            self.sampled = skeleton(nodes, self._family.distribution(self._trials), TOLERANCE / 30)

    def holds_for(self, chains: Chains) -> bool:
        """Check the compression across the draws. If it fails, improve it for another run."""
        draws, nodes = join_chains(chains.parameters), self.compressed.nodes
        suspects = self._family.distribution(draws)[_suspects(chains)]
        self.error = of_nodes = compression_error(self._rows, self.compressed, suspects)
        if self.sampled is not nodes:
            self.error += float(np.abs(suspects.log_likelihood(self.sampled) - suspects.log_likelihood(nodes)).max())
        # The margin is for the draws that were not looked at.
        if self.error <= TOLERANCE / 2 or (self._refinements > _REFINEMENTS and self.sampled is nodes):
            return True
        if of_nodes > TOLERANCE / 4:
            self._refine(suspects)
        more = _suspects(chains, 300)
        # The starts are spread far more widely than a large sample's posterior, so draws replace them as trials.
        keep = slice(None if self._skeletons > 1 else 0)
        self._trials = {name: np.concatenate([known[keep], draws[name][more]]) for name, known in self._trials.items()}
        self._thin()
        return False

    def _refine(self, suspects: Distribution) -> None:
        self._refinements += 1
        if self._refinements > _REFINEMENTS:
            # Sampling on so many rows would take hours. If these nodes fail too, the result says by how much.
            self.compressed = Compressed(self._rows) if len(self._rows) <= MOST_EXACT else finest(self._rows)
        else:
            tolerance, fineness = self._tolerance / 3**self._refinements, self._refinements - 1
            self.compressed = compress(self._rows, thinned(suspects, 48), tolerance=tolerance, fineness=fineness)


def _suspects(chains: Chains, n: int = 100) -> np.ndarray:
    """Return the draws at which to test a compression: `n` evenly spaced, and the extremes of every variable."""
    table = np.column_stack([*join_chains(chains.parameters).values(), chains.statistics["lp"].ravel()])
    spread = np.linspace(0, len(table) - 1, n).astype(int)
    return np.unique(np.concatenate([table.argmin(axis=0), table.argmax(axis=0), spread]))


def compression_error(rows: Rows, compressed: Compressed, draws: Distribution) -> float:
    """Return the largest difference, over some draws, between the nodes' log-likelihood and the exact one.

    The exact sum over many stars is too dear to take at every draw. The draws are then screened against the most
    accurate nodes there are, and those nodes are held against the exact sum at a few, the worst among them. For a very
    large sample that is done on an even part of it, whose error is scaled up as that of independent stars grows.
    An error that all the draws share is then left out: it moves no posterior.
    """
    if compressed.is_exact:
        return 0.0
    fast = draws.log_likelihood(compressed.nodes)
    if len(rows) * draws.batch[0] <= _AFFORDABLE:
        return float(np.abs(fast - draws.log_likelihood(rows)).max())
    gaps = fast - draws.log_likelihood(compress_finely(rows))
    part = rows if len(rows) <= MOST_EXACT else rows.take(slice(None, None, 2 * len(rows) // MOST_EXACT))
    ranks = np.geomspace(1, len(gaps), _AFFORDABLE // len(part)).astype(int) - 1
    chosen = draws[np.unique(np.argsort(-np.abs(gaps))[ranks])]
    slips = chosen.log_likelihood(compress_finely(part)) - chosen.log_likelihood(part)
    if part is not rows:
        gaps, slips = gaps - gaps.mean(), (slips - slips.mean()) * np.sqrt(len(rows) / len(part))
    return float(np.abs(gaps).max() + np.abs(slips).max())
