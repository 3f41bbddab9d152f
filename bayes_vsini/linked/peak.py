"""The peak of the linked model's posterior at given scales, and the coordinates and starts that it suggests."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..families.climbing import descend
from ..nuts.target import Target
from .model import SCALE_WIDTHS, Frame, Model

# Beyond this many amplitudes, turning them would cost more in each step than it saves in steps.
_MOST_TURNED = 200


class Peak(NamedTuple):
    """A position in the plain coordinates, where amplitudes are in units of their scales, and the curvature there."""

    position: Floats
    curvature: Floats

    @property
    def free(self) -> Floats:
        """The width and the amplitudes, which are what was fitted."""
        return np.delete(self.position, [1, 2, 3])


def climb(target: Target, start: Floats, guess: Floats | None = None) -> Peak:
    """Find the most probable width and amplitudes. With a guess at the curvature, it is not measured."""
    free = np.delete(np.arange(len(start)), [1, 2, 3])

    def whole(x: Floats) -> Floats:
        return np.insert(x, 1, start[1:4])

    def cost(x: Floats) -> tuple[float, Floats]:
        height, slopes = target.log_density(whole(x))
        return -height, -slopes[free]

    def curvature(x: Floats) -> Floats:
        if guess is not None:
            return guess
        bends = np.nan_to_num(np.array([cost(x + nudge)[1] for nudge in 1e-6 * np.eye(len(x))]) - cost(x)[1]) / 1e-6
        sizes, axes = np.linalg.eigh((bends + bends.T) / 2)
        # Away from the peak a curvature can be under the prior's own, which is 1.
        return (axes * np.maximum(np.abs(sizes), 1)) @ axes.T

    x = descend(cost, curvature, start[free], enough=0.01)
    return Peak(whole(x), curvature(x))


def at_likely_scales(model: Model, target: Target, start: Floats) -> tuple[Peak, float]:
    """Return the peak where the scales suit the data, by MacKay's rule, and the log evidence by Laplace's method."""
    blocks, peak = model.blocks[1:], climb(target, start)
    for _ in range(4):
        x, held = peak.position.copy(), blocks @ (1 - np.diag(np.linalg.inv(peak.curvature))[1:])
        squares, pull = blocks @ x[4:] ** 2, 1 / SCALE_WIDTHS[1:] ** 2
        move = np.clip((squares - held - pull * x[1:4]) / (squares + held + pull), -0.7, 0.7)
        x[1:4], x[4:] = x[1:4] + move, x[4:] * np.exp(-move @ blocks)
        peak = climb(target, x)
    return peak, target.log_density(peak.position)[0] - np.linalg.slogdet(peak.curvature)[1] / 2


def frame_at(model: Model, peak: Peak) -> Frame:
    """Turn each scale's amplitudes to the directions that the data hold independently, and centre those held."""
    blocks = model.blocks[1:].astype(bool)
    variance = np.linalg.inv(peak.curvature)[1:, 1:]
    turned = len(variance) if len(variance) <= _MOST_TURNED else int(blocks[0].sum())
    turn, left = np.eye(turned), np.diag(variance).copy()
    for own in (np.flatnonzero(block) for block in blocks if block.any() and not block[turned:].any()):
        left[own], axes = np.linalg.eigh(variance[np.ix_(own, own)])
        turn[np.ix_(own, own)] = axes.T
    return Frame(turn, np.clip(1 - left, 0, 1))


def around(model: Model, peak: Peak, frame: Frame, n: int, rng: np.random.Generator) -> Floats:
    """Return points in the frame's coordinates, scattered as the curvature says."""
    drawn = rng.multivariate_normal(peak.free, np.linalg.inv(peak.curvature), n, method="cholesky")
    # The curvature knows nothing of the sinh, through which a shift that is far out becomes absurd.
    drawn = peak.free + np.clip(drawn - peak.free, -1, 1)
    scales, amplitudes = peak.position[1:4], drawn[:, 1:]
    amplitudes[:, : len(frame.turn)] = amplitudes[:, : len(frame.turn)] @ frame.turn.T
    amplitudes *= np.exp(frame.centring * (scales @ model.blocks[1:]))
    return np.column_stack([drawn[:, 0], scales + rng.normal(0, 0.1, (n, 3)), amplitudes])
