"""Equation 1 of Sukthankar et al., the distance between two windows of motion.

    D(f, t) = sum over i = 0..W and joints j of  w_j |p(f + i, j) - T(f, t) p(t + i, j)|^2

T aligns the two first frames on the floor. So each window is put in the ground frame of its own
first pose and scaled by the root of the weights, and D is a squared Euclidean distance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, chunks
from ..body.roles import SIDES, opposite
from ..errors import UnderstudyError, require_range, unknown
from ..motion import ground
from ..motion import rotations as rot
from ..progress import Job, Progress
from .frames import Frames

WEIGHTS = {
    "hips": 1.5,
    "head": 1.0,
    "upper_arm": 0.7,
    "forearm": 0.5,
    "hand": 0.4,
    "shin": 1.0,
    "foot": 1.3,
    "toe": 1.0,
}
_BLOCK_ROWS, _BLOCK_COLUMNS = 160, 512  # that fit the processor's cache
_SKETCH = 22  # principal components
_CHUNK_FRAMES = 400  # whose windows fit the processor's cache
_SAMPLED = 1000  # frames from which the mean and the principal components are estimated
_FLIP = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Windows:
    """The window that begins at each of N frames, as a vector such that D is the squared distance between two.

    Rows are filled as they are asked for.
    """

    centre: Array  # which is taken off all vectors, so that the sketches are small
    components: Array  # principal ones, in which the distance is a lower bound of D
    vectors: Array  # (N, 3 J (W + 1))
    sketches: Array  # (N, components)
    is_made: Array  # (N,)


def _in_ground_frames(frames: Frames, at: Array, firsts: Array) -> Array:
    """Places (n, ..., 3), each row as seen from the pose at one of the frames."""
    points, headings = frames.track
    turns = rot.to_matrix(rot.about(rot.UP, headings[firsts]))
    return ((at.reshape(len(firsts), -1, 3) - ground.lifted(points[firsts])[:, None]) @ turns).reshape(at.shape)


@dataclass(frozen=True, eq=False)
class Points:
    """The compared joints at every frame."""

    frames: Frames
    roles: list[str]
    positions: Array  # (N, J, 3)
    own_poses: Array  # (N, J, 3) each pose in its own ground frame
    weights: Array  # (J,)
    _known: dict[int, Windows] = field(default_factory=dict)  # by the window's length

    def vectors(self, firsts: Array, window: int) -> Array:
        """(n, 3 J (W + 1)) such that D is the squared distance between two rows."""
        scales = np.tile(np.repeat(np.sqrt(self.weights), 3), window + 1)
        at = self.positions[firsts[:, None] + np.arange(window + 1)]
        return (_in_ground_frames(self.frames, at, firsts).reshape(len(firsts), -1) * scales).astype(np.float32)

    def windows(self, firsts: Array, window: int) -> Job[Windows]:
        """With the rows of some frames filled. Each is made only once."""
        if window not in self._known:
            whole, count = np.flatnonzero(self.frames.frames_left >= window), len(self.frames)
            sample = self.vectors(whole[:: 1 + len(whole) // _SAMPLED], window)
            components = _principal(sample - sample.mean(axis=0))
            vectors, sketches = (np.empty((count, one.shape[1]), np.float32) for one in (sample, components))
            self._known[window] = Windows(sample.mean(axis=0), components, vectors, sketches, np.zeros(count, bool))
        known = self._known[window]
        for some in chunks(firsts[~known.is_made[firsts]], _CHUNK_FRAMES):
            yield Progress(0.0, "Comparing poses")
            known.vectors[some] = own = self.vectors(some, window) - known.centre
            known.sketches[some], known.is_made[some] = own @ known.components, True
        return known

    def total_weight(self, window: int) -> float:
        """D over this is the mean squared distance between matching joints."""
        return float(self.weights.sum()) * (window + 1)


def compared_points(frames: Frames, weights: Mapping[str, float]) -> Job[Points]:
    """`weights` changes the default weight of some parts."""
    for part, weight in weights.items():
        if part not in WEIGHTS:
            raise unknown("joint weight", part, WEIGHTS)
        require_range(f"weight of {part}", weight, 0, 1000)
    body = frames.body
    rest: dict[str, tuple[int, Array, float]] = {}
    for part, weight in {**WEIGHTS, **weights}.items():
        for role in [part] if part in ("hips", "head") else [f"{part}.{side}" for side in SIDES]:
            if part == "toe":
                rest[role] = (body.roles[f"foot.{role[-1]}"], body.ball(role[-1]), weight)
            elif role in body.roles:
                rest[role] = (body.roles[role], body.at(role), weight)
    if not any(weight for _, _, weight in rest.values()):
        raise UnderstudyError("Every joint weight is zero.", "Give some joint a weight.")
    roles, originals = list(rest), len(frames) // (1 + frames.is_mirrored)
    twins = [roles.index(opposite(role)) if opposite(role) in rest else n for n, role in enumerate(roles)]
    positions, own_poses = (np.empty((len(frames), len(roles), 3), kind) for kind in (float, np.float32))
    for some in chunks(np.arange(originals), _CHUNK_FRAMES):
        yield Progress(0.0, "Comparing poses")
        poses = frames.clip.frames(some).poses
        positions[some] = np.stack([poses.carry(body.skeleton, joint, at) for joint, at, _ in rest.values()], axis=1)
        own_poses[some] = _in_ground_frames(frames, positions[some], some)
        for values in (positions, own_poses) if frames.is_mirrored else ():
            values[originals + some] = values[some][:, twins] * _FLIP
    return Points(frames, roles, positions, own_poses, np.array([weight for _, _, weight in rest.values()]))


def _left(vectors: Array) -> Array:
    """Rows of `_left` times rows of `_right` are squared distances."""
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([-2 * vectors, norms, np.ones_like(norms)])


def _right(vectors: Array) -> Array:
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([vectors, np.ones_like(norms), norms])


def _principal(sample: Array) -> Array:
    """Orthonormal directions of much spread, by power iteration. Any such give a true lower bound."""
    directions = sample[:: max(len(sample) // _SKETCH, 1)][:_SKETCH].T
    for _ in range(4):
        directions = np.linalg.qr(sample.T @ (sample @ directions))[0]
    return directions


def _clusters(sketches: Array) -> Iterator[Array]:
    """Groups of similar rows, by halving along the direction of greatest spread."""
    pending = [np.arange(len(sketches))]
    while pending:
        rows = pending.pop()
        if len(rows) <= _BLOCK_ROWS:
            yield rows
        else:
            spread = sketches[rows] - sketches[rows].mean(axis=0)
            order = rows[np.argsort(spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1], kind="stable")]
            pending += [order[: len(rows) // 2], order[len(rows) // 2 :]]


def blocks(
    windows: Windows, rows: Array, columns: Array, limit: float = np.inf
) -> Iterator[tuple[Array, Array, Array]]:
    """D between the windows at two sets of rising frames, as blocks: their rows' frames, their columns', and values.

    Columns that are above the limit for a whole block are left out. Distance in a few principal
    components is a lower bound of D, so no pair under the limit is missed.
    """
    sketches, column_sketches = windows.sketches[rows], _right(windows.sketches[columns])
    widest = np.sqrt(1.01 * limit + 1e-3)
    for block in _clusters(sketches):
        # The ball round a block rules out many columns at the price of one row.
        middle = sketches[block].mean(axis=0, keepdims=True)
        radius = np.linalg.norm(sketches[block] - middle, axis=1).max()
        near = np.flatnonzero(column_sketches @ _left(middle)[0] < (widest + radius) ** 2)
        left = _left(sketches[block])
        least = [(left @ column_sketches[some].T).min(axis=0) for some in chunks(near, _BLOCK_COLUMNS)]
        near = columns[near[np.concatenate([np.zeros(0), *least]) < widest**2]]
        # Seen from the block's own middle, single precision keeps small distances.
        own, values = windows.vectors[rows[block]], np.empty((len(block), len(near)), np.float32)
        centre = own.mean(axis=0)
        own -= centre
        for first in range(0, len(near), _BLOCK_COLUMNS):
            others = windows.vectors[near[first : first + _BLOCK_COLUMNS]]
            others -= centre
            values[:, first : first + _BLOCK_COLUMNS] = -2 * (own @ others.T) + rot.dot(others, others)
        values += rot.dot(own, own)[:, None]
        yield rows[block], near, values
